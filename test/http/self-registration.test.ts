import { decodeJwt } from 'jose';
import { createServer } from 'node:https';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Throttle } from '../../src/domain/credentials/throttle.js';
import { SelfRegisteredApp } from '../../src/features/self-registration/self-registered-app.entity.js';
import { RevocationList } from '../../src/domain/tokens/revocation-list.js';
import { DAY, HOUR, MINUTE } from '../../src/platform/clock.js';
import { insertMany } from '../../src/platform/database/insert-many.js';
import { Outbound } from '../../src/platform/outbound.js';
import { unique } from '../support/api.js';
import { command } from '../support/commands.js';
import { hasOpenssl, listen, makeAuthority } from '../support/company-network.js';
import { pkce } from '../support/exchanges.js';
import { createExternalUser } from '../support/organizations.js';
import { AGENT, agentTokens, createOpenApi, LOOPBACK, register, registerAgent } from '../support/self-registration.js';
import { useServer } from '../support/server.js';
import { createSigner, JWT_BEARER } from '../support/signer.js';

/** A publisher on loopback, at one port that the server may reach and one that it may not. */
const site = { answers: {}, hits: [] };
const server = useServer(async () => {
  const settings = { GRANTKEEP_TRUST_PROXY: '127.0.0.1', GRANTKEEP_COMPANY_NAME: 'Acme' };
  if (!hasOpenssl) return settings;
  site.authority = makeAuthority(['IP:127.0.0.1']);
  const serve = (request, response) => {
    site.hits.push(request.url);
    const { status = 200, headers, body, stalls } = site.answers[request.url] ?? { status: 404 };
    if (stalls) return void response.write('{');
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
  };
  site.listed = await listen(createServer(site.authority.tls, serve));
  site.unlisted = await listen(createServer(site.authority.tls, serve));
  return {
    ...settings,
    GRANTKEEP_CA_FILE: site.authority.caFile,
    GRANTKEEP_PRIVATE_HOSTS: `127.0.0.1:${site.listed.port}`,
  };
});
afterAll(() => [site.listed?.stop(), site.unlisted?.stop(), site.authority?.remove()]);

function publish(fields = {}, answer = {}, { port } = site.listed) {
  const path = `/${unique('client')}.json`;
  const document = { ...AGENT, client_id: `https://127.0.0.1:${port}${path}`, ...fields };
  site.answers[path] = { body: document, ...answer };
  const { client_secret, ...agent } = { ...document, client_id: `https://127.0.0.1:${port}${path}` };
  return { agent, document, path, fetches: () => site.hits.filter((hit) => hit === path).length };
}

let api, resource, user;
const pathOf = ({ client_id }) => `/self-registered-clients/${encodeURIComponent(client_id)}`;
const urlFor = (agent, fields) => server.authorizeUrl(agent, { ...pkce().challenge, resource, ...fields });
const open = (agent, fields) => server.browser().open(urlFor(agent, fields));
const consentPage = async (agent, fields, who = user) => (await open(agent, fields)).signIn(who);
const tokensOf = (agent, fields, who = user) => agentTokens(server, agent, who, { resource, ...fields });
/** As a service that follows the revocation list judges it. */
const isRevoked = ({ access_token }) => server.app.get(RevocationList).holdsAny(decodeJwt(access_token).rev);
const metadata = async () => (await server.fetch('/.well-known/oauth-authorization-server')).body;

test('nothing is advertised, registered or fetched until an API allows it', async () => {
  expect(await metadata()).not.toHaveProperty('registration_endpoint');
  expect(await metadata()).not.toHaveProperty('client_id_metadata_document_supported');
  expect((await register(server)).status).toBe(404);
  if (!hasOpenssl) return;
  const { agent, fetches } = publish();
  await open(agent);
  expect([server.lastReason, fetches()]).toEqual(['client_unknown', 0]);
});

test('someone outside the groups of every open API cannot even tell such an app who they are', async () => {
  const group = await server.create('/groups', { name: 'Early' });
  const only = await createOpenApi(server, { self_registered_groups: [group.id] });
  onTestFinished(() => server.admin.delete(`/apis/${only.id}`));
  const [agent, person, fields] = [await registerAgent(server), await server.createUser(), { scope: 'openid email' }];
  await consentPage(agent, fields, person);
  expect(server.lastReason).toBe('user_not_in_self_registered_groups');
  await server.admin.put(`/groups/${group.id}/members/${person.id}`, {});
  const { refresh_token } = await tokensOf(agent, fields, person);
  await server.admin.delete(`/groups/${group.id}/members/${person.id}`);
  expect((await server.refresh(agent, refresh_token)).body.error).toBe('invalid_grant');
});

describe('with an open API', () => {
  beforeAll(async () => {
    api = await createOpenApi(server);
    resource = api.identifier;
    user = await server.createUser();
  });

  describe('a registered app', () => {
    test('gets the only open API’s scopes by naming none, on any loopback port, with a secret by default', async () => {
      expect(await metadata()).toMatchObject({
        registration_endpoint: `${server.url}/register`,
        client_id_metadata_document_supported: true,
      });
      const agent = await registerAgent(server, { token_endpoint_auth_method: undefined });
      expect(agent).toMatchObject({ token_endpoint_auth_method: 'client_secret_basic', client_secret_expires_at: 0 });
      const tokens = await tokensOf(agent, { resource: undefined, redirect_uri: 'http://127.0.0.1:49152/callback' });
      expect(decodeJwt(tokens.access_token)).toMatchObject({ aud: resource, scope: 'mcp:tools' });
      expect((await server.refresh(agent, tokens.refresh_token)).status).toBe(200);
      expect(JSON.stringify(await server.database.table(SelfRegisteredApp).find({}))).not.toContain(
        agent.client_secret,
      );
    });

    test('keeps a short list of fields, and the answer shows what was dropped', async () => {
      const agent = await registerAgent(server, {
        client_id: 'chosen',
        client_name: 'My\u202e \u200bagent',
        application_type: 'web',
        skip_consent: true,
        roles: ['grantkeep:admin'],
        client_uri: 'https://agent.example',
        logo_uri: 'https://agent.example/a.png',
        backchannel_logout_uri: 'https://agent.example/out',
        scope: 'openid groups admin mcp:tools',
        response_types: ['code', 'token'],
        grant_types: [...AGENT.grant_types, 'client_credentials', 'password'],
        redirect_uris: ['cursor://oauth/cb', 'http://agent.example/cb', 'javascript:/x', LOOPBACK],
      });
      expect(agent).toEqual({
        ...AGENT,
        client_id: expect.stringMatching(/^self~/),
        client_id_issued_at: expect.any(Number),
        client_name: 'My agent',
        redirect_uris: ['cursor://oauth/cb', LOOPBACK],
        response_types: ['code'],
        scope: 'openid mcp:tools',
      });
      expect((await server.admin.get(`/clients/${agent.client_id}`)).status).toBe(404);
      expect((await server.admin.get('/configuration')).text).not.toContain(agent.client_id);
    });

    test.each([
      [{ redirect_uris: ['http://agent.example/cb'] }, 400, 'invalid_redirect_uri'],
      [{ redirect_uris: LOOPBACK }, 400, 'invalid_redirect_uri'],
      [{ grant_types: ['client_credentials'] }, 400, 'invalid_client_metadata'],
      [{ token_endpoint_auth_method: 'private_key_jwt' }, 400, 'invalid_client_metadata'],
      [{ client_name: 7 }, 400, 'invalid_client_metadata'],
      [{ padding: 'x'.repeat(20_000) }, 413, 'invalid_request'],
    ])('is refused for unusable metadata (%#)', async (fields, status, error) => {
      expect(await register(server, fields)).toMatchObject({ status, body: { error } });
    });

    test('has no other grant, and cannot introspect others’ tokens even where an API lists it', async () => {
      const agent = await registerAgent(server, { token_endpoint_auth_method: 'client_secret_basic' });
      for (const grant_type of ['client_credentials', 'password', 'urn:ietf:params:oauth:grant-type:token-exchange'])
        expect((await server.token(agent, { grant_type })).body.error).toBe('unauthorized_client');
      expect((await server.asClient(agent, '/device_authorization', {})).body.error).toBe('unauthorized_client');
      await server.admin.patch(`/apis/${api.id}`, { introspection_clients: [agent.client_id] });
      expect(await server.isActive(agent, (await tokensOf(await registerAgent(server))).access_token)).toBe(false);
    });

    test('is sent no error before the person has seen a page', async () => {
      const agent = await registerAgent(server, { token_endpoint_auth_method: 'client_secret_basic' });
      for (const [fields, reason] of [
        [{ prompt: 'none' }, 'sign_in_needed'],
        [{ code_challenge: undefined, code_challenge_method: undefined }, 'pkce_missing'],
        [{ scope: 'groups' }, 'scope_not_registered'],
        [{ scope: 'admin' }, 'scope_not_registered'],
        [{ resource: `${server.url}/admin/v1` }, 'resource_not_open'],
        [{ response_type: 'token' }, 'response_type_not_registered'],
      ]) {
        const page = await open(agent, fields);
        expect([page.status, page.location, server.lastReason]).toEqual([403, undefined, reason]);
      }
      const denial = await (await consentPage(agent)).submit('/authorize/consent', { decision: 'deny' });
      expect(denial.answer.error).toBe('access_denied');
    });

    test('is marked as unverified at every authorization and on the account page, where it is withdrawn', async () => {
      const [agent, person] = [await registerAgent(server), await server.createUser()];
      const tokens = await tokensOf(agent, {}, person);
      const page = await consentPage(agent, {}, person);
      expect(page.text).toMatch(/This app is unverified[^]*sent on to 127\.0\.0\.1\. That is this device/);
      expect(page.text).not.toContain('resembles');
      const account = await page.agent.open('/account');
      expect(account.text).toMatch(/Unverified[^]*mcp:tools[^]*Until you withdraw it · Last used/);
      await account.submit('/account/withdraw');
      expect(await isRevoked(tokens)).toBe(true);
    });

    test('is marked where its name imitates the company or an app, even a later one', async () => {
      const names = [
        'PAYROLL',
        'Pay roll',
        'Раyrоll',
        'Payro11',
        'Pay\u200broll',
        'Ｐayroll sync',
        'Acme login',
        '新工资系统助手',
        '\ufdfa'.repeat(80),
        'Weather',
      ];
      const agents = await Promise.all(names.map((client_name) => registerAgent(server, { client_name })));
      for (const client_name of ['Payroll', '工资系统']) await server.createClient({ client_name });
      const marks = await Promise.all(
        agents.map(async (agent) => (await server.admin.get(pathOf(agent))).body.imitates),
      );
      expect(marks).toEqual(names.map((name) => name !== 'Weather'));
      const page = await consentPage(agents[2]);
      expect(page.text).toContain('it is not one of our apps');
      expect(page.dom.querySelector('option[selected]').text).toBe('1 hour');
    });

    test('has its assertions counted until someone authorizes it, and no longer checked once it is blocked', async () => {
      const signer = await createSigner(server);
      const agent = await registerAgent(server, { token_endpoint_auth_method: 'private_key_jwt', jwks: signer.jwks });
      const proof = async (by = signer) => ({
        client_assertion_type: JWT_BEARER,
        client_assertion: await by.assertion(agent.client_id),
      });
      const knock = async (by) =>
        server.token(
          agent,
          { grant_type: 'refresh_token', refresh_token: 'x', ...(await proof(by)) },
          { 'x-forwarded-for': '192.0.2.77' },
        );
      for (let count = 0; count < 100; count++) expect((await knock()).body.error).toBe('invalid_grant');
      expect((await knock()).status).toBe(429);
      await tokensOf(agent, { proof: await proof() });
      expect((await knock()).body.error).toBe('invalid_grant');
      await server.admin.post(`${pathOf(agent)}/block`);
      await knock(await createSigner(server));
      expect(server.lastReason).toBe('client_disabled');
      await server.admin.delete(pathOf(agent));
    });

    test('may run in a browser on any origin', async () => {
      const headers = { origin: 'https://inspector.example' };
      const answer = await register(server, {}, headers);
      const others = [
        await server.fetch('/register', { method: 'OPTIONS', headers }),
        await server.fetch('/token', { method: 'OPTIONS', headers }),
        await server.token(answer.body, { grant_type: 'refresh_token', refresh_token: 'x' }, headers),
        await server.token(await server.createClient(), { grant_type: 'client_credentials' }, headers),
      ];
      expect([answer, ...others].map((one) => one.headers.get('access-control-allow-origin'))).toEqual([
        '*',
        '*',
        headers.origin,
        headers.origin,
        null,
      ]);
    });

    test('gets nothing from an external person, nor a scope whose role the person lacks', async () => {
      const agent = await registerAgent(server);
      await consentPage(agent, {}, await createExternalUser(server));
      expect(server.lastReason).toBe('user_is_external');
      const guarded = await createOpenApi(server, {}, ['look', { name: 'wipe', required_roles: ['operator'] }]);
      expect((await tokensOf(agent, { resource: `${guarded.identifier.toUpperCase()}/` })).scope).toBe('look');
      await open(agent, { resource: undefined });
      expect(server.lastReason).toBe('resource_not_open');
    });
  });

  describe('an admin', () => {
    test('finds, blocks, unblocks and deletes an app', async () => {
      const agent = await registerAgent(server, { client_name: 'Rogue' });
      const tokens = await tokensOf(agent);
      expect((await server.admin.get('/self-registered-clients?q=rog')).body.items).toMatchObject([
        { status: 'authorized' },
      ]);
      expect((await server.admin.post(`${pathOf(agent)}/block`)).body.status).toBe('blocked');
      expect((await server.admin.get('/self-registered-clients?status=blocked')).body.items).toMatchObject([
        { client_name: 'Rogue' },
      ]);
      expect(await isRevoked(tokens)).toBe(true);
      await open(agent);
      expect(server.lastReason).toBe('client_disabled');
      await server.admin.post(`${pathOf(agent)}/unblock`);
      expect((await server.refresh(agent, tokens.refresh_token)).body.error).toBe('invalid_grant');
      const later = await tokensOf(agent);
      expect((await server.admin.delete(pathOf(agent))).status).toBe(204);
      expect(await isRevoked(later)).toBe(true);
    });

    test('revokes all of an app’s tokens, as of any client', async () => {
      const agent = await registerAgent(server);
      const tokens = await tokensOf(agent);
      expect((await server.admin.post('/revocations', { client_id: agent.client_id })).body.revoked).toBe(true);
      expect(await isRevoked(tokens)).toBe(true);
      expect((await server.refresh(agent, tokens.refresh_token)).body.error).toBe('invalid_grant');
      expect(await isRevoked(await tokensOf(agent))).toBe(false);
      expect((await server.admin.post('/revocations', { client_id: 'self~nobody' })).status).toBe(404);
    });

    test.each([[{ allow_self_registered_clients: false }], [{ self_registered_hosts: ['agent.example'] }]])(
      'ends their tokens and refreshes for an API, and no other app’s, by %j',
      async (patch) => {
        const [closing, agent] = [await createOpenApi(server), await registerAgent(server)];
        const ours = await server.createClient({ scope: `${closing.identifier}#mcp:tools` });
        const own = await server.passwordTokens(ours, user);
        const tokens = await tokensOf(agent, { resource: closing.identifier, scope: 'openid mcp:tools' });
        const elsewhere = await tokensOf(agent, { scope: 'mcp:tools' });
        await server.admin.patch(`/apis/${closing.id}`, patch);
        expect(await Promise.all([tokens, elsewhere, own].map(isRevoked))).toEqual([true, false, false]);
        expect((await server.refresh(agent, tokens.refresh_token)).body.error).toBe('invalid_grant');
      },
    );

    test('limits an API to a group, which no token outlives and whose deletion is refused', async () => {
      const group = await server.create('/groups', { name: 'Pilots' });
      const limited = await createOpenApi(server, { self_registered_groups: ['pilots'] });
      expect(limited.self_registered_groups).toEqual(['Pilots']);
      const [agent, pilot, fields] = [
        await registerAgent(server),
        await server.createUser(),
        { resource: limited.identifier },
      ];
      await consentPage(agent, fields, pilot);
      expect(server.lastReason).toBe('user_not_in_self_registered_groups');
      const membership = `/groups/${group.id}/members/${pilot.id}`;
      await server.admin.put(membership, { expires_at: new Date(server.clock.now() + 2 * MINUTE).toISOString() });
      const tokens = await tokensOf(agent, fields, pilot);
      expect(tokens.expires_in).toBeLessThanOrEqual(120);
      await server.admin.delete(membership);
      expect(await isRevoked(tokens)).toBe(true);
      expect((await server.refresh(agent, tokens.refresh_token)).body.error).toBe('invalid_grant');
      expect((await server.admin.delete(`/groups/${group.id}`)).status).toBe(409);
      const { apis } = (await server.admin.get('/configuration')).body;
      expect(apis.find((one) => one.identifier === limited.identifier).self_registered_groups).toEqual(['Pilots']);
    });
  });

  describe.skipIf(!hasOpenssl)('a metadata document', () => {
    test('stands for a client, whose publisher the page names, and is cached as its headers say', async () => {
      const { agent, fetches } = publish(
        { logo_uri: 'https://agent.example/a.png' },
        { headers: { 'cache-control': 'max-age=3600' } },
      );
      await Promise.all([open(agent), open(agent), open(agent)]);
      const page = await consentPage(agent);
      expect(page.text).toContain(`published by 127.0.0.1:${site.listed.port}`);
      expect(page.html).not.toContain('agent.example');
      const tokens = await tokensOf(agent);
      server.clock.advance(HOUR - MINUTE);
      await open(agent);
      expect(fetches()).toBe(1);
      server.clock.advance(2 * MINUTE);
      expect((await server.refresh(agent, tokens.refresh_token)).status).toBe(200);
      expect(fetches()).toBe(2);
    });

    test('may name keys, which are fetched under the same guard', async () => {
      const signer = await createSigner(server);
      site.answers['/jwks'] = { body: signer.jwks };
      const keysAt = ({ port }) =>
        publish({ token_endpoint_auth_method: 'private_key_jwt', jwks_uri: `https://127.0.0.1:${port}/jwks` }).agent;
      const proofOf = async ({ client_id }) => ({
        client_assertion_type: JWT_BEARER,
        client_assertion: await signer.assertion(client_id),
      });
      const [agent, inside] = [keysAt(site.listed), keysAt(site.unlisted)];
      expect((await tokensOf(agent, { proof: await proofOf(agent) })).scope).toBe('mcp:tools');
      await server.refresh(inside, 'x', await proofOf(inside));
      expect(server.lastReason).toBe('keys_unavailable');
    });

    test.each([
      [undefined, undefined, 'none'],
      [undefined, ['private_key_jwt'], 'private_key_jwt'],
      [undefined, ['none', 'private_key_jwt'], 'private_key_jwt'],
      ['private_key_jwt', ['none', 'private_key_jwt'], 'private_key_jwt'],
      ['tls_client_auth', ['tls_client_auth', 'none'], 'none'],
      [undefined, ['tls_client_auth'], undefined],
      [undefined, ['none', 'client_secret_post'], undefined],
      ['none', ['private_key_jwt'], undefined],
    ])('that prefers the method %s out of %j is held to %s', async (preferred, offered, method) => {
      const { agent } = publish({
        token_endpoint_auth_method: preferred,
        token_endpoint_auth_methods_supported: offered,
        jwks_uri: `https://127.0.0.1:${site.listed.port}/jwks`,
      });
      await open(agent);
      expect((await server.admin.get(pathOf(agent))).body.token_endpoint_auth_method).toBe(method);
    });

    test('loses its grants by naming another client, and not by a page that is no document', async () => {
      const { agent, document, path } = publish();
      const tokens = await tokensOf(agent);
      server.clock.advance(11 * MINUTE);
      const outcomes = [];
      for (const body of ['Back soon', { ...document, client_id: `${agent.client_id}?other` }]) {
        site.answers[path].body = body;
        outcomes.push([(await server.refresh(agent, tokens.refresh_token)).body.error, await isRevoked(tokens)]);
      }
      expect(outcomes).toEqual([
        ['invalid_client', false],
        ['invalid_client', true],
      ]);
    });

    test.each([
      ['has no use for a code', () => publish({ response_types: ['token'] }), 2],
      ['names another client', () => publish({ client_id: 'https://agent.example/other.json' }), 2],
      ['is huge', () => publish({ padding: 'x'.repeat(20_000) }), 2],
      ['has a secret', () => publish({ client_secret: 's' }), 2],
      ['redirects', () => publish({}, { status: 302, headers: { location: '/moved' } }), 2],
      ['is at a private address', () => publish({}, {}, site.unlisted), 0],
    ])('is refused, and not kept, if it %s', async (_, make, count) => {
      const { agent, fetches } = make();
      await open(agent);
      const page = await open(agent);
      expect([page.location, server.lastReason, fetches()]).toEqual([undefined, 'client_document_unusable', count]);
      expect(site.hits).not.toContain('/moved');
      expect((await server.admin.get(pathOf(agent))).status).toBe(404);
    });

    test('is given up on if it never ends, while others are served', async () => {
      const { agent } = publish({}, { stalls: true });
      const outbound = server.app.get(Outbound);
      const request = outbound.request.bind(outbound);
      let begin, release;
      const [began, served] = [new Promise((done) => (begin = done)), new Promise((done) => (release = done))];
      const spy = vi.spyOn(outbound, 'request').mockImplementation(async (url, call) => {
        if (url !== agent.client_id) return request(url, call);
        begin(call.timeout);
        await served;
        return request(url, { ...call, timeout: 100 });
      });
      onTestFinished(() => spy.mockRestore());
      const waiting = open(agent);
      expect(await began).toBe(5000);
      expect((await open(publish().agent)).has('[name=password]')).toBe(true);
      release();
      expect((await waiting).location).toBeUndefined();
      expect(server.lastReason).toBe('client_document_unusable');
    });

    test('must be on a listed host, and may then lead to the person’s device', async () => {
      const listing = await createOpenApi(server, { self_registered_hosts: [`127.0.0.1:${site.listed.port}`] });
      const fields = { resource: listing.identifier };
      expect((await tokensOf(publish().agent, fields)).scope).toBe('mcp:tools');
      for (const agent of [
        await registerAgent(server),
        publish({ redirect_uris: ['https://agent.example/cb'] }).agent,
      ]) {
        await open(agent, fields);
        expect(server.lastReason).toBe('resource_not_open');
      }
    });

    test('stays blocked, and is not fetched again', async () => {
      const { agent, fetches } = publish();
      await open(agent);
      await server.admin.post(`${pathOf(agent)}/block`);
      server.clock.advance(11 * MINUTE);
      await open(agent);
      expect([server.lastReason, fetches()]).toEqual(['client_disabled', 1]);
    });

    test('keeps its grants through its publisher’s outage, and loses them by naming a new destination', async () => {
      const { agent, document, path } = publish();
      const { refresh_token } = await tokensOf(agent);
      server.clock.advance(11 * MINUTE);
      site.answers[path].status = 503;
      expect((await server.refresh(agent, refresh_token)).status).toBe(503);
      site.answers[path].status = 200;
      const tokens = (await server.refresh(agent, refresh_token)).body;
      server.clock.advance(11 * MINUTE);
      document.redirect_uris = [LOOPBACK, 'https://elsewhere.example/cb'];
      expect((await server.refresh(agent, tokens.refresh_token)).body.error).toBe('invalid_grant');
      expect((await consentPage(agent)).title).toBe('Agent wants to use your account');
    });

    test('never shadows an API or a stored client, and passes nothing on to one or from one', async () => {
      const [first, { agent }] = [publish(), publish()];
      await server.createApi(['x'], { identifier: first.agent.client_id });
      await open(first.agent);
      expect([server.lastReason, first.fetches()]).toEqual(['client_unknown', 0]);

      const tokens = await tokensOf(agent);
      await server.createClient({ ...agent, client_name: 'Ours', scope: `${resource}#mcp:tools` });
      expect(await isRevoked(tokens)).toBe(true);
      expect((await consentPage(agent)).title).toBe('Ours wants to use your account');
      await server.admin.delete(`/clients/${encodeURIComponent(agent.client_id)}`);
      await open(agent);
      expect(server.lastReason).toBe('client_disabled');
      expect((await server.admin.delete(pathOf(agent))).status).toBe(409);
    });
  });

  test('revoke-all ends their grants too', async () => {
    const agent = await registerAgent(server);
    const { refresh_token } = await tokensOf(agent);
    expect((await command(server, ['revoke-all', '--yes'], server.settings)).status).toBe(0);
    expect((await server.refresh(agent, refresh_token)).body.error).toBe('invalid_grant');
  });

  test('a flood is stopped for its network alone, and leaves no event', async () => {
    const from = (address) => register(server, {}, { 'x-forwarded-for': address });
    const lastEvent = async () => (await server.admin.get('/events?limit=1')).body.items[0].id;
    const before = await lastEvent();
    for (let count = 0; count < 100; count++) expect((await from('203.0.113.7')).status).toBe(201);
    expect((await from('203.0.113.7')).status).toBe(429);
    expect((await from('198.51.100.7')).status).toBe(201);
    expect(await lastEvent()).toBe(before);
  });

  test('an app lapses after a day if nobody authorized it, and never while it has a consent or a block', async () => {
    const agents = await Promise.all([1, 2, 3, 4].map(() => registerAgent(server)));
    await tokensOf(agents[1], { consent: { lifetime: '3600' } });
    await tokensOf(agents[2]);
    await server.admin.post(`${pathOf(agents[3])}/block`);
    const after = async (time) => {
      server.clock.advance(time);
      await server.runJob('self-registered-clients');
      return Promise.all(agents.map(async (agent) => (await server.admin.get(pathOf(agent))).status));
    };
    expect(await after(DAY + MINUTE)).toEqual([404, 200, 200, 200]);
    expect(await after(100 * DAY)).toEqual([404, 404, 200, 200]);
  });

  test('a flood from many networks leaves a newcomer a few tries, and only unused apps make room', async () => {
    const [rows, used] = [server.database.table(SelfRegisteredApp), await registerAgent(server)];
    await tokensOf(used);
    const model = await rows.findOne({ client_id: (await registerAgent(server)).client_id });
    const copies = Array.from({ length: 9999 }, (_, at) => ({
      ...model,
      client_id: `self~${at}`,
      review_at: model.review_at - 1,
    }));
    await insertMany(server.database, SelfRegisteredApp, copies);
    await server.app.get(Throttle).count(...Array(300).fill({ key: ['all newcomers'], max: Infinity }));
    const statuses = [];
    while (statuses.length < 4) statuses.push((await register(server, {}, { 'x-forwarded-for': '192.0.2.1' })).status);
    expect(statuses).toEqual([201, 201, 201, 429]);
    expect(await rows.count({ status: 'unused' })).toBe(10_000);
    for (const kept of [used, model]) expect((await server.admin.get(pathOf(kept))).status).toBe(200);
  });
});
