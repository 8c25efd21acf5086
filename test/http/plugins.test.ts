import { Body, Controller, Get, Post } from '@nestjs/common';
import { decodeJwt } from 'jose';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { Attempts } from '../../src/domain/credentials/attempts.js';
import { hasVouchedEmail } from '../../src/domain/users/person.js';
import { Users } from '../../src/domain/users/users.js';
import * as api from '../../src/index.js';
import { Log } from '../../src/platform/log.js';
import { CALLBACK, PASSWORD, unique } from '../support/api.js';
import { enrolOn, userWithApp } from '../support/authenticator-app.js';
import { createApp, redeem, userinfo } from '../support/openid.js';
import { pluginWith } from '../support/plugin.js';
import { useServer } from '../support/server.js';

const BADGE = 'urn:example:badge';
const DEVICE = 'urn:ietf:params:oauth:grant-type:device_code';
const hooks = { claims: vi.fn(), access: vi.fn(), legacy: vi.fn(), badge: vi.fn(), event: vi.fn(), applies: vi.fn() };
const never = () => new Promise(() => undefined);
const timeout = 0.2;

class Routes {
  open(body) {
    return { body };
  }
  mine(claims) {
    return { sub: claims.sub };
  }
  careless(claims) {
    claims.scope += ' more';
    claims.rev.length = 0;
    return {};
  }
  report() {
    return {};
  }
  billed() {
    return {};
  }
  forgotten() {
    return {};
  }
}
function route(name, ...decorators) {
  for (const one of decorators) one(Routes.prototype, name, Object.getOwnPropertyDescriptor(Routes.prototype, name));
}
Body()(Routes.prototype, 'open', 0);
api.Claims()(Routes.prototype, 'mine', 0);
api.Claims()(Routes.prototype, 'careless', 0);
route('careless', Get('careless'), api.ForTokens('plug-in:opaque'));
route('open', Post('open'), api.ForAnyone());
route('billed', Get('billed'), api.ForTokens('plug-in:bill'));
route('mine', Get('mine'), api.ForTokens('profile'));
route('report', Get('report'), api.ForAdmins('read'));
route('forgotten', Get('forgotten'));
Controller('acme')(Routes);

const server = useServer();
server.modules = [
  pluginWith(
    (extensions) => {
      extensions.addClaimSource({ name: 'plan', timeout, appliesTo: hooks.applies, claims: hooks.claims });
      extensions.addAccessRule({ name: 'paid', timeout, check: hooks.access });
      extensions.addLegacyPasswordSource({ name: 'mainframe', timeout, check: hooks.legacy });
      extensions.addGrantType({ type: BADGE, timeout, authenticate: hooks.badge });
      extensions.onEvent('group.*', { name: 'copy', timeout, handle: hooks.event });
    },
    { controllers: [Routes] },
  ),
];

beforeEach(() => {
  for (const hook of Object.values(hooks)) hook.mockReset();
  hooks.applies.mockReturnValue(true);
  hooks.access.mockReturnValue({ allow: true });
  hooks.legacy.mockReturnValue({ allow: false });
});

const pair = async (fields) => [await createApp(server, fields), await server.createUser()];
const authorize = (app, user, fields) =>
  server.browser().authorize(server.authorizeUrl(app, { scope: 'openid', ...fields }), user);
const byPassword = (app, username, password) => server.token(app, { grant_type: 'password', username, password });
const filed = async ({ body }) => (await server.admin.get(`/refusals?q=${body.request_id}`)).body.items[0];

describe('claims', () => {
  test('reach both tokens, /userinfo and the preview, with one call for an answer', async () => {
    const [app, user] = await pair();
    hooks.claims.mockReturnValue({ access_token: { plan: 'team' }, id_token: { seats: 3 } });
    const tokens = await server.codeTokens(app, user, { scope: 'openid' });
    expect(hooks.claims.mock.calls.map(([request]) => request)).toEqual([
      {
        client_id: app.client_id,
        user: (await server.admin.get(`/users/${user.id}`)).body,
        grant_type: 'authorization_code',
        scope: 'openid',
      },
    ]);
    expect([decodeJwt(tokens.access_token).plan, decodeJwt(tokens.id_token).seats]).toEqual(['team', 3]);
    expect(decodeJwt(tokens.id_token).plan).toBeUndefined();
    expect((await userinfo(server, tokens.access_token)).body).toEqual({ sub: user.id, seats: 3 });
    expect((await server.admin.get(`/clients/${app.client_id}/claims?user_id=${user.id}`)).body).toMatchObject({
      access_token: { plan: 'team' },
      id_token: { seats: 3 },
      userinfo: { seats: 3 },
    });
  });

  test('reach a service’s token, and an ID token that comes through the browser', async () => {
    const [app, user] = await pair({ grant_types: ['implicit', 'client_credentials'] });
    hooks.claims.mockImplementation(({ user }) => ({
      access_token: { who: user ?? 'service' },
      id_token: { seats: 3 },
    }));
    expect(decodeJwt((await server.tokens(app, { grant_type: 'client_credentials' })).access_token).who).toBe(
      'service',
    );
    const page = await authorize(app, user, { response_type: 'id_token', nonce: 'n' });
    expect(decodeJwt(page.answer.id_token).seats).toBe(3);
  });

  test('never replace or stand in for one of ours, nor for a mapped one', async () => {
    const [app, user] = await pair({ claim_mappings: [{ claim: 'login', from: 'username' }] });
    const forged = { sub: 'x', roles: ['boss'], email: 'x@x.example', cnf: {}, nbf: 1, org_id: 'x', login: 'x', ok: 1 };
    hooks.claims.mockReturnValue({ access_token: forged, id_token: forged });
    const tokens = await server.passwordTokens(app, user, { scope: 'openid' });
    for (const claims of [tokens.access_token, tokens.id_token].map(decodeJwt)) {
      expect(claims).toMatchObject({ sub: user.id, login: user.username, ok: 1 });
      expect(['roles', 'email', 'cnf', 'nbf', 'org_id'].filter((name) => name in claims)).toEqual([]);
    }
  });
});

describe.each([
  [
    'a claim source that throws',
    'claims',
    () => Promise.reject(new Error('No billing')),
    'extension_failed',
    /No billing/,
  ],
  ['a claim source that hangs', 'claims', never, 'extension_timed_out', /0.2 seconds/],
  ['claims with no target', 'claims', () => ({ plan: 1 }), 'extension_failed', /Claims go under/],
  ['huge claims', 'claims', () => ({ id_token: { a: 'x'.repeat(20_000) } }), 'extension_failed', /bytes/],
  ['an appliesTo that says neither yes nor no', 'applies', () => undefined, 'extension_failed', /true or false/],
  ['a rule that hangs', 'access', never, 'extension_timed_out', /0.2 seconds/],
  ['a rule that gives no answer', 'access', () => undefined, 'extension_failed', /true or false/],
  [
    'a rule with a misspelt demand',
    'access',
    () => ({ allow: true, requireMfa: true }),
    'extension_failed',
    /only message, require_mfa/,
  ],
])('%s', (_, hook, fault, reason, cause) => {
  test('refuses with a filed reason, spends nothing, and leaves the admins in', async () => {
    const [app, user] = await pair({ refresh_grace: 0 });
    const { refresh_token } = await server.passwordTokens(app, user);
    const { code } = (await authorize(app, user)).answer;
    const useBoth = async () => [
      await server.token(app, { grant_type: 'authorization_code', code, redirect_uri: CALLBACK }),
      await server.refresh(app, refresh_token),
    ];

    hooks[hook].mockImplementation(fault);
    for (const answer of await useBoth()) {
      expect([answer.status, answer.body.error]).toEqual([503, 'temporarily_unavailable']);
      expect(await filed(answer)).toMatchObject({ reason, details: { cause: expect.stringMatching(cause) } });
    }
    expect((await server.adminTokens()).access_token).toBeDefined();

    hooks.claims.mockReset();
    hooks.applies.mockReturnValue(true);
    hooks.access.mockReturnValue({ allow: true });
    expect((await useBoth()).map(({ status }) => status)).toEqual([200, 200]);
  });
});

test('a grant whose claims fail leaves no access behind', async () => {
  const [app, user] = await pair({ grant_types: ['implicit', 'password'] });
  hooks.claims.mockRejectedValue(new Error('Down'));
  expect((await byPassword(app, user.username, PASSWORD)).status).toBe(503);
  const page = await authorize(app, user, { response_type: 'id_token token', nonce: 'n' });
  expect(page.answer.error).toBe('temporarily_unavailable');
  expect((await server.admin.get(`/authorizations?user_id=${user.id}`)).body.items).toEqual([]);
});

describe('an access rule', () => {
  const message = 'Pay <b>first</b>, 请先付款.';

  test.each(['query', 'form_post'])('tells the person why not, and then the app, by %s', async (response_mode) => {
    const [app, user] = await pair();
    hooks.access.mockReturnValue({ allow: false, message });
    const page = await authorize(app, user, { response_mode, state: 's' });
    expect([page.status, server.lastReason]).toEqual([403, 'access_rule_refused']);
    expect(page.text).toContain(message);
    const link = page.dom.querySelector('a.primary')?.getAttribute('href');
    const answer = link ? Object.fromEntries(new URL(link).searchParams) : page.answer;
    expect(answer).toMatchObject({ error: 'access_denied', state: 's' });
    expect((await page.agent.open(server.authorizeUrl(app, { prompt: 'none' }))).answer.error).toBe('access_denied');
  });

  test('can demand a second factor, which the person then adds', async () => {
    const [app, user] = await pair({ skip_consent: true });
    hooks.access.mockReturnValue({ allow: true, require_mfa: true });
    const page = await authorize(app, user);
    const { saved } = await enrolOn(page, server.clock);
    const onward = await saved.agent.open(saved.dom.querySelector('a.primary').getAttribute('href'));
    expect(decodeJwt((await redeem(server, app, onward.answer.code)).id_token).amr).toContain('mfa');
    expect((await server.admin.get(`/clients/${app.client_id}/claims?user_id=${user.id}`)).body).toMatchObject({
      refusal: null,
      requires_mfa: true,
    });
  });

  test.each([
    [() => ({ allow: false, message }), 403, message],
    [() => ({ allow: true, require_mfa: true }), 200, 'authenticator'],
    [never, 503, ''],
  ])('is asked about a device: %#', async (ruling, status, text) => {
    const [app, user] = await pair({ grant_types: [DEVICE] });
    hooks.access.mockImplementation(ruling);
    const { verification_uri_complete } = (await server.asClient(app, '/device_authorization', {})).body;
    const page = await (await (await server.browser().open(verification_uri_complete)).submit('/device')).signIn(user);
    expect([page.status, page.has('[name=decision]')]).toEqual([status, false]);
    expect(page.text).toContain(text);
  });

  test('hides an app from the launcher, unless it fails', async () => {
    const [app, user] = await pair({ client_uri: 'https://app.example.com', client_name: unique('Wiki') });
    const shows = async () => (await server.browser().signIn(user)).text.includes(app.client_name);
    expect(await shows()).toBe(true);
    hooks.access.mockReturnValue({ allow: false });
    expect(await shows()).toBe(false);
    hooks.access.mockRejectedValue(new Error('Down'));
    expect(await shows()).toBe(true);
  });

  test('is asked once for a request, outside any transaction, and may use the services', async () => {
    const [app, user] = await pair();
    hooks.access.mockImplementation(async ({ user }) => {
      const isOutside = !server.database.inTransaction;
      await server.app.get(api.UsersService).update(user.id, { attributes: { seen: true } });
      return { allow: isOutside };
    });
    await server.passwordTokens(app, user);
    expect(hooks.access.mock.calls.map(([{ amr, ip_address }]) => [amr, ip_address])).toEqual([[['pwd'], '127.0.0.1']]);
  });
});

describe('a legacy password', () => {
  const OLD = 'abc';
  const knows = (user) => hooks.legacy.mockImplementation(({ password }) => ({ allow: password === OLD, user }));
  const stored = async (name) => server.app.get(api.UsersService).findByLogin(name);

  test('makes the account, with a profile and nothing else, and is then ours', async () => {
    const [app, name] = [await createApp(server), unique('old')];
    knows({ name: 'Old Hand', locale: 7, attributes: { desk: 4 }, id: 'chosen', roles: ['grantkeep:admin'] });
    expect((await byPassword(app, name, 'wrong')).status).toBe(400);
    expect(await stored(name)).toBeUndefined();
    expect((await authorize(app, { username: name, password: OLD })).answer.code).toBeDefined();
    expect(hooks.legacy.mock.lastCall[0]).toEqual({
      client_id: app.client_id,
      user: null,
      username: name,
      password: OLD,
    });
    expect(await stored(name)).toMatchObject({
      name: 'Old Hand',
      locale: null,
      attributes: { desk: 4 },
      effective_roles: [],
    });
    expect((await stored(name)).id).not.toBe('chosen');

    hooks.legacy.mockClear();
    expect([(await byPassword(app, name, OLD)).status, (await byPassword(app, name, 'x')).status]).toEqual([200, 400]);
    expect(hooks.legacy).not.toHaveBeenCalled();
  });

  test('works for two first sign-ins at once', async () => {
    const [app, name] = [await createApp(server), unique('old')];
    knows({});
    const answers = await Promise.all([byPassword(app, name, OLD), byPassword(app, name, OLD)]);
    expect(answers.map(({ status }) => status)).toEqual([200, 200]);
  });

  test('is asked about a marked user until they have a password here', async () => {
    const app = await createApp(server);
    const mark = () => server.createUser({ password: undefined, legacy_password: true });
    const [moved, reset] = [await mark(), await mark()];
    knows({ given_name: 'Mo' });
    expect(decodeJwt((await server.passwordTokens(app, { ...moved, password: OLD })).access_token).sub).toBe(moved.id);
    expect(await stored(moved.username)).toMatchObject({ given_name: 'Mo', legacy_password: false });
    await server.admin.patch(`/users/${reset.id}`, { password: PASSWORD });
    expect((await byPassword(app, reset.username, OLD)).status).toBe(400);
  });

  test.each([
    ['someone who is not marked', {}],
    ['an admin', { legacy_password: true, roles: ['grantkeep:auditor'] }],
    ['someone who is disabled', { legacy_password: true, enabled: false }],
  ])('is never asked about %s', async (_, fields) => {
    const [app, user] = [await createApp(server), await server.createUser({ password: undefined, ...fields })];
    knows({});
    expect((await byPassword(app, user.username, OLD)).status).toBe(400);
    expect(hooks.legacy).not.toHaveBeenCalled();
  });

  test('takes over no account by naming it', async () => {
    const [app, victim] = [await createApp(server), await server.createUser({ email: `${unique('v')}@example.com` })];
    const typed = `${unique('t')}@example.com`;
    for (const claimed of [
      { username: victim.username, email: typed },
      { email: victim.email },
      { username: 'other' },
    ]) {
      knows(claimed);
      expect((await byPassword(app, typed, OLD)).status).toBe(400);
    }
    expect(await stored(typed)).toBeUndefined();
    expect((await byPassword(app, victim.username, PASSWORD)).status).toBe(200);
  });

  test('locks no one else out while its system is down', async () => {
    const [app, user] = await pair();
    hooks.legacy.mockRejectedValue(new Error('Down'));
    const fail = vi.spyOn(server.app.get(Attempts), 'fail');
    expect((await byPassword(app, unique('old'), OLD)).status).toBe(503);
    expect([fail.mock.calls, (await byPassword(app, user.username, PASSWORD)).status]).toEqual([[], 200]);
    fail.mockRestore();
  });

  test('gives an address that nobody has vouched for, and replaces none', async () => {
    const app = await createApp(server);
    const marked = await server.createUser({
      password: undefined,
      legacy_password: true,
      email: `${unique('m')}@example.com`,
    });
    const [name, email] = [unique('old'), `${unique('hire')}@example.com`];
    knows({ email });
    for (const username of [marked.username, name]) await server.passwordTokens(app, { username, password: OLD });
    const rows = await Promise.all([marked.username, name].map((one) => server.app.get(Users).findByLogin(one)));
    expect(rows.map((row) => [row.email, hasVouchedEmail(row)])).toEqual([
      [marked.email, true],
      [email, false],
    ]);
  });

  test('is throttled, even where the system answers guesses with an error, which never shows the guess', async () => {
    const [app, name] = [await createApp(server), unique('old')];
    const warn = vi.spyOn(server.app.get(Log), 'warn');
    hooks.legacy.mockImplementation(({ password }) =>
      Promise.reject(new Error(`Bad login: ${new URLSearchParams({ password })}`)),
    );
    const answers = [];
    for (let guess = 0; guess < 11; guess++) answers.push(await byPassword(app, name, `guess- ${guess}!`));
    expect(answers.map(({ status }) => status)).toEqual([...Array(10).fill(503), 429]);
    expect(hooks.legacy).toHaveBeenCalledTimes(10);
    expect((await filed(answers[0])).details.cause).toBe('Bad login: password=***');
    expect(JSON.stringify(warn.mock.calls)).toMatch(/^(?!.*guess-).*Bad login/);
    warn.mockRestore();
  });
});

describe('a grant', () => {
  const badge = (app, fields) => server.token(app, { grant_type: BADGE, badge: '17', ...fields });

  test('is advertised, and is the only new type that a client can have', async () => {
    expect((await server.fetch('/.well-known/openid-configuration')).body.grant_types_supported).toContain(BADGE);
    const { schemas } = (await server.fetch('/admin/v1/openapi.json')).body.components;
    expect(schemas.ClientInput.properties.grant_types.items.enum).toContain(BADGE);
    const refused = await server.admin.post('/clients', { grant_types: ['urn:example:bagde'] });
    expect([refused.status, refused.body.detail]).toEqual([400, expect.stringContaining(BADGE)]);
  });

  test('passes the shared steps before it is called', async () => {
    const app = await createApp(server, { grant_types: [BADGE] });
    const bound = await createApp(server, { grant_types: [BADGE], dpop_bound_access_tokens: true });
    const answers = [
      await badge({ ...app, client_secret: 'wrong' }),
      await badge(await createApp(server)),
      await badge(app, { scope: 'admin' }),
      await badge(app, { badge: ['1', '2'] }),
      await badge(bound),
    ];
    const errors = ['invalid_client', 'unauthorized_client', 'invalid_scope', 'invalid_request', 'invalid_dpop_proof'];
    expect(answers.map(({ body }) => body.error)).toEqual(errors);
    expect(hooks.badge).not.toHaveBeenCalled();
  });

  test('gives tokens that refresh and can be revoked, and never sees the client’s secret', async () => {
    const [app, user] = await pair({ grant_types: [BADGE, 'refresh_token'] });
    hooks.badge.mockReturnValue({ allow: true, user_id: user.id, amr: ['hwk'] });
    const { body } = await badge({ client_id: app.client_id }, { client_secret: app.client_secret });
    expect(hooks.badge.mock.lastCall[0].parameters).toEqual({
      grant_type: BADGE,
      badge: '17',
      client_id: app.client_id,
    });
    expect(decodeJwt(body.access_token)).toMatchObject({ sub: user.id, amr: ['hwk'] });
    expect((await server.refresh(app, body.refresh_token)).status).toBe(200);
    const grants = server.app.get(api.AuthorizationsService);
    const [grant] = (await grants.list({ user_id: user.id })).items;
    expect([grant.grant_type, await grants.revoke(grant.id)]).toEqual([BADGE, true]);
    expect(await server.isActive(app, body.access_token)).toBe(false);
  });

  test('does not get round a person’s own second factor, or name someone who is not there', async () => {
    const app = await createApp(server, { grant_types: [BADGE] });
    for (const [user_id, reason] of [
      [(await userWithApp(server)).user.id, 'second_factor_required'],
      ['nobody', 'grant_user_unknown'],
    ]) {
      hooks.badge.mockReturnValue({ allow: true, user_id });
      expect([(await badge(app)).body.error, server.lastReason]).toEqual(['invalid_grant', reason]);
    }
  });
});

describe('an event', () => {
  test('is handed over after its commit, and again, across a restart, until its handler succeeds', async () => {
    hooks.event.mockImplementationOnce(never).mockRejectedValueOnce(new Error('Down'));
    const group = await server.create('/groups', { name: unique('team') });
    await server.drainOutbox();
    await server.restart();
    for (let round = 0; round < 3; round++) {
      server.clock.advance(10_000);
      await server.drainOutbox();
    }
    const events = hooks.event.mock.calls.map(([event]) => event);
    expect(events).toEqual([events[0], events[0], events[0]]);
    expect(events[0]).toMatchObject({
      type: 'group.created',
      data: { after: { id: group.id } },
      actor: { client_id: 'grantkeep-admin' },
    });
  });

  test('is not handed over for a dry run', async () => {
    const { status } = await server.admin.post('/configuration/apply', {
      dry_run: true,
      configuration: {
        groups: [{ name: unique('dry') }],
      },
    });
    await server.drainOutbox();
    expect([status, hooks.event.mock.calls]).toEqual([200, []]);
  });
});

test('a route lets in whom it names, and no one if it names none', async () => {
  const [app, user] = await pair();
  const tokens = [undefined, await server.passwordTokens(app, user, { scope: 'profile' }), await server.adminTokens()];
  const statuses = (path) =>
    Promise.all(
      tokens.map(
        async (one) =>
          (await server.fetch(path, { headers: one && { authorization: `Bearer ${one.access_token}` } })).status,
      ),
    );
  expect(await statuses('/acme/mine')).toEqual([401, 200, 403]);
  expect(await statuses('/acme/report')).toEqual([401, 401, 200]);
  expect(await statuses('/acme/forgotten')).toEqual([403, 403, 403]);
  const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"a":1}' };
  expect((await server.fetch('/acme/open', init)).body).toEqual({ body: { a: 1 } });
});

test('a route that changes the claims it is given does not change the token', async () => {
  await server.createApi(['plug-in:opaque'], { token_format: 'opaque' });
  const client = await server.createClient({ scope: 'plug-in:opaque' });
  const { access_token: token } = await server.tokens(client, { grant_type: 'client_credentials' });
  const call = async () =>
    (await server.fetch('/acme/careless', { headers: { authorization: `Bearer ${token}` } })).status;
  expect([await call(), await call()]).toEqual([200, 200]);
  expect((await server.asClient(client, '/introspect', { token })).body.scope).toBe('plug-in:opaque');
  await server.asClient(client, '/revoke', { token });
  expect(await call()).toBe(401);
});

test('a route that needs a scope takes no local scope of the same name', async () => {
  const statuses = [];
  for (const local_scopes of [true, false]) {
    const { identifier } = await server.createApi(['plug-in:bill'], { local_scopes });
    const client = await server.createClient({ scope: local_scopes ? `${identifier}#plug-in:bill` : 'plug-in:bill' });
    const { access_token } = await server.tokens(client, { grant_type: 'client_credentials' });
    statuses.push(
      (await server.fetch('/acme/billed', { headers: { authorization: `Bearer ${access_token}` } })).status,
    );
  }
  expect(statuses).toEqual([403, 200]);
});

test('the services follow the admin API’s rules, and give copies', async () => {
  const [users, clients, consents, tokens] = [
    api.UsersService,
    api.ClientsService,
    api.ConsentsService,
    api.TokensService,
  ].map((one) => server.app.get(one));
  const user = {
    ...(await users.create({ username: unique('made'), password: PASSWORD, name: undefined })),
    password: PASSWORD,
  };
  await expect(users.create({ username: user.username })).rejects.toThrow('username: is taken');
  await expect(users.find(undefined)).rejects.toThrow('must be text');
  expect((await users.list({ q: user.username })).items.map(({ id }) => id)).toContain(user.id);

  const app = await clients.create({ redirect_uris: [CALLBACK], scope: 'openid' });
  (await clients.find(app.client_id)).redirect_uris.push('https://other.example');
  expect((await clients.find(app.client_id)).redirect_uris).toEqual([CALLBACK]);
  await expect(clients.delete('grantkeep-console')).rejects.toThrow();

  const { access_token } = await server.codeTokens(app, user, { scope: 'openid' });
  expect((await tokens.introspect(access_token)).sub).toBe(user.id);
  expect(await consents.of(user.id)).toMatchObject([{ client_id: app.client_id, scope: 'openid' }]);
  expect(await consents.withdraw(user.id, app.client_id)).toBe(true);
  expect([await tokens.introspect(access_token), await tokens.revoke(access_token)]).toEqual([undefined, false]);
  await users.delete(user.id);
  expect(await users.find(user.id)).toBeUndefined();
});

test('a running server takes no more extensions', () => {
  expect(() => server.app.get(api.Extensions).addAccessRule({ name: 'late', check: hooks.access })).toThrow(
    'has started',
  );
});
