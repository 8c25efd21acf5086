import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose';
import { Webhook } from 'standardwebhooks';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { DAY, HOUR, MINUTE, SECOND } from '../../src/platform/clock.js';
import { readRecord, releases } from '../promises/releases.js';
import { engine } from '../promises/store/connection.js';
import { emptyTables } from '../promises/store/dump.js';
import { DEVICE_CODE } from '../promises/store/fill.js';
import { openStore } from '../promises/store/fixture.js';
import { signInWithPasskey } from '../promises/store/passkey.js';
import { IN_DIRECTORY, useSurroundings } from '../promises/store/surroundings.js';
import { viewsOf } from '../promises/store/views.js';
import { toForm } from '../support/api.js';
import { AuthenticatorApp } from '../support/authenticator-app.js';
import { userNamed } from '../support/commands.js';
import { exchangeOf } from '../support/exchange.js';
import { liveness, outcome, OWN, redeem } from '../support/exchanges.js';
import { isSignedIn, userinfo, verified } from '../support/openid.js';
import { program } from '../support/programs.js';
import { samlAppOf } from '../support/saml-app.js';
import { messageIn } from '../support/saml-logout-app.js';
import { SamlProvider } from '../support/saml-provider.js';
import { refs, ScimClient } from '../support/scim.js';
import { agentTokens } from '../support/self-registration.js';
import { NEWCOMER } from '../support/sign-up.js';
import { JWT_BEARER } from '../support/signer.js';

function signatureOf({ headers, body }, secret) {
  return new Webhook(secret).sign(headers['webhook-id'], new Date(headers['webhook-timestamp'] * SECOND), body);
}

// The tests of a release share one store, and run in order: the first ones look, and the later ones change it.
describe.each(releases())('a store that was filled by %s', (version) => {
  const fixture = readRecord(version, `store-${engine()}`);
  const surroundings = useSurroundings();
  let server, kept, stop, app, service;

  beforeAll(async () => {
    ({ server, kept, stop } = await openStore(fixture, surroundings));
    ({ app, service } = kept.clients);
  });
  afterAll(() => stop?.());

  const browserWith = (cookies) => Object.assign(server.browser(), { cookies: new Map(cookies) });
  const signsIn = async (user) => isSignedIn((await server.browser().signIn(user)).agent);
  const accepts = async (page, code) => isSignedIn((await page.submit('/sign-in/factor', { code })).agent);
  const introspect = async (client, token) => (await server.asClient(client, '/introspect', { token })).body;
  const read = async (path) => (await server.admin.get(path)).body;
  const sessionCount = async (id) => (await server.admin.get(`/users/${id}/sessions`)).body.items.length;

  test('has a row in every table', () => {
    expect(emptyTables(fixture.slice(1))).toEqual([]);
  });

  test('shows every record, and the audit log, as that release showed them', async () => {
    const views = await viewsOf(server, Object.keys(kept.views));
    // The two built-in records that have gained a scope since.
    const [api, client] = [views['/apis']['grantkeep-admin'], views['/clients']['grantkeep-console']];
    expect([api.scopes.at(-1).name, client.scope.split(' ').at(-1)]).toEqual(['admin:helpdesk', 'admin:helpdesk']);
    api.scopes = api.scopes.slice(0, kept.views['/apis']['grantkeep-admin'].scopes.length);
    client.scope = client.scope.slice(0, kept.views['/clients']['grantkeep-console'].scope.length);
    expect(views).toMatchObject(kept.views);
    expect((await server.admin.get('/impact?role=grantkeep:helpdesk')).body).toMatchObject({ users: 0, clients: 0 });
  });

  test('sends the webhook call, the mail and the logout call that were waiting', async () => {
    await server.drainOutbox();
    const [hook, ...others] = surroundings.callsTo('/hook');
    const signature = signatureOf(hook, kept.webhook.secret);
    expect([hook.headers['webhook-signature'], others]).toEqual([signature, []]);
    expect(JSON.parse(hook.body)).toMatchObject({ type: 'role.created', data: { after: { name: 'unannounced' } } });
    const deliveries = (await server.admin.get(`/webhooks/${kept.webhook.id}/deliveries`)).body.items;
    expect(deliveries.map(({ status }) => status)).toEqual(['delivered', 'delivered']);

    for (const address of ['noor@example.com', 'mira@example.com']) {
      const [{ link }] = surroundings.mailbox.take(address);
      expect((await server.browser().open(link)).has('[name=new_password]'), address).toBe(true);
    }
    const logoutToken = new URLSearchParams(surroundings.callsTo('/logout')[0].body).get('logout_token');
    expect((await verified(server, app, logoutToken)).sid).toBe(decodeJwt(kept.signedOut.id_token).sid);
  });

  test('keeps its tokens good, those under a retired key too', async () => {
    const keys = createLocalJWKSet((await server.fetch('/jwks')).body);
    const expected = { issuer: server.issuer, audience: kept.audience, currentDate: new Date(server.clock.now()) };
    expect((await jwtVerify(kept.byCode.access_token, keys, expected)).payload.sub).toBe(kept.mira.id);
    expect((await verified(server, app, kept.byCode.id_token)).sub).toBe(kept.mira.id);
    expect(await liveness(server, app, kept.byCode)).toEqual([true, true]);
    expect((await userinfo(server, kept.byCode.access_token)).body).toMatchObject({ groups: ['Editors'] });
    expect(await introspect(service, kept.opaque)).toMatchObject({ active: true, scope: 'ledger' });
    expect(await introspect(service, kept.exchanged)).toMatchObject({ sub: kept.mira.id, act: { sub: 'service' } });
    expect(await introspect(service, kept.bound.token)).toMatchObject({ active: true, cnf: { jkt: kept.bound.jkt } });
    expect((await server.tokens(service, exchangeOf(kept.byCode.access_token))).scope).toBe('ledger');
  });

  test('keeps revoked what was revoked, and lets a follower go on from its cursor', async () => {
    const { entries, reset } = (await server.fetch(`/revocations?cursor=${kept.cursor}`)).body;
    expect(reset).toBe(false);
    for (const { client, ...tokens } of kept.revoked) {
      expect(await liveness(server, kept.clients[client], tokens)).not.toContain(true);
      expect(entries.filter(({ id }) => decodeJwt(tokens.access_token).rev.includes(id))).not.toEqual([]);
    }
    expect(await signsIn(kept.leaver)).toBe(false);
  });

  test('knows its clients by either secret, by key and by workload, and an assertion that was spent', async () => {
    await server.tokens({ ...service, client_secret: kept.secondSecret }, { ...OWN, scope: 'ledger' });
    await server.tokens(kept.admin, OWN);
    const send = async (client_id, client_assertion) =>
      outcome(await server.token({ client_id }, { ...OWN, client_assertion_type: JWT_BEARER, client_assertion }));
    expect(await send('workload', kept.assertions.workload)).toBe('200');
    expect(await send('keyed', kept.assertions.fresh)).toBe('200');
    expect(await send('keyed', kept.assertions.spent)).toBe('401 invalid_client');
  });

  test('signs people in by password, by a foreign hash and by passkey', async () => {
    expect([await signsIn(kept.mira), await signsIn(kept.imported)]).toEqual([true, true]);
    const page = await signInWithPasskey(await server.browser().open('/account'), kept.theo.passkey);
    expect(await isSignedIn(page.agent)).toBe(true);
  });

  test('takes a code from the authenticator app, and a recovery code that is not spent', async () => {
    const { totpKey, spentRecoveryCode, recoveryCode } = kept.theo;
    const halfway = await browserWith(kept.halfSignedIn).open('/sign-in/factor');
    expect(await accepts(halfway, new AuthenticatorApp(totpKey, server.clock).code(1))).toBe(true);
    const page = await server.browser().signIn(kept.theo);
    expect([await accepts(page, spentRecoveryCode), await accepts(page, recoveryCode)]).toEqual([false, true]);
  });

  test('honours a session cookie and the consent that was given in it', async () => {
    const url = server.authorizeUrl(app, { scope: 'openid photos', prompt: 'none' });
    expect((await browserWith(kept.session).open(url)).answer).toHaveProperty('code');
    expect((await browserWith(kept.signedOut.cookies).open(url)).answer.error).toBe('login_required');
  });

  test('finishes what was begun: a code, a pushed request, a sign-in page, a device and an invitation', async () => {
    const { body } = await redeem(server, app, kept.pendingCode.code, { code_verifier: kept.pendingCode.verifier });
    expect(await verified(server, app, body.id_token)).toMatchObject({ sub: kept.mira.id, nonce: 'kept' });

    const browser = browserWith(kept.session);
    const pushed = await browser.open(`/authorize?${toForm({ client_id: 'app', request_uri: kept.pushed })}`);
    expect(pushed.answer).toMatchObject({ state: 'pushed', code: expect.any(String) });
    const tab = await (await server.browser().open(kept.openTab)).signIn(kept.mira);
    expect(tab.answer).toMatchObject({ state: 'left open', code: expect.any(String) });

    const { user_code, device_code } = kept.deviceRequest;
    const question = await (await browser.open('/device')).submit('/device', { user_code });
    await question.submit('/device/confirm', { decision: 'allow' });
    server.clock.advance(5 * SECOND);
    await server.tokens(kept.clients.device, { grant_type: DEVICE_CODE, device_code });

    const password = 'chosen after the upgrade';
    await (await server.browser().open(kept.invitation)).submit('/sign-in/link', { new_password: password });
    expect(await signsIn({ username: 'ines', password })).toBe(true);
  });

  test('lets its SCIM client find and change what it made', async () => {
    const scim = new ScimClient(server, kept.scim);
    const { user, group } = kept.scim;
    expect((await scim.search('/Users', { filter: 'externalId eq "hr-17"' })).body.Resources).toMatchObject([user]);
    expect(await scim.read(group)).toMatchObject({ ...group, members: refs(user) });
    await scim.patch(user, { op: 'replace', path: 'active', value: false });
    expect(await userNamed(server, 'sam')).toMatchObject({ enabled: false, groups: ['Payroll'] });
  });

  test('takes back a person who was away at the provider, as the same person', async () => {
    const { secret, userId, cookies, callback } = kept.upstream;
    const before = await sessionCount(userId);
    await browserWith(cookies).open(callback);
    expect(await sessionCount(userId)).toBe(before + 1);
    const [{ headers }] = surroundings.callsTo('/provider/token');
    expect(decodeURIComponent(atob(headers.authorization.slice('Basic '.length)))).toBe(`grantkeep:${secret}`);
  });

  test.skipIf(!program('slapd'))('signs a person of the directory in, as the same person', async () => {
    expect([await signsIn(IN_DIRECTORY), await sessionCount(kept.directoryUserId)]).toEqual([true, 1]);
  });

  if (version !== '0.1.0')
    describe('of what came with 0.2.0,', () => {
      const check = ({ apiId }, key) =>
        server.fetch(`/check/${apiId}/scripts:run`, { headers: { authorization: `Bearer ${key}` } });

      test('calls an action under its secret, and counts on', async () => {
        const { id, secret, client } = kept.action;
        expect(decodeJwt((await server.tokens(client, OWN)).access_token).plan).toBe('gold');
        const [call] = surroundings.callsTo('/action');
        expect(call.headers['webhook-signature']).toBe(signatureOf(call, secret));
        expect(await read(`/actions/${id}/stats`)).toMatchObject({ calls: 2, failures: 0 });
      });

      test('signs a person in to a SAML app, with the same key and the same NameID', async () => {
        const { certificate, user, nameId } = kept.samlApp;
        const wiki = samlAppOf(server, kept.samlApp);
        const { answer } = await server.browser().authorize(wiki.url(), user);
        // The library's clock is today's, so it is to judge all but the times.
        const library = await wiki.library({
          idpCert: certificate,
          acceptedClockSkewMs: -1,
          validateInResponseTo: 'never',
        });
        expect((await library.validatePostResponseAsync(answer)).profile.nameID).toBe(nameId);
      });

      test('tells a SAML app of the end of a session that it was told of before', async () => {
        const { cookies, nameId, sessionIndex } = kept.samlApp;
        await samlAppOf(server, kept.samlApp).change({ slo_url: `${surroundings.places.web}/slo` });
        await (await browserWith(cookies).open('/account')).submit('/logout/confirm');
        await server.drainOutbox();
        const { path } = surroundings.calls.find((call) => call.path.startsWith('/slo?'));
        const { xml } = messageIn(surroundings.places.web + path);
        for (const value of [nameId, sessionIndex]) expect(xml).toContain(`>${value}<`);
      });

      test('signs a person of a SAML provider in, as the same person', async () => {
        const { key, nameId, userId } = kept.samlProvider;
        await new SamlProvider(server, key).signIn(kept.samlProvider, { nameId });
        expect(await sessionCount(userId)).toBe(2);
      });

      test('keeps an organization’s member, its portal, and the set-up that it had begun', async () => {
        const { id, app, user, setupLink, draftedSsoUrl } = kept.organization;
        const { access_token } = await server.passwordTokens(app, user);
        expect(decodeJwt(access_token)).toMatchObject({ org_id: id, org_roles: ['buyer'] });
        const { agent } = await server.browser().signIn(user);
        expect((await agent.open(`/portal/${id}/domains`)).text).toContain('acme.example');
        const setup = await (await server.browser().open(setupLink)).submit('/setup');
        const trial = await (await setup.agent.open('/setup/sso')).submit('/setup/sso/trial');
        expect(trial.has(`form[action="${draftedSsoUrl}"]`)).toBe(true);
      });

      test('finishes a sign-up and an invitation, and knows who accepted the terms', async () => {
        const { signUp, invitation, joined } = kept.newcomers;
        await (await browserWith(signUp.cookies).open(signUp.link)).submit('/sign-up/finish', NEWCOMER);
        expect(await signsIn({ ...joined, username: 'undecided@elsewhere.example' })).toBe(true);
        await (await server.browser().open(invitation)).submit('/invitation', NEWCOMER);
        expect((await read('/organizations/inviting/members')).items).toContainEqual(
          expect.objectContaining({ email: 'invited@elsewhere.example', roles: ['viewer'] }),
        );
        const { agent } = await server.browser().signIn(joined);
        expect((await (await agent.open('/account/data')).submit('/account/data')).html).toContain(
          'https://example.com/terms',
        );
      });

      test('lets a group’s owner decide a request that was waiting', async () => {
        const { owner, waitingId, askerId } = kept.accessRequests;
        const path = `/account/requests/${waitingId}`;
        await (await (await server.browser().signIn(owner)).agent.open(path)).submit(path, { decision: 'approve' });
        expect((await read(`/users/${askerId}`)).groups).toEqual(['On call']);
      });

      test('knows its self-registered apps, used or not', async () => {
        const { agent, unused, resource, user, tokens } = kept.selfRegistered;
        const refreshed = await server.tokens(agent, {
          grant_type: 'refresh_token',
          refresh_token: tokens.refresh_token,
        });
        const first = await agentTokens(server, unused, user, { resource, scope: 'mcp:tools' });
        for (const { access_token } of [refreshed, first])
          expect(decodeJwt(access_token)).toMatchObject({ sub: user.id, aud: resource, scope: 'mcp:tools' });
      });

      test('takes an API key, and not one that was revoked', async () => {
        const { live, revoked, userId } = kept.apiKeys;
        expect((await check(kept.apiKeys, live)).headers.get('x-auth-subject')).toBe(userId);
        expect((await check(kept.apiKeys, revoked)).status).toBe(401);
      });
    });

  test('refreshes, repeats within the grace, and sees reuse after it', async () => {
    const { spent, current } = kept.family;
    expect((await server.refresh(app, spent)).body.refresh_token).toBe(current);
    const next = (await server.refresh(app, current)).body;
    server.clock.advance(MINUTE);
    expect(await liveness(server, app, next)).toEqual([true, true]);
    expect(outcome(await server.refresh(app, spent))).toBe('400 invalid_grant');
    expect(await liveness(server, app, next)).toEqual([false, false]);
  });

  test('revokes an old token, with what it was exchanged for', async () => {
    await server.asClient(app, '/revoke', { token: kept.byCode.access_token });
    expect(await server.isActive(app, kept.byCode.access_token)).toBe(false);
    expect(await server.isActive(service, kept.exchanged)).toBe(false);
  });

  if (version !== '0.1.0')
    describe('as time passes,', () => {
      test('finds a person by a later word of their name, and finishes a task that was cut off', async () => {
        expect((await read(`/users?q=${encodeURIComponent('Perić')}`)).items).toMatchObject([{ id: kept.mira.id }]);
        server.clock.advance(MINUTE);
        await server.runJob('tasks');
        expect(await server.database.select('SELECT id FROM tasks')).toEqual([]);
      });

      test('waits as its SCIM target asked, and then changes the account that it made there', async () => {
        const { scimTarget: remote } = surroundings;
        for (const user of kept.scimTarget.users) remote.add('Users', user);
        for (const group of kept.scimTarget.groups) remote.add('Groups', group);
        await server.admin.patch('/scim-targets/chat', { enabled: true });
        await server.admin.patch(`/users/${kept.mira.id}`, { name: 'Mira Novak' });
        await server.drainOutbox();
        expect(remote.requests).toEqual([]);
        server.clock.advance(2 * HOUR);
        await server.drainOutbox();
        const [{ id }] = kept.scimTarget.users;
        expect(remote.users()).toMatchObject([{ id, displayName: 'Mira Novak' }]);
        expect([remote.groups().length, remote.membersOf('Editors')]).toEqual([1, ['mira']]);
      });

      test('warns of the end of a membership, and ends those of groups and organizations', async () => {
        const [{ memberId }, { id, guestId }] = [kept.accessRequests, kept.organization];
        const groups = async () => (await server.admin.get(`/users/${memberId}`)).body.groups;
        const guest = async () => (await server.admin.get(`/organizations/${id}/members/${guestId}`)).status;
        expect(await guest()).toBe(200);
        server.clock.advance(16 * DAY);
        await server.runJob('end notices');
        const { items } = (await server.admin.get(`/events?type=membership.ending&user_id=${memberId}`)).body;
        expect([items.length, await groups(), await guest()]).toEqual([1, ['On call'], 404]);
        server.clock.advance(4 * DAY);
        expect(await groups()).toEqual([]);
      });
    });

  test('lives on through a purge and a rotation of keys', async () => {
    server.clock.advance(100 * DAY);
    for (const job of ['purge', 'key-rotation']) await server.runJob(job);
    const { id_token } = await server.passwordTokens(app, kept.mira, { scope: 'openid roles' });
    expect(await verified(server, app, id_token)).toMatchObject({ sub: kept.mira.id, roles: ['editor'] });
  });
});
