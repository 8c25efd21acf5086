import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { figure } from '../support/index.js';
import { cellOf, OWN, post, SERVICE, timeDuring } from './bystander.js';

const USERS_PER_BATCH = 200;
const ANSWER_MS = 50;

export async function measureBacklogs(withServer, quick) {
  const rows = [['Events owed to a receiver', 'Deliveries a second', 'Token: p50, worst ms']];
  for (const owed of quick ? [2000, 20_000] : [2000, 100_000])
    rows.push([figure(owed), ...(await withServer((server) => measure(server, owed, quick ? 3 : 10)))]);
  return rows;
}

/** The receiver hangs while the events pile up. It then takes 50 ms for each, so 80 a second is the most. */
async function measure(server, owed, seconds) {
  const [received, hanging] = [new Set(), []];
  let isUp = false;
  const receiver = createServer(async (request, response) => {
    request.resume();
    if (!isUp) return void hanging.push(response);
    await sleep(ANSWER_MS);
    received.add(request.headers['webhook-id']);
    response.end();
  });
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  const service = await server.admin('POST', '/clients', SERVICE);
  await server.admin('POST', '/webhooks', { url: `http://127.0.0.1:${receiver.address().port}/` });
  for (let first = 0; first < owed; first += USERS_PER_BATCH) {
    const users = Array.from({ length: USERS_PER_BATCH }, (_, index) => ({ username: `person-${first + index}` }));
    assert.equal((await server.admin('POST', '/imports/users', { source: 'bench', users })).created, USERS_PER_BATCH);
  }
  isUp = true;
  for (const response of hanging) response.end();
  const { token } = await timeDuring({ token: () => post(server, '/token', service, OWN) }, () =>
    sleep(seconds * 1000),
  );
  receiver.close();
  assert(received.size > 0, 'Nothing was delivered.');
  return [figure(received.size / seconds), cellOf(token)];
}
