import { setTimeout as sleep } from 'node:timers/promises';
import { requestTokens } from '../support/index.js';

const PAUSE_MS = 100;
const PASSWORD = 'plum orchard at dusk';

/**
 * Two callers, who between them read and write the large tables that the upgrade changes: one refreshes, and one renames
 * a person. `during(server, work)` gives the seconds that `work` took, and what the callers met at that server meanwhile.
 */
export async function prepareCallers(first) {
  const client = await first.admin('POST', '/clients', { grant_types: ['password', 'refresh_token'] });
  const person = (username) => first.admin('POST', '/users', { username, password: PASSWORD });
  const [{ username }, renamed] = [await person('refresher'), await person('renamed')];
  let tokens = await requestTokens(first, client, { grant_type: 'password', username, password: PASSWORD });
  let serial = 0;
  const refresh = async (server) => {
    tokens = await requestTokens(server, client, { grant_type: 'refresh_token', refresh_token: tokens.refresh_token });
  };
  const rename = (server) => server.admin('PATCH', `/users/${renamed.id}`, { name: `Name ${++serial}` });

  return async function during(server, work) {
    const met = { waits: [], failures: [] };
    let isOver = false;
    const repeat = async (request) => {
      while (!isOver) {
        const sent = performance.now();
        await request(server).catch((error) => met.failures.push(error.message));
        met.waits.push(performance.now() - sent);
        await sleep(PAUSE_MS);
      }
    };
    const callers = server ? [refresh, rename].map(repeat) : [];
    const began = performance.now();
    await work().finally(() => (isOver = true));
    const seconds = (performance.now() - began) / 1000;
    await Promise.all(callers);
    return { seconds, ...met };
  };
}
