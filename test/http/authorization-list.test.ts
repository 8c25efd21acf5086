import { expect, test } from 'vitest';
import { SECOND } from '../../src/platform/clock.js';
import { useServer } from '../support/server.js';

const DEVICE_CODE = 'urn:ietf:params:oauth:grant-type:device_code';

const server = useServer({ GRANTKEEP_TRUST_PROXY: '127.0.0.1' });
const from = (agent, address) => ({ 'user-agent': agent, 'x-forwarded-for': address });

async function listOf(user, limit) {
  const all = [];
  for (let cursor = ''; cursor !== null;) {
    const { body } = await server.admin.get(`/authorizations?user_id=${user.id}&limit=${limit}&cursor=${cursor}`);
    all.push(...body.items);
    cursor = body.next_cursor;
  }
  return all;
}

test('a person’s authorizations come newest first, each with its device, also once the session has gone', async () => {
  const client = await server.createClient({
    grant_types: ['authorization_code', 'refresh_token', 'password', DEVICE_CODE],
  });
  const user = await server.createUser();
  const browser = server.browser(from('Laptop', '192.0.2.1'));
  await server.codeTokens(client, user, { browser });

  server.clock.advance(SECOND);
  const { username, password } = user;
  await server.token(client, { grant_type: 'password', username, password }, from('Script', '192.0.2.2'));

  server.clock.advance(SECOND);
  const { user_code, device_code } = (await server.asClient(client, '/device_authorization', {})).body;
  const question = await (await browser.open('/device')).submit('/device', { user_code });
  await question.submit('/device/confirm', { decision: 'allow' });
  const { body } = await server.token(client, { grant_type: DEVICE_CODE, device_code }, from('TV', '192.0.2.3'));
  expect((await server.refresh(client, body.refresh_token)).status).toBe(200);

  expect((await server.admin.delete(`/users/${user.id}/sessions`)).status).toBe(204);
  expect((await listOf(user, 2)).map(({ user_agent, address }) => [user_agent, address])).toEqual([
    ['TV', '192.0.2.3'],
    ['Script', '192.0.2.2'],
    ['Laptop', '192.0.2.1'],
  ]);

  await server.database.execute('UPDATE authorizations SET created_at = 1', []);
  expect(new Set((await listOf(user, 1)).map(({ id }) => id)).size).toBe(3);
});

test('a cursor of the whole list is refused by a person’s', async () => {
  const cursor = Buffer.from('>an-id').toString('base64url');
  expect((await server.admin.get(`/authorizations?user_id=x&cursor=${cursor}`)).body.errors).toMatchObject([
    { field: 'cursor' },
  ]);
});
