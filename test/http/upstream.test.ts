import { decodeJwt } from 'jose';
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { SourcedPeople } from '../../src/domain/connections/sourced-people.js';
import { HOUR, MINUTE } from '../../src/platform/clock.js';
import { keyOn, KEYS } from '../support/api-keys.js';
import { ADMIN_PASSWORD, CALLBACK, unique } from '../support/api.js';
import { useServer } from '../support/server.js';
import { useUpstream } from '../support/upstream.js';

const server = useServer();
const upstream = useUpstream(server);
let app;

beforeAll(async () => {
  app = await server.createClient({ scope: 'openid profile email groups', skip_consent: true });
});

afterEach(async () => {
  upstream.intercept = undefined;
  server.clock.offset = 0;
  for (const { id } of (await server.admin.get('/connections')).body.items)
    await server.admin.delete(`/connections/${id}`);
});

/** From the app, by the provider's button, to wherever that leads. */
async function through(connection, account, { browser = server.browser(), query, ...choices } = {}) {
  const signIn = await browser.open(server.authorizeUrl(app, query));
  const away = await signIn.submit('/sign-in/upstream', { connection: connection.id });
  return away.location ? browser.open(await upstream.visit(away.location, account, choices)) : away;
}

const redeem = (page) =>
  server.tokens(app, { grant_type: 'authorization_code', code: page.answer.code, redirect_uri: CALLBACK });
const claimsAfter = async (page) => decodeJwt((await redeem(await page)).id_token);

describe('accounts', () => {
  test('one is made at the first sign-in, and found again by its subject whatever else changes', async () => {
    const connection = await upstream.connect({ custom_attributes: { department: 'org.unit' } });
    const account = upstream.addAccount({ name: 'Perić 𠮷田', org: { unit: 'Sales' } });
    const first = await claimsAfter(through(connection, account));
    expect(first).toMatchObject({ name: 'Perić 𠮷田', email: account.email, email_verified: true, amr: ['fed'] });
    expect((await server.admin.get(`/users/${first.sub}`)).body.attributes).toEqual({ department: 'Sales' });
    Object.assign(account, {
      preferred_username: unique('renamed'),
      email: 'moved@corp.example',
      email_verified: false,
      name: undefined,
    });
    const second = await claimsAfter(through(connection, account));
    expect(second).toMatchObject({
      sub: first.sub,
      preferred_username: account.preferred_username,
      email_verified: false,
    });
    expect(second).not.toHaveProperty('name');
    const [created] = (await server.admin.get(`/events?type=user.created&user_id=${first.sub}`)).body.items;
    expect(created.actor).toEqual({ connection_id: connection.id });
  });

  test('none is made where the connection may not make them', async () => {
    const closed = await through(await upstream.connect({ create_users: false }), upstream.addAccount());
    expect([closed.status, server.lastReason]).toEqual([403, 'upstream_account_missing']);
  });

  test('what the provider owns is read-only here, and there is no password to get round it with', async () => {
    const browser = server.browser();
    const { sub } = await claimsAfter(
      through(await upstream.connect(), upstream.addAccount({ name: 'Theirs' }), { browser }),
    );
    for (const patch of [{ name: 'Ours' }, { email: 'a@b.example' }, { password: 'a local way round it' }]) {
      expect(await server.admin.patch(`/users/${sub}`, patch)).toMatchObject({
        status: 409,
        body: { errors: [{ field: Object.keys(patch)[0] }] },
      });
    }
    expect((await server.admin.post(`/users/${sub}/links`, { purpose: 'password_reset' })).status).toBe(409);
    expect((await browser.open('/account/password')).has('[name=new_password]')).toBe(false);
    await (await browser.open('/account/profile')).submit('/account/profile', { name: 'Mine', locale: 'zh-CN' });
    expect((await server.admin.get(`/users/${sub}`)).body).toMatchObject({ name: 'Theirs', locale: 'zh-CN' });
  });

  test('someone whom an admin has disabled stays disabled', async () => {
    const [connection, account] = [await upstream.connect(), upstream.addAccount()];
    await server.admin.patch(`/users/${(await claimsAfter(through(connection, account))).sub}`, { enabled: false });
    expect((await through(connection, account)).text).toContain('disabled');
  });

  test('groups follow the mappings, and one from outside never merges with ours by its name', async () => {
    for (const name of ['Finance', 'Staff', 'By hand']) await server.create('/groups', { name });
    const connection = await upstream.connect(
      {},
      { import_groups: true, group_mappings: [{ from: 'all-staff', to: 'Staff' }] },
    );
    const account = upstream.addAccount({ groups: ['all-staff', 'Finance', 'Chess'] });
    const { sub, groups } = await claimsAfter(through(connection, account));
    expect(groups).toEqual(['Chess', 'Finance (Corp ID)', 'Staff']);
    await server.admin.patch(`/users/${sub}`, { groups: [...groups, 'By hand'] });
    account.groups = undefined;
    expect((await claimsAfter(through(connection, account))).groups).toEqual(['By hand']);
  });
});

describe('linking to an account that exists', () => {
  async function namesakes(claims, fields) {
    const account = upstream.addAccount(claims);
    return [account, await server.createUser({ email: account.email, ...fields })];
  }

  test('it needs a sign-in to that account, once', async () => {
    const connection = await upstream.connect();
    const [account, user] = await namesakes();
    const asked = await through(connection, account);
    expect(asked.title).toBe('Link your account');
    expect((await claimsAfter((await asked.follow('Sign in to that account')).signIn(user))).sub).toBe(user.id);
    expect(await claimsAfter(through(connection, account))).toMatchObject({
      sub: user.id,
      preferred_username: user.username,
    });
    expect((await server.admin.get(`/users/${user.id}/identities`)).body.items).toMatchObject([
      { subject: account.sub, owns: false },
    ]);
    expect((await server.admin.delete(`/users/${user.id}/identities/${connection.id}`)).status).toBe(204);
    expect((await through(connection, account)).title).toBe('Link your account');
  });

  test('a sign-in to another account, or in another browser, links nothing', async () => {
    const connection = await upstream.connect();
    const [account, victim] = await namesakes();
    const proving = await (await through(connection, account)).follow('Sign in to that account');
    expect((await proving.signIn(await server.createUser())).status).toBe(403);
    expect((await (await server.browser().open(proving.url)).signIn(victim)).status).toBe(403);
    expect((await server.admin.get(`/users/${victim.id}/identities`)).body.items).toEqual([]);
  });

  test('an admin’s trust in a domain spares the proof, but only for a verified address in it', async () => {
    const connection = await upstream.connect({ link_domains: ['corp.example'] });
    const [account, user] = await namesakes();
    expect((await claimsAfter(through(connection, account))).sub).toBe(user.id);
    for (const claims of [{ email_verified: false }, { email: 'someone@sub.corp.example' }]) {
      expect((await through(connection, (await namesakes(claims))[0])).title).toBe('Link your account');
    }
    const byName = upstream.addAccount({ preferred_username: (await server.createUser()).username });
    expect((await through(connection, byName)).title).toBe('Link your account');
    await through(connection, upstream.addAccount({ email: account.email }));
    expect(server.lastReason).toBe('upstream_link_refused');
  });

  test('an account that took its address from another provider is never linked to without proof', async () => {
    const [partner, company] = [await upstream.connect(), await upstream.connect({ link_domains: ['corp.example'] })];
    for (const email_verified of [false, true]) {
      const newcomer = upstream.addAccount();
      const { sub } = await claimsAfter(
        through(partner, upstream.addAccount({ email: newcomer.email, email_verified })),
      );
      expect((await through(company, newcomer)).title).toBe('Link your account');
      expect((await server.admin.get(`/users/${sub}/identities`)).body.items).toHaveLength(1);
    }
  });

  test('an address from a directory spares the proof only where the directory is trusted for it', async () => {
    const company = await upstream.connect({ link_domains: ['corp.example'] });
    const ldap = { preset: 'openldap', urls: ['ldaps://127.0.0.1'], users_dn: 'dc=corp', sync_interval: 0 };
    for (const trust_email of [false, true]) {
      const directory = await server.create('/connections', { type: 'ldap', name: 'Office', trust_email, ldap });
      const newcomer = upstream.addAccount();
      const fields = { username: unique('entry'), email: newcomer.email };
      const { person } = await server.app.get(SourcedPeople).put(directory, { subject: 'one', active: true, fields });
      await through(company, newcomer);
      expect((await server.admin.get(`/users/${person.id}/identities`)).body.items).toHaveLength(trust_email ? 2 : 1);
    }
  });

  test('an admin is never linked to', async () => {
    const connection = await upstream.connect({ link_domains: ['corp.example'] }, { adopt_existing: true });
    const [account] = await namesakes({}, { roles: ['grantkeep:auditor'] });
    expect([(await through(connection, account)).status, server.lastReason]).toEqual([403, 'upstream_link_refused']);
  });

  test('an adopted person keeps their sub, and loses their password for good', async () => {
    const connection = await upstream.connect({ link_domains: ['corp.example'] }, { adopt_existing: true });
    const [account, user] = await namesakes({ name: 'From there' }, { must_change_password: true });
    expect(await claimsAfter(through(connection, account))).toMatchObject({ sub: user.id, name: 'From there' });
    const withPassword = () =>
      server.token(app, { grant_type: 'password', username: account.email, password: user.password });
    expect((await withPassword()).body.error).toBe('invalid_grant');
    await server.admin.delete(`/connections/${connection.id}`);
    expect((await withPassword()).body.error).toBe('invalid_grant');
  });
});

describe('finding the provider', () => {
  test('an address in its domain leads there, typed or hinted, and so does its id', async () => {
    const connection = await upstream.connect({ domains: ['corp.example'], show_button: false });
    const open = (query) => server.browser().open(server.authorizeUrl(app, query));
    const signIn = await open();
    expect(signIn.has('[name=connection]')).toBe(false);
    const typed = await signIn.signIn({ username: 'Ada@CORP.example', password: '' });
    expect(new URL(typed.location).searchParams.get('login_hint')).toBe('Ada@CORP.example');
    for (const query of [
      { login_hint: 'ada@corp.example' },
      { connection: connection.id },
      { kc_idp_hint: connection.id },
    ]) {
      expect((await open(query)).location).toContain(upstream.issuer);
      const { request_uri } = (await server.asClient(app, '/par', { response_type: 'code', ...query })).body;
      expect((await open({ request_uri })).location).toContain(upstream.issuer);
    }
    for (const query of [{ login_hint: 'ada@other.example' }, { connection: 'unknown' }])
      expect((await open(query)).title).toBe('Sign in');
    await server.admin.patch(`/connections/${connection.id}`, { enabled: false });
    expect((await open({ connection: connection.id })).title).toBe('Sign in');
  });

  test('an answer counts once, in the browser that asked, and for the provider that was asked', async () => {
    const [connection, other] = [await upstream.connect(), await upstream.connect()];
    const browser = server.browser();
    const away = await browser.open(server.authorizeUrl(app, { connection: connection.id }));
    const back = await upstream.visit(away.location, upstream.addAccount());
    expect((await server.browser().open(back)).status).toBe(403);
    expect((await browser.open(back.replace(connection.id, other.id))).status).toBe(403);
    expect((await browser.open(back)).answer).toHaveProperty('code');
    expect([(await browser.open(back)).status, server.lastReason]).toEqual([403, 'upstream_request_unknown']);
  });
});

describe('strength and age', () => {
  test('a demand for a fresh sign-in is passed on, and the answer must show that it was met', async () => {
    const [connection, account] = [await upstream.connect(), upstream.addAccount()];
    await redeem(await through(connection, account, { query: { prompt: 'login' } }));
    expect(upstream.requests.at(-1)).toMatchObject({ prompt: 'login', max_age: '0' });
    const old = { query: { max_age: '60' }, ts: Math.floor(Date.now() / 1000) - 3600 };
    await through(connection, account, old);
    expect([upstream.requests.at(-1).max_age, server.lastReason]).toEqual(['60', 'upstream_not_fresh']);
    await server.admin.patch(`/connections/${connection.id}`, { oidc: { assume_fresh_sign_in: true } });
    expect((await through(connection, account, old)).answer).toHaveProperty('code');
  });

  test('its second factor counts as ours only by a setting', async () => {
    const query = { acr_values: 'urn:grantkeep:acr:mfa' };
    const connection = await upstream.connect({ mfa_acr_values: ['strong'] });
    const attempt = (choices) => through(connection, upstream.addAccount(), { query, ...choices });
    expect((await attempt({ amr: 'pwd mfa' })).title).toBe('Add a second factor');
    await server.admin.patch(`/connections/${connection.id}`, { oidc: { trust_mfa: true } });
    expect((await attempt({})).title).toBe('Add a second factor');
    expect(upstream.requests.at(-1).acr_values).toBe('strong');
    for (const choices of [{ amr: 'pwd mfa' }, { acr: 'strong' }]) {
      expect(await claimsAfter(attempt(choices))).toMatchObject({ acr: query.acr_values, amr: ['fed', 'mfa'] });
    }
  });

  test('access ends when the last sign-in there is too old, and comes back with the next', async () => {
    const [connection, account, browser] = [
      await upstream.connect({ max_sign_in_age: 3600 }),
      upstream.addAccount(),
      server.browser(),
    ];
    const { refresh_token } = await redeem(await through(connection, account, { browser }));
    server.clock.advance(HOUR - MINUTE);
    const renewed = (await server.refresh(app, refresh_token)).body;
    server.clock.advance(MINUTE);
    expect([(await server.refresh(app, renewed.refresh_token)).body.error, server.lastReason]).toEqual([
      'invalid_grant',
      'upstream_sign_in_too_old',
    ]);
    expect((await browser.open(server.authorizeUrl(app, { prompt: 'none' }))).answer.error).toBe('login_required');
    await through(connection, account, { browser });
    expect((await server.refresh(app, renewed.refresh_token)).status).toBe(200);
  });

  test('an API key works only while the last sign-in there is young enough', async () => {
    const [connection, account] = [await upstream.connect({ max_sign_in_age: 3600 }), upstream.addAccount()];
    const api = await server.createApi(['scripts'], { allow_api_keys: true });
    const page = await (await through(connection, account)).agent.open(KEYS);
    const headers = { authorization: `Bearer ${keyOn(await page.submit(KEYS, { name: 'Cron', scope: 'scripts' }))}` };
    const status = async () => (await server.fetch(`/check/${api.id}/scripts`, { headers })).status;
    expect(await status()).toBe(200);
    server.clock.advance(HOUR);
    expect([await status(), server.lastReason]).toEqual([401, 'upstream_sign_in_too_old']);
    await through(connection, account);
    expect(await status()).toBe(200);
  });
});

describe('faults', () => {
  test.each([
    ['is cut off', (_, response) => response.destroy()],
    ['answers 502', (_, response) => response.writeHead(502).end()],
    ['answers without end', (_, response) => response.end('x'.repeat(1_000_000))],
  ])('a provider that %s gives "try again later", and local admins still sign in', async (_, fail) => {
    const [connection, account] = [await upstream.connect(), upstream.addAccount()];
    for (const path of ['/.well-known', '/token']) {
      upstream.intercept = (request, response) => request.url.startsWith(path) && fail(request, response);
      const page = await through(connection, account);
      expect([page.status, page.text]).toEqual([503, expect.stringContaining('Try again later')]);
      const local = await (
        await page.follow('Back to sign-in')
      ).signIn({ username: 'grantkeep-admin', password: ADMIN_PASSWORD });
      expect(local.answer).toHaveProperty('code');
    }
  });

  test('a cancelled sign-in offers the way back, even where a hint led there', async () => {
    const connection = await upstream.connect();
    const browser = server.browser();
    const away = await browser.open(server.authorizeUrl(app, { connection: connection.id }));
    const page = await browser.open(await upstream.visit(away.location, undefined));
    expect(page.text).toContain('cancelled');
    expect((await page.follow('Back to sign-in')).title).toBe('Sign in');
  });

  test('Basic leaves the characters alone that a provider may fail to decode', async () => {
    const connection = await upstream.connect({}, { secret: 'GOCSPX-a_b.c~d:e' });
    let sent;
    upstream.intercept = ({ url, headers }) => void (url === '/token' && (sent = headers.authorization));
    await through(connection, upstream.addAccount());
    expect(sent).toBe(`Basic ${btoa('grantkeep:GOCSPX-a_b.c~d%3Ae')}`);
  });

  test('a wrong client secret, or keys that did not sign the ID token, sign no one in', async () => {
    await through(await upstream.connect({}, { secret: 'wrong' }), upstream.addAccount());
    expect(server.lastReason).toBe('upstream_answer_invalid');
    const { text: foreignKeys } = await server.fetch('/jwks');
    upstream.intercept = (request, response) =>
      request.url === '/jwks' && response.setHeader('content-type', 'application/json').end(foreignKeys);
    expect([(await through(await upstream.connect(), upstream.addAccount())).status, server.lastReason]).toEqual([
      403,
      'upstream_answer_invalid',
    ]);
  });

  test.each([
    [{}, 'issuer is required'],
    [{ issuer: 'http://id.example.com' }, 'https'],
    [{ preset: 'entra', issuer: 'https://login.microsoftonline.com/common/v2.0' }, 'tenant id'],
    [{ preset: 'google' }, 'domains is required'],
    [{ issuer: 'https://id.example.com', scope: 'email' }, 'openid'],
  ])('the settings %j are refused', async (oidc, complaint) => {
    const { body } = await server.admin.post('/connections', {
      type: 'oidc',
      name: 'x',
      enabled: false,
      oidc: { client_id: 'x', ...oidc },
    });
    expect(body.errors).toEqual([{ field: 'oidc', message: expect.stringContaining(complaint) }]);
  });

  test('the issuer cannot be changed, and the secret is never shown', async () => {
    const { id } = await upstream.connect();
    expect(
      (await server.admin.patch(`/connections/${id}`, { oidc: { issuer: `${upstream.issuer}/other` } })).status,
    ).toBe(400);
    const seen = [
      await server.admin.get('/connections'),
      await server.admin.get('/events?q=connection'),
      await server.database.select('SELECT * FROM connections'),
    ];
    expect(JSON.stringify(seen)).not.toContain('upstream secret');
  });
});
