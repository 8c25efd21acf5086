import { setTimeout as sleep } from 'node:timers/promises';
import { createConnection } from 'mysql2/promise';
import { requestTokens } from '../support/index.js';
import { cellOf, post, timeDuring } from './bystander.js';

const OTHERS = 30;

export function measureHeldRows(withServer, quick) {
  return withServer(async (server) => {
    const fields = { grant_types: ['password', 'refresh_token'], rotate_refresh_tokens: false };
    const client = await server.admin('POST', '/clients', fields);
    const login = { username: 'person', password: crypto.randomUUID() };
    await server.admin('POST', '/users', login);
    const tokens = [];
    while (tokens.length < OTHERS + 50)
      tokens.push((await requestTokens(server, client, { grant_type: 'password', ...login })).refresh_token);
    const refresh = (refresh_token) => post(server, '/token', client, { grant_type: 'refresh_token', refresh_token });
    const others = tokens.splice(0, OTHERS);
    const rows = [['Authorizations held', 'Refreshes of each at once', `${OTHERS} others’ refreshes: p50, worst ms`]];
    for (const [count, tries] of [
      [0, 0],
      [1, 1],
      [1, 200],
      [50, 4],
    ]) {
      const seen = await measure(server, refresh, { held: tokens.slice(0, count), tries, others }, quick ? 3 : 12);
      rows.push([count, tries, cellOf(seen)]);
    }
    return rows;
  });
}

/** An owner who gets a 503 asks again after a tenth of a second. */
async function measure(server, refresh, { held, tries, others }, seconds) {
  const session = await createConnection(server.settings.GRANTKEEP_DATABASE_URL);
  await session.query('BEGIN');
  for (const token of held)
    await session.query('SELECT 1 FROM authorizations WHERE id = ? FOR UPDATE', [/^gkr_(\w+)/.exec(token)[1]]);
  const insist = async (token) => {
    for (let status; (status = await refresh(token)) !== 200; await sleep(100))
      if (status !== 503) throw new Error(`An owner’s refresh answered ${status}.`);
  };
  const owners = held.flatMap((token) => Array.from({ length: tries }, () => insist(token)));
  const acts = Object.fromEntries(others.map((token, index) => [index, () => refresh(token)]));
  const { result, ...seen } = await timeDuring(acts, () => sleep(seconds * 1000).then(() => session.end()));
  await Promise.all(owners);
  const all = Object.values(seen);
  return { times: all.flatMap(({ times }) => times), failures: all.reduce((sum, { failures }) => sum + failures, 0) };
}
