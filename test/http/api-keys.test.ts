import { createHash } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { RecoveryModule } from '../../src/domain/recovery/recovery.module.js';
import { TotalRevocation } from '../../src/domain/recovery/total-revocation.js';
import { PersonalDataSources } from '../../src/domain/users/personal-data-sources.js';
import { DAY, HOUR, MINUTE } from '../../src/platform/clock.js';
import { keyForm, keyOn, KEYS, makeKey } from '../support/api-keys.js';
import { PASSWORD, unique } from '../support/api.js';
import { exchangeOf, ruleFor, TOKEN_EXCHANGE } from '../support/exchange.js';
import { useServerWithMail } from '../support/mailbox.js';
import { pluginWith } from '../support/plugin.js';
import { verdict, verifierFor } from '../support/sdk.js';
import { statementsOf } from '../support/statements.js';

const { server, mailsTo, mailTo } = useServerWithMail();
const barred = new Set();
server.modules = [
  RecoveryModule,
  pluginWith((extensions) =>
    extensions.addAccessRule({
      name: 'barred',
      check: ({ user }) => (barred.has(user.id) ? { allow: false, message: 'Not you.' } : { allow: true }),
    }),
  ),
];

let service, api;
const SCOPES = ['read', { name: 'write', required_roles: ['editor'] }];
const createApi = (fields) =>
  server.createApi(SCOPES, {
    local_scopes: true,
    allow_api_keys: true,
    introspection_clients: [service.client_id],
    ...fields,
  });

let beforeKeys;

beforeAll(async () => {
  await server.create('/roles', { name: 'editor' });
  service = await server.createClient();
  const earlier = await server.createClient({ client_id: 'grantkeep-api-key' });
  beforeKeys = await server.admin.post('/apis', { identifier: unique('api'), allow_api_keys: true });
  await server.admin.delete(`/clients/${earlier.client_id}`);
  api = await createApi();
});

test('a client may have the id of keys until an API allows them, and then stands in the way', () => {
  expect([beforeKeys.status, beforeKeys.text]).toEqual([409, expect.stringContaining('grantkeep-api-key')]);
});

async function owned(fields, at = api) {
  const user = await server.createUser({ roles: ['editor'], email: `${unique('owner')}@example.com` });
  return { user, ...(await makeKey(server, user, at, fields)) };
}
const introspect = async (token, by = service) => (await server.asClient(by, '/introspect', { token })).body;
const bearing = (key) => ({ headers: { authorization: `Bearer ${key}` } });
const check = (key, scope = '-', at = api) => server.fetch(`/check/${at.id}/${scope}`, bearing(key));
const keysOf = async ({ id }) => (await server.admin.get(`/users/${id}/api-keys`)).body.items;
async function isListed({ rev }) {
  const rows = await server.database.select('SELECT id, expires_at FROM revocations');
  return rows.some(({ id, expires_at }) => rev.includes(id) && expires_at > server.clock.now() + 4 * MINUTE);
}

describe('making a key', () => {
  test('shows it once, with a checksum, and neither stores nor mails it', async () => {
    const { user, key, agent } = await owned({ scope: 'read write' });
    expect(key).toMatch(/^gkp_[0-9a-f]{72}$/);
    expect(createHash('sha256').update(key.slice(0, 68)).digest('hex').slice(0, 8)).toBe(key.slice(68));
    const [page, mails] = [await agent.open(KEYS), await mailsTo(user.email)];
    expect(page.text).toMatch(/Nightly[^]*Never used/);
    expect(mails.map(({ subject }) => subject)).toContain('A new API key was made for your account');
    const events = (await server.admin.get(`/events?user_id=${user.id}`)).body.items;
    expect(events.map(({ type }) => type)).toContain('api_key.created');
    const rows = await server.database.select('SELECT * FROM api_keys');
    expect(JSON.stringify([page.html, mails, events, rows])).not.toContain(key.slice(4, 40));
    expect(await keysOf(user)).toMatchObject([{ name: 'Nightly', resource: api.identifier, scope: 'read write' }]);
    expect(await server.app.get(PersonalDataSources).of(user.id)).toMatchObject({ api_keys: [{ name: 'Nightly' }] });
    expect((await agent.open('/account')).text).toContain('Your keys (1)');
  });

  test('says what is wrong with the form', async () => {
    const closed = await createApi({ allow_api_keys: false });
    const { user, page, changes } = await keyForm(server, await server.createUser(), api, { scope: 'read' });
    for (const [fields, words] of [
      [{ name: ' ' }, 'a name'],
      [{ name: 'n'.repeat(101) }, 'at most 100'],
      [{ name: 'gkp_0123' }, 'Do not put a key'],
      [{ resource: closed.identifier }, 'allows keys'],
      [{ resource: `${server.url}/admin/v1`, scope: 'admin' }, 'allows keys'],
      [{ scope: [] }, 'at least one'],
      [{ scope: 'read write' }, '“write”'],
      [{ scope: 'openid' }, '“openid”'],
      ...['', '0', '-1', '1e3', '31536001'].map((lifetime) => [{ lifetime }, '365 days']),
    ]) {
      const { status, alert } = await page.submit(KEYS, { ...changes, ...fields });
      expect([status, alert], JSON.stringify(fields)).toEqual([400, expect.stringContaining(words)]);
    }
    expect(await keysOf(user)).toEqual([]);
  });

  test('needs a fresh sign-in, and keeps what was typed', async () => {
    const { user, page, changes } = await keyForm(server, await server.createUser(), api, { scope: 'read' });
    server.clock.advance(11 * MINUTE);
    const signIn = await page.submit(KEYS, changes);
    expect(await keysOf(user)).toEqual([]);
    expect(keyOn(await (await signIn.signIn(user)).submit(KEYS))).toBeDefined();
  });

  test('is limited in number and in rate', async () => {
    const { user, page, changes } = await keyForm(server, await server.createUser(), api, { scope: 'read' });
    const send = (times) => Promise.all(Array.from({ length: times }, () => page.submit(KEYS, changes)));
    expect((await send(52)).flatMap(({ alert }) => alert ?? [])).toEqual(
      Array(2).fill(expect.stringContaining('at most 50')),
    );
    for (const { id } of (await keysOf(user)).slice(0, 11))
      await server.admin.delete(`/users/${user.id}/api-keys/${id}`);
    expect((await send(11)).filter(({ status }) => status === 429)).toHaveLength(1);
  });
});

describe('a key', () => {
  test('stands for its owner at /check, at introspection and in the SDK', async () => {
    const { user, key } = await owned({ scope: 'read' });
    const { status, headers } = await check(key, 'read');
    expect([status, headers.get('x-auth-subject'), headers.get('x-auth-subject-type')]).toEqual([200, user.id, 'user']);
    expect((await check(key, 'write')).status).toBe(403);
    const [{ id, last_used_at }] = await keysOf(user);
    expect(last_used_at).not.toBeNull();
    expect(await introspect(key)).toMatchObject({
      active: true,
      sub: user.id,
      aud: api.identifier,
      scope: 'read',
      jti: id,
      token_type: 'Bearer',
    });
    expect(await introspect(key, await server.createClient())).toEqual({ active: false });
    const { client_id: clientId, client_secret: clientSecret } = service;
    const verifier = await verifierFor(server.url, api, { introspection: { clientId, clientSecret } });
    expect(await verifier.verify(key)).toMatchObject({ sub: user.id, client_id: 'grantkeep-api-key' });
    await server.admin.delete(`/users/${user.id}/api-keys/${id}`);
    expect(await verdict(verifier, key)).toBe('inactive');
  });

  test('ends a watch at an SDK service when it is deleted', async () => {
    const { user, key } = await owned();
    const { client_id: clientId, client_secret: clientSecret } = service;
    const verifier = await verifierFor(server.url, api, { introspection: { clientId, clientSecret } });
    const claims = await verifier.verify(key);
    const ended = new Promise((resolve) => verifier.watch({ token: key, claims }, resolve));
    const [{ id }] = await keysOf(user);
    expect(verifier.watching).toBe(1);
    await server.admin.delete(`/users/${user.id}/api-keys/${id}`);
    // Introspection would say "inactive", so it was the list that told.
    expect(await ended).toMatchObject({ reason: 'revoked' });
    expect(verifier.watching).toBe(0);
  });

  test('is of no use anywhere else', async () => {
    const [{ key }, other] = [await owned(), await server.createApi(['other'])];
    expect((await check(key, '-', other)).status).toBe(401);
    expect((await server.fetch('/admin/v1/users', bearing(key))).status).toBe(401);
    expect((await server.fetch('/userinfo', bearing(key))).status).toBe(403);
    const actor = await server.createClient({
      grant_types: [TOKEN_EXCHANGE],
      token_exchange_rules: [ruleFor(api, other, 'other')],
    });
    expect([(await server.token(actor, exchangeOf(key))).status, server.lastReason]).toEqual([
      400,
      'api_key_exchanged',
    ]);
    expect((await server.asClient(service, '/revoke', { token: key })).body.error).toBe('invalid_grant');
    expect(
      (await server.admin.post('/clients', { client_id: 'grantkeep-api-key', grant_types: ['client_credentials'] }))
        .status,
    ).toBe(409);
    expect(JSON.stringify((await server.admin.get('/refusals')).body)).not.toContain(key.slice(4, 40));
  });

  test('costs no write, and with a wrong checksum no read', async () => {
    const { key } = await owned();
    const sent = await statementsOf(server, async () => expect((await check(key)).status).toBe(200));
    expect(sent.filter(({ sql }) => !sql.startsWith('SELECT'))).toEqual([]);
    const wrong = key.slice(0, -1) + (key.endsWith('0') ? '1' : '0');
    expect(await statementsOf(server, () => check(wrong))).toEqual([]);
    expect(server.lastReason).toBe('api_key_malformed');
  });

  test('has only the scopes that its owner’s roles permit now', async () => {
    const { user, key, agent } = await owned();
    const { key: onlyWrite } = await makeKey(server, user, api, { scope: 'write' });
    const before = await introspect(key);
    await server.admin.patch(`/users/${user.id}`, { roles: [] });
    const after = await introspect(key);
    expect([after.scope, await isListed(before), await isListed(after)]).toEqual(['read', true, false]);
    expect(await introspect(onlyWrite)).toEqual({ active: false });
    expect((await agent.open(KEYS)).text).toContain('Does not work at present');

    const group = await server.create('/groups', { name: 'Editors', roles: ['editor'] });
    const end = server.clock.now() + HOUR;
    await server.admin.put(`/groups/${group.id}/members/${user.id}`, { expires_at: new Date(end).toISOString() });
    expect(await introspect(onlyWrite)).toMatchObject({ scope: 'write', exp: Math.floor(end / 1000) });
    server.clock.advance(HOUR);
    expect(await introspect(onlyWrite)).toEqual({ active: false });
  });

  test('rests while its API allows no keys, and does not pass to a later API', async () => {
    const own = await createApi();
    const { key } = await owned({}, own);
    const before = await introspect(key);
    await server.admin.patch(`/apis/${own.id}`, { allow_api_keys: false });
    expect([await introspect(key), await isListed(before)]).toEqual([{ active: false }, true]);
    await server.admin.patch(`/apis/${own.id}`, { allow_api_keys: true });
    expect(await isListed(await introspect(key))).toBe(false);
    expect((await server.admin.get(`/impact?api_id=${own.id}`)).body.api_keys).toBe(1);
    await server.admin.delete(`/apis/${own.id}`);
    await createApi({ id: own.id, identifier: own.identifier });
    expect(await introspect(key)).toEqual({ active: false });
  });

  test('follows a plug-in’s rule within a minute', async () => {
    const { user, key } = await owned();
    expect((await check(key)).status).toBe(200);
    barred.add(user.id);
    expect((await check(key)).status).toBe(200);
    server.clock.advance(MINUTE);
    expect((await check(key)).status).toBe(401);
    barred.delete(user.id);
    expect((await check(key)).status).toBe(200);
  });

  test('outlasts a new password and signing out everywhere, and is not another’s to revoke', async () => {
    const [{ user, key, agent }, other] = [await owned(), await owned()];
    const [{ id }] = await keysOf(user);
    expect((await (await other.agent.open(KEYS)).submit('/revoke', { id })).status).toBe(404);
    expect((await server.admin.delete(`/users/${other.user.id}/api-keys/${id}`)).status).toBe(404);
    await (await agent.open('/account/sessions')).submit('/end-all');
    expect((await server.admin.patch(`/users/${user.id}`, { password: `another ${PASSWORD}` })).status).toBe(200);
    expect((await check(key)).status).toBe(200);
    expect((await server.admin.get(`/impact?user_id=${user.id}`)).body.api_keys).toBe(1);
  });

  test('is announced once before its end, and then ends', async () => {
    const { user, key } = await owned({ lifetime: String((40 * DAY) / 1000) });
    await mailsTo(user.email);
    server.clock.advance(32 * DAY);
    await server.runJob('api key notices');
    expect(await mailsTo(user.email)).toEqual([]);
    server.clock.advance(DAY);
    await server.runJob('api key notices');
    await server.runJob('api key notices');
    expect((await mailTo(user.email)).subject).toBe('Your API key “Nightly” ends soon');
    expect((await check(key)).status).toBe(200);
    server.clock.advance(7 * DAY);
    expect([(await check(key)).status, await keysOf(user)]).toEqual([401, []]);
  });

  test.each([
    ['its owner revokes it', async ({ agent }) => (await agent.open(KEYS)).submit('/revoke')],
    ['an admin pastes it', ({ key }) => server.create('/revocations', { token: key })],
    ['all of its owner’s access is ended', ({ user }) => server.create('/revocations', { user_id: user.id })],
    ['its owner is deleted', ({ user }) => server.admin.delete(`/users/${user.id}`)],
    [
      'its owner is disabled for a while',
      async ({ user }) => {
        for (const enabled of [false, true]) await server.admin.patch(`/users/${user.id}`, { enabled });
      },
    ],
    [
      'its owner disconnects all apps with a new password',
      async ({ agent }) =>
        (await agent.open('/account/password')).submit('/account/password', {
          current_password: PASSWORD,
          new_password: 'a quite different phrase',
          disconnect: 'on',
        }),
    ],
    [
      'its owner disconnects all apps at a reset',
      async ({ user }) => {
        await mailsTo(user.email);
        await server.create(`/users/${user.id}/links`, { purpose: 'password_reset' });
        const page = await server.browser().open((await mailTo(user.email)).link);
        await page.submit('/sign-in/link', { new_password: 'a quite different phrase', disconnect: 'on' });
      },
    ],
    ['everything is revoked', () => server.app.get(TotalRevocation).run()],
  ])('ends, and is on the revocation list, when %s', async (_, end) => {
    const made = await owned({ scope: 'read' });
    const claims = await introspect(made.key);
    await end(made);
    expect([await introspect(made.key), await isListed(claims)]).toEqual([{ active: false }, true]);
  });
});
