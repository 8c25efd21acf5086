import assert from 'node:assert/strict';
import { Agent, get } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { decodeJwt } from 'jose';
import { cpuMilliseconds, figure, percentile, requestTokens } from '../support/index.js';
import { cellOf, OWN, post, SERVICE, timeDuring } from './bystander.js';

/** Just under the most that one client may revoke. */
const MOST_REVOCATIONS = 9000;

export async function measureFeed(withServer, quick) {
  const head = ['Followers', 'Revocations a second', 'Answers to each a second', 'Heard after: p50, worst ms'];
  const rows = [[...head, 'Server CPU', 'Token: p50, worst ms']];
  for (const count of quick ? [10, 200] : [10, 1000])
    rows.push([figure(count), ...(await withServer((server) => measure(server, count, quick ? 3 : 10)))]);
  return rows;
}

/** One client revokes in a loop. A follower's delay is that of the oldest entry on each of its pages. */
async function measure(server, count, seconds) {
  const service = await server.admin('POST', '/clients', SERVICE);
  const agent = new Agent({ keepAlive: true });
  const read = (query) =>
    new Promise((resolve, reject) => {
      get(`${server.url}/revocations?${query}`, { agent }, (answer) => resolve(text(answer))).on('error', reject);
    });
  const [answeredAt, delays] = [new Map(), []];
  let lastId;
  // The followers share this process, so they look only at the ends of a page rather than parse it.
  const follow = async (cursor) => {
    for (let page = ''; !lastId || !page.includes(lastId);) {
      page = await read(`cursor=${cursor}&wait=30`);
      assert(page.endsWith('"reset":false}'), page.slice(-200));
      cursor = /"cursor":"([^"]+)"/.exec(page.slice(-100))[1];
      const oldest = /"id":"([^"]+)"/.exec(page.slice(0, 100))?.[1];
      if (oldest) delays.push(performance.now() - (answeredAt.get(oldest) ?? performance.now()));
    }
  };
  const revokeOne = async (isLast) => {
    const token = (await requestTokens(server, service, OWN)).access_token;
    const { jti } = decodeJwt(token);
    if (isLast) lastId = jti;
    assert.equal(await post(server, '/revoke', service, { token }), 200);
    answeredAt.set(jti, performance.now());
  };
  const { cursor } = JSON.parse(await read(''));
  const following = [];
  while (following.length < count) await sleep(2, following.push(follow(cursor)));
  await sleep(1000);

  const [began, cpu] = [performance.now(), cpuMilliseconds(server.pid)];
  const { token } = await timeDuring({ token: () => post(server, '/token', service, OWN) }, async () => {
    while (performance.now() - began < seconds * 1000 && answeredAt.size < MOST_REVOCATIONS) await revokeOne(false);
    await revokeOne(true);
  });
  await Promise.all(following);
  const elapsed = performance.now() - began;
  agent.destroy();
  return [
    figure((answeredAt.size * 1000) / elapsed),
    figure((delays.length * 1000) / count / elapsed, 1),
    `${figure(percentile(delays, 0.5))}, ${figure(percentile(delays, 1))}`,
    `${figure((100 * (cpuMilliseconds(server.pid) - cpu)) / elapsed)}%`,
    cellOf(token),
  ];
}
