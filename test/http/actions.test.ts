import { decodeJwt } from 'jose';
import { Webhook } from 'standardwebhooks';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Attempts } from '../../src/domain/credentials/attempts.js';
import { startActionReceiver } from '../support/action-receiver.js';
import { ADMIN_SECRET, PASSWORD, unique } from '../support/api.js';
import { OWN } from '../support/exchanges.js';
import { useServer } from '../support/server.js';
import { statementsOf } from '../support/statements.js';

const server = useServer();
const SECRET = `whsec_${Buffer.alloc(32, 7).toString('base64')}`;
const NOWHERE = 'https://127.0.0.1:1/';

afterEach(async () => {
  const { items } = (await server.admin.get('/actions')).body;
  await Promise.all(items.map(({ id }) => server.admin.delete(`/actions/${id}`)));
});

async function add(trigger, answer, fields) {
  const receiver = await startActionReceiver(answer);
  return Object.assign(receiver, await server.create('/actions', { trigger, url: receiver.url, ...fields }));
}
const app = () => server.createClient({ scope: 'openid' });
const service = () => server.createClient();
const byPassword = (client, { username, password }) =>
  server.token(client, { grant_type: 'password', username, password, scope: 'openid' });
const filed = async ({ body }) => (await server.admin.get(`/refusals?q=${body.request_id}`)).body.items[0];
const stats = async ({ id }) => (await server.admin.get(`/actions/${id}/stats`)).body;
const claimsOf = async (client) => decodeJwt((await server.tokens(client, OWN)).access_token);
const broken = (response) => response.writeHead(500).end('private words');

describe('the collection', () => {
  test('shows the secret once, and keeps it and the rest of the URL out of the audit log', async () => {
    const { id, secret, url } = await add('claims', {});
    expect(secret).toMatch(/^whsec_/);
    expect((await server.admin.patch(`/actions/${id}`, { timeout: 0.25, secret: SECRET })).body).toEqual({
      ...{ id, trigger: 'claims', url, client_ids: [], timeout: 0.25, on_error: 'refuse', enabled: true },
      created_at: expect.any(String),
    });
    const events = (await server.admin.get('/events')).body.items.filter(({ type }) => type.startsWith('action.'));
    expect(events.map(({ type }) => type).sort()).toEqual(['action.created', 'action.updated']);
    expect(JSON.stringify(events)).not.toMatch(/whsec_|in-the-url/);
  });

  test.each([
    ['trigger', { trigger: 'sign_out' }],
    ['timeout', { timeout: 10.5 }],
    ['timeout', { timeout: 0 }],
    ['client_ids', { client_ids: ['misspelt'] }],
    ['client_ids', { client_ids: ['grantkeep-console'] }],
    ['url', { trigger: 'legacy_password', url: 'http://127.0.0.1.example.com/', enabled: false }],
  ])('refuses a bad %s: %j', async (field, fields) => {
    const { status, body } = await server.admin.post('/actions', { trigger: 'claims', url: NOWHERE, ...fields });
    expect([status, body.errors[0].field]).toEqual([400, field]);
  });

  test('no patch and no file leads passwords over plain http', async () => {
    const plain = { id: 'plain', trigger: 'claims', url: 'http://old.example.com/', enabled: false };
    await server.create('/actions', plain);
    expect((await server.admin.patch('/actions/plain', { trigger: 'legacy_password' })).status).toBe(400);
    const configuration = { actions: [{ ...plain, trigger: 'legacy_password' }] };
    expect((await server.admin.post('/configuration/apply', { configuration })).status).toBe(400);
    expect((await server.admin.patch('/actions/plain', { trigger: 'legacy_password', url: NOWHERE })).status).toBe(200);
    expect((await server.admin.patch('/actions/plain', { url: plain.url })).status).toBe(400);
  });

  test('takes 20, and no id twice', async () => {
    const make = (id) => server.admin.post('/actions', { id, trigger: 'access', url: NOWHERE, enabled: false });
    const made = await Promise.all(Array.from({ length: 21 }, (_, index) => make(`a${index}`)));
    expect(made.map(({ status }) => status).sort()).toEqual([...Array(20).fill(201), 400]);
    expect((await make(made.find(({ status }) => status === 201).body.id)).status).toBe(409);
  });

  test('is applied with the client that it names, changes nothing the second time, and is exported', async () => {
    const action = { id: 'filed', trigger: 'access', url: NOWHERE, client_ids: ['filed-app'], timeout: 0.5 };
    const clients = [{ client_id: 'filed-app', grant_types: ['client_credentials'] }];
    const configuration = { clients, actions: [{ ...action, secret: SECRET }] };
    const apply = (more) => server.admin.post('/configuration/apply', { configuration, ...more });
    expect((await apply({ dry_run: true })).status).toBe(200);
    expect((await server.admin.get('/actions/filed')).status).toBe(404);
    await apply();
    expect((await apply()).body.changes).toEqual([]);
    expect((await server.admin.get('/configuration')).body.actions).toEqual([action]);
    await apply({ configuration: { actions: [{ ...action, timeout: undefined }] } });
    expect((await server.admin.get('/actions/filed')).body.timeout).toBe(2);
    expect(JSON.stringify((await apply({ dry_run: true })).body.changes)).not.toMatch(/secret/);
    const nameless = { actions: [{ trigger: 'access', url: NOWHERE }] };
    expect((await apply({ configuration: nameless })).status).toBe(400);
  });
});

describe('claims', () => {
  test('come by a signed call, the older action wins, and ours are left alone', async () => {
    const [client, user] = [await app(), await server.createUser()];
    const first = await add('claims', { access_token: { plan: 'gold', sub: 'x' }, id_token: { seat: 1 } });
    await add('claims', { access_token: { plan: 'tin', region: 'eu' } });
    const { body } = await byPassword(client, user);
    expect(decodeJwt(body.access_token)).toMatchObject({ plan: 'gold', region: 'eu', sub: user.id });
    expect(decodeJwt(body.id_token).seat).toBe(1);
    const now = vi.spyOn(Date, 'now').mockReturnValue(first.calls[0].headers['webhook-timestamp'] * 1000);
    onTestFinished(() => now.mockRestore());
    const sent = new Webhook(first.secret).verify(first.calls[0].body, first.calls[0].headers);
    now.mockRestore();
    expect(sent).toEqual({
      ...{ trigger: 'claims', client_id: client.client_id, grant_type: 'password', scope: 'openid' },
      user: (await server.admin.get(`/users/${user.id}`)).body,
    });
  });

  test('are for the named apps alone, even once those are deleted, and cost no statement', async () => {
    const [named, other] = [await service(), await service()];
    const action = await add('claims', { access_token: { plan: 'gold' } }, { client_ids: [named.client_id] });
    expect((await claimsOf(named)).plan).toBe('gold');
    expect(action.bodies()[0].user).toBeNull();
    const sent = await statementsOf(server, () => claimsOf(named));
    expect(sent.filter(({ sql }) => !sql.includes('cache_versions'))).toEqual([]);
    await server.admin.delete(`/clients/${named.client_id}`);
    expect((await server.admin.patch(`/actions/${action.id}`, { timeout: 1 })).status).toBe(200);
    expect((await claimsOf(other)).plan).toBeUndefined();
  });

  test('a failed call refuses with a cause that quotes nothing, or is passed over', async () => {
    const client = await service();
    const action = await add('claims', {}, { id: 'shaky', timeout: 10 });
    const failures = [
      [broken, 'answered 500'],
      [(response) => response.writeHead(307, { location: '/' }).end(), 'answered 307'],
      [(response) => response.end('private words'), 'not a JSON object'],
      [{ private: 1 }, 'a field other than'],
      [{ access_token: ['private'] }, 'must be an object'],
      [{ access_token: { a: 'x'.repeat(20_000) } }, 'over 16384 bytes'],
      [{ access_token: { a: 'x'.repeat(70_000) } }, 'larger than'],
      [() => undefined, 'No answer within', 0.25],
    ];
    for (const [answer, cause, timeout] of failures) {
      // Only the call that is meant to run out of time gets a limit that a slow machine could reach.
      if (timeout) await server.admin.patch('/actions/shaky', { timeout });
      action.answer = answer;
      const refused = await server.token(client, OWN);
      expect(refused.status).toBe(503);
      const record = JSON.stringify(await filed(refused));
      expect(record).toMatch(new RegExp(`Action shaky: [^"]*${cause}`));
      expect(record).not.toMatch(/private|in-the-url/);
    }
    action.answer = { access_token: 5 };
    await server.admin.patch('/actions/shaky', { on_error: 'continue', timeout: 10 });
    await add('claims', { access_token: { plan: 'gold' } });
    expect((await claimsOf(client)).plan).toBe('gold');
  });
});

test('any no refuses access, any demand for a second factor counts, and a misspelt yes is no yes', async () => {
  const [client, user] = [await app(), await server.createUser()];
  const [first, second] = [await add('access', { allow: true }), await add('access', { allow: true })];
  expect((await byPassword(client, user)).status).toBe(200);
  expect(first.bodies()[0]).toMatchObject({ trigger: 'access', amr: ['pwd'], ip_address: '127.0.0.1' });
  second.answer = { allow: false, message: 'An invoice is overdue.', extra: 1 };
  expect((await byPassword(client, user)).body.error_description).toContain('An invoice is overdue.');
  second.answer = { allow: true, require_mfa: true };
  expect((await filed(await byPassword(client, user))).reason).toBe('second_factor_required');
  second.answer = { allow: true, requireMfa: true };
  expect((await byPassword(client, user)).status).toBe(503);
  expect(await stats(second)).toMatchObject({ denials: 1, failures: 1 });
});

test('legacy passwords are asked for in turn and once, and make no admin', async () => {
  const [client, user] = [await app(), { username: unique('old'), password: PASSWORD }];
  const first = await add('legacy_password', broken, { on_error: 'continue' });
  const second = await add('legacy_password', { allow: false });
  const third = await add('legacy_password', { allow: false });
  expect((await byPassword(client, user)).body.error).toBe('invalid_grant');
  second.answer = { allow: true, user: { name: 'Ada', roles: ['grantkeep:admin'] } };
  const { sub } = decodeJwt((await byPassword(client, user)).body.access_token);
  expect((await server.admin.get(`/users/${sub}`)).body).toMatchObject({ name: 'Ada', roles: [] });
  expect((await byPassword(client, user)).status).toBe(200);
  expect([first, second, third].map(({ calls }) => calls.length)).toEqual([2, 2, 1]);
  expect(second.bodies()[0]).toEqual({ trigger: 'legacy_password', client_id: client.client_id, user: null, ...user });
});

test.each(['continue', 'refuse'])(
  'a legacy system that is down, with %s, counts as no guess and hides no other',
  async (on_error) => {
    const [client, user] = [await app(), { username: unique('old'), password: PASSWORD }];
    await add('legacy_password', broken, { on_error });
    const second = await add('legacy_password', { allow: false });
    const failed = vi.spyOn(server.app.get(Attempts), 'fail');
    expect([(await byPassword(client, user)).status, failed.mock.calls]).toEqual([
      on_error === 'refuse' ? 503 : 400,
      [],
    ]);
    failed.mockRestore();
    second.answer = { allow: true };
    expect((await byPassword(client, user)).status).toBe(200);
  },
);

test('a failing action is counted, needs attention until it works, and keeps no admin out', async () => {
  const client = await service();
  const action = await add('claims', broken);
  const concerns = async () => (await server.admin.get('/attention?q=action_failing')).body.items;
  await server.token(client, OWN);
  expect(await concerns()).toMatchObject([{ name: action.id, path: `/actions/${action.id}` }]);
  await server.tokens({ client_id: 'grantkeep-admin', client_secret: ADMIN_SECRET }, OWN);
  action.answer = {};
  await claimsOf(client);
  expect(await stats(action)).toMatchObject({
    ...{ calls: 2, failures: 1, p95_ms: expect.any(Number) },
    ...{ failing_since: null, last_error: 'The server answered 500.' },
  });
  expect(await concerns()).toEqual([]);
  await server.admin.delete(`/actions/${action.id}`);
  expect(await stats(await add('claims', {}, { id: action.id }))).toMatchObject({ calls: 0, p50_ms: null });
});

describe('a trial call', () => {
  test('says how the answer would be read, and counts in no figure', async () => {
    const action = await add('claims', { access_token: { plan: 'gold', sub: 'x' } }, { enabled: false });
    const { id: user_id } = await server.createUser();
    expect((await server.admin.post(`/actions/${action.id}/test`, { user_id })).body).toMatchObject({
      ...{ ok: true, status: 200, request: { user: { id: user_id }, trial: true } },
      ...{ verdict: { access_token: { plan: 'gold' } }, ignored_claims: ['sub'] },
    });
    expect((await stats(action)).calls).toBe(0);
  });

  test('never shows the password, and makes no account', async () => {
    const [username, password] = [unique('old'), 'open "sesame"'];
    const action = await add('legacy_password', { allow: true, user: { name: password } });
    const attempt = async () => (await server.admin.post(`/actions/${action.id}/test`, { username, password })).body;
    const passed = await attempt();
    action.answer = (response) => response.writeHead(500).end(`No ${password}`);
    const failed = await attempt();
    expect([passed.ok, failed.ok, action.bodies()[0].password]).toEqual([true, false, password]);
    expect(JSON.stringify([passed, failed])).not.toContain('sesame');
    expect((await server.admin.get(`/users?q=${username}`)).body.items).toEqual([]);
  });
});
