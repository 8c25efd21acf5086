import { setTimeout as sleep } from 'node:timers/promises';
import { figure, percentile, requestTokens } from '../support/index.js';

export const SERVICE = { client_id: 'bystander', grant_types: ['client_credentials'] };
export const OWN = { grant_type: 'client_credentials' };

/** Gives the status, once the whole answer is there. */
export async function post({ url }, path, { client_id, client_secret }, fields) {
  const body = new URLSearchParams({ client_id, client_secret, ...fields });
  const response = await fetch(url + path, { method: 'POST', body });
  await response.arrayBuffer();
  return response.status;
}

/** What a service does all day. Each gives the status of its request. */
export async function actsOf(server, service) {
  const tokens = [];
  while (tokens.length < 2000) tokens.push((await requestTokens(server, service, OWN)).access_token);
  return {
    live: () => fetch(`${server.url}/health/live`).then(async (response) => (await response.text(), response.status)),
    token: () => post(server, '/token', service, OWN),
    revoke: async () => {
      const token = tokens.pop() ?? (await requestTokens(server, service, OWN)).access_token;
      return post(server, '/revoke', service, { token });
    },
  };
}

/** Repeats each of `acts`, twenty times a second at most, for as long as `work` takes. */
export async function timeDuring(acts, work) {
  let isWorking = true;
  const watch = async ([name, act]) => {
    const seen = { times: [], failures: 0 };
    do {
      const began = performance.now();
      if ((await act().catch(() => 0)) !== 200) seen.failures++;
      seen.times.push(performance.now() - began);
      await sleep(50);
    } while (isWorking);
    return [name, seen];
  };
  const working = work().finally(() => (isWorking = false));
  const [result, ...seen] = await Promise.all([working, ...Object.entries(acts).map(watch)]);
  return { result, ...Object.fromEntries(seen) };
}

/** The median and the worst, in milliseconds. */
export function cellOf({ times, failures }) {
  const range = `${figure(percentile(times, 0.5))}, ${figure(percentile(times, 1))}`;
  return failures > 0 ? `${range}; ${failures} of ${times.length} FAILED` : range;
}
