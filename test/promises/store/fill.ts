import { expect, vi } from 'vitest';
import { ImportedNameIds } from '../../../src/features/saml-idp/records/imported-name-ids.js';
import { DAY } from '../../../src/platform/clock.js';
import { Jobs } from '../../../src/platform/jobs.js';
import { ADMIN_SECRET, CALLBACK, PASSWORD } from '../../support/api.js';
import { makeKey } from '../../support/api-keys.js';
import { enrolOn } from '../../support/authenticator-app.js';
import { userNamed } from '../../support/commands.js';
import { TOKEN_EXCHANGE, exchangeOf, ruleFor } from '../../support/exchange.js';
import { OWN, pkce, PUBLIC, signedInBrowser } from '../../support/exchanges.js';
import { FOREIGN_HASHES } from '../../support/foreign-hashes.js';
import { GROUPS, PEOPLE, READER } from '../../support/openldap.js';
import { createOrganization } from '../../support/organizations.js';
import { createSamlApp, postedBy } from '../../support/saml-app.js';
import { makeSigningKey, SamlProvider } from '../../support/saml-provider.js';
import { agentTokens, createOpenApi, registerAgent } from '../../support/self-registration.js';
import { makeSetupLink, setUpTo } from '../../support/setup.js';
import { connectScim, refs } from '../../support/scim.js';
import { createOpenApp, NEWCOMER } from '../../support/sign-up.js';
import { createSigner, JWT_BEARER } from '../../support/signer.js';
import { createPasskey } from './passkey.js';
import { returnFromProvider } from './surroundings.js';
import { viewsOf } from './views.js';

export const DEVICE_CODE = 'urn:ietf:params:oauth:grant-type:device_code';
const SCOPE = 'openid profile groups roles photos';

const login = ({ id, username, password }) => ({ id, username, password });
const credentials = ({ client_id, client_secret, redirect_uris }) => ({ client_id, client_secret, redirect_uris });
const cookiesOf = (browser) => [...browser.cookies];

async function expectStatus(status, pending) {
  const answer = await pending;
  expect(answer.status, answer.text).toBe(status);
  return answer;
}

/** Makes every kind of record, through the API and the pages alone. Gives what people and programs then hold. */
export async function fill(server, surroundings) {
  const kept = { admin: { client_id: 'grantkeep-admin', client_secret: ADMIN_SECRET } };
  for (const step of [
    registry,
    actions,
    samlApps,
    newcomers,
    accessRequests,
    selfRegistered,
    apiKeys,
    people,
    organizations,
    sources,
    scimTargets,
    tokens,
    revocations,
    pendingRequests,
    unfinishedWork,
    unsentMessages,
    views,
  ]) {
    Object.assign(kept, await step(server, kept, surroundings));
  }
  return kept;
}

/** One call leaves its counts. */
async function actions(server, _, { places }) {
  const client = await server.createClient({ client_id: 'with-action', grant_types: ['client_credentials'] });
  const fields = { trigger: 'claims', url: `${places.web}/action`, client_ids: ['with-action'], on_error: 'continue' };
  const { id, secret } = await server.create('/actions', { id: 'plan', ...fields });
  await server.tokens(client, { grant_type: 'client_credentials' });
  expect((await server.admin.get(`/actions/${id}/stats`)).body.calls).toBe(1);
  return { action: { id, secret, client: credentials(client) } };
}

async function selfRegistered(server) {
  const { identifier: resource } = await createOpenApi(server, { identifier: 'https://mcp.example.com' });
  const [agent, unused] = [await registerAgent(server), await registerAgent(server)];
  const user = await server.createUser({ username: 'delegator' });
  const tokens = await agentTokens(server, agent, user, { resource, scope: 'mcp:tools' });
  return { selfRegistered: { agent, unused, resource, user: login(user), tokens } };
}

async function apiKeys(server) {
  const api = await server.createApi(['scripts:run'], {
    identifier: 'https://scripts.example.com',
    allow_api_keys: true,
  });
  const user = await server.createUser({ username: 'scripter' });
  const [live, revoked] = [await makeKey(server, user, api), await makeKey(server, user, api, { name: 'Lost' })];
  const path = `/users/${user.id}/api-keys`;
  const lost = (await server.admin.get(path)).body.items.find(({ name }) => name === 'Lost');
  await expectStatus(204, server.admin.delete(`${path}/${lost.id}`));
  return { apiKeys: { apiId: api.id, userId: user.id, live: live.key, revoked: revoked.key } };
}

/** One request waits. Another is approved for 20 days, and the end of its membership is planned for a notice. */
async function accessRequests(server) {
  const { id: user_id } = await server.createUser({ username: 'on-call', password: undefined });
  const owner = await server.createUser({ username: 'on-call-lead' });
  const { id: group_id } = await server.create('/groups', { name: 'On call', requestable: true, owners: [owner.id] });
  const { id } = await server.create('/access-requests', { user_id, group_id, reason: 'Duty', duration: 20 * 86_400 });
  await expectStatus(200, server.admin.post(`/access-requests/${id}/approve`, {}));
  await server.runJob('end notices');
  const { id: askerId } = await server.createUser({ username: 'stand-in', password: undefined });
  const waiting = await server.create('/access-requests', {
    user_id: askerId,
    group_id,
    reason: 'Cover',
    duration: 3600,
  });
  return {
    accessRequests: { groupId: group_id, owner: login(owner), memberId: user_id, askerId, waitingId: waiting.id },
  };
}

/** One person and their group have been sent, and the target has then asked us to wait. It is left switched off. */
async function scimTargets(server, { groupId }, { scimTarget: remote }) {
  const { client_id } = await server.createClient({ client_id: 'provisioned', allowed_groups: [groupId] });
  const { url, token } = remote;
  await server.create('/scim-targets', { id: 'chat', name: 'Chat', url, token, client_id, push_groups: true });
  await server.drainOutbox();
  remote.intercept = () => ({ status: 429, headers: { 'retry-after': '3600' } });
  await expectStatus(202, server.admin.post('/scim-targets/chat/sync'));
  await server.drainOutbox();
  await expectStatus(200, server.admin.patch('/scim-targets/chat', { enabled: false }));
  return { scimTarget: { users: remote.users(), groups: remote.groups() } };
}

/** A sign-up awaits its link, one invitation is open, and by another someone has accepted the terms. */
async function newcomers(server, _, { mailbox }) {
  const { client_id } = await createOpenApp(server, { client_id: 'shop' });
  const form = await server.browser().open(`/sign-up?client_id=${client_id}`);
  await form.submit('/sign-up', { email: 'undecided@elsewhere.example' });
  await server.drainOutbox();
  const invitations = `/organizations/${(await createOrganization(server, { id: 'inviting' })).id}/invitations`;
  const open = await server.create(invitations, { email: 'invited@elsewhere.example', roles: ['viewer'] });
  const { url } = await server.create(invitations, { email: 'joined@elsewhere.example' });
  await expectStatus(200, (await server.browser().open(url)).submit('/invitation', NEWCOMER));
  await server.drainOutbox();
  return {
    newcomers: {
      signUp: { link: mailbox.take('undecided@elsewhere.example')[0].link, cookies: cookiesOf(form.agent) },
      invitation: open.url,
      joined: { username: 'joined@elsewhere.example', password: NEWCOMER.new_password },
    },
  };
}

/** A sign-in leaves what the app was told. */
async function samlApps(server) {
  const app = await createSamlApp(server, { id: 'saml-wiki', name_id: { from: 'imported' } });
  const user = await server.createUser({ username: 'saml-reader' });
  await server.app.get(ImportedNameIds).set(app.id, user.id, 'G-reader');
  const staying = server.browser();
  const { nameId, xml } = postedBy(await staying.authorize(app.url(), user));
  expect(nameId).toBe('G-reader');
  const leaving = server.browser();
  await leaving.authorize(app.url(), user);
  await (await leaving.open('/account')).submit('/logout/confirm');
  return {
    samlApp: {
      id: app.id,
      entity_id: app.entity_id,
      certificate: (await server.admin.get(`/saml-apps/${app.id}/setup`)).body.certificate,
      user: login(user),
      nameId,
      sessionIndex: /SessionIndex="([^"]+)"/.exec(xml)[1],
      cookies: cookiesOf(staying),
    },
  };
}

async function organizations(server) {
  const { id } = await server.create('/organizations', { id: 'acme', name: 'Acme', assignable_roles: ['buyer'] });
  await server.create(`/organizations/${id}/domains`, { name: 'acme.example', verified: true });
  const user = await server.createUser({
    username: 'ada@acme.example',
    email: 'ada@acme.example',
    organization_id: id,
  });
  await expectStatus(
    200,
    server.admin.put(`/organizations/${id}/members/${user.id}`, { roles: ['buyer'], admin: true }),
  );
  const app = await server.createClient({ client_id: 'for-customers', allow_external: true });
  const guest = await server.createUser({ username: 'consultant', password: undefined });
  const expires_at = new Date(server.clock.now() + 10 * DAY).toISOString();
  await expectStatus(200, server.admin.put(`/organizations/${id}/members/${guest.id}`, { expires_at }));
  const { idp } = await setUpTo('drafted', server, { id });
  const { url: setupLink } = await makeSetupLink(server, { id });
  const draftedSsoUrl = idp.ssoUrl;
  return {
    organization: { id, user: login(user), app: credentials(app), guestId: guest.id, setupLink, draftedSsoUrl },
  };
}

async function registry(server, _, { places }) {
  const platform = await createSigner(server);
  const workload = { issuer: 'https://cluster.example.com', subject: 'orders', audience: 'grantkeep' };
  await server.create('/roles', { name: 'editor', description: 'Edits photos' });
  const [photos, ledger, group, webhook] = await Promise.all([
    server.createApi([{ name: 'photos', description: 'See your photos', required_roles: ['editor'] }, 'albums']),
    server.createApi(['ledger'], { token_format: 'opaque' }),
    server.create('/groups', { name: 'Editors', roles: ['editor'] }),
    server.create('/webhooks', { url: `${places.web}/hook`, event_types: ['role.*'] }),
    server.create('/trusted-issuers', { issuer: workload.issuer, jwks: platform.jwks }),
  ]);
  const signer = await createSigner(server);
  const keyed = { grant_types: ['client_credentials'], token_endpoint_auth_method: 'private_key_jwt' };
  const clients = {
    app: { scope: `${SCOPE} albums`, backchannel_logout_uri: `${places.web}/logout` },
    service: {
      grant_types: ['client_credentials', TOKEN_EXCHANGE],
      scope: 'ledger albums',
      token_exchange_rules: [ruleFor(photos, ledger, 'ledger')],
    },
    retired: { scope: 'albums' },
    device: { ...PUBLIC, grant_types: [DEVICE_CODE, 'refresh_token'], scope: 'openid' },
    keyed: { ...keyed, jwks: signer.jwks },
    workload: { ...keyed, workload_identities: [workload] },
  };
  const create = async ([client_id, fields]) => [
    client_id,
    credentials(await server.createClient({ client_id, ...fields })),
  ];
  const made = Object.fromEntries(await Promise.all(Object.entries(clients).map(create)));
  return {
    clients: made,
    secondSecret: (await server.create('/clients/service/secrets', {})).client_secret,
    assertions: {
      spent: await spentAssertion(server, signer),
      fresh: await signer.assertion('keyed'),
      workload: await platform.assertion(workload.subject, { iss: workload.issuer, aud: workload.audience }),
    },
    audience: photos.identifier,
    groupId: group.id,
    webhook: { id: webhook.id, secret: webhook.secret },
  };
}

async function spentAssertion(server, signer) {
  const client_assertion = await signer.assertion('keyed');
  await server.tokens({ client_id: 'keyed' }, { ...OWN, client_assertion_type: JWT_BEARER, client_assertion });
  return client_assertion;
}

async function people(server) {
  const mira = await server.createUser({
    username: 'mira',
    name: 'Mira Perić 𠮷田 🌱',
    email: 'mira@example.com',
    email_verified: true,
    address: { locality: 'Zürich' },
    attributes: { note: 'it’s "quoted" \\ and <b>' },
    groups: ['Editors'],
  });
  const theo = await server.createUser({ username: 'theo', roles: ['grantkeep:auditor'] });
  const browser = await signedInBrowser(server, theo);
  const enrolment = await browser.open('/account/security/add');
  const totpKey = enrolment.dom.querySelector('#totp-key').text;
  const { recoveryCodes } = await enrolOn(enrolment, server.clock);
  const passkey = await createPasskey(await browser.open('/account/security/add'));
  const halfway = () => server.browser().signIn(theo);
  expect((await (await halfway()).submit('/sign-in/factor', { code: recoveryCodes[0] })).url).toMatch(/\/account$/);

  await server.browser().signIn({ username: 'nobody', password: 'a wrong guess' });
  const invited = await server.createUser({ username: 'ines', password: undefined });
  const imported = { username: 'ivo', password_hash: FOREIGN_HASHES.bcrypt(PASSWORD), groups: ['Old hands'] };
  await expectStatus(200, server.admin.post('/imports/users', { source: 'old system', users: [imported] }));
  return {
    mira: login(mira),
    theo: { ...login(theo), totpKey, passkey, spentRecoveryCode: recoveryCodes[0], recoveryCode: recoveryCodes[1] },
    halfSignedIn: cookiesOf((await halfway()).agent),
    imported: { username: 'ivo', password: PASSWORD },
    invitation: (await server.create(`/users/${invited.id}/links`, { purpose: 'invitation' })).url,
  };
}

async function sources(server, _, { places }) {
  const scim = await connectScim(server, { import_groups: true });
  const user = await scim.addUser({ userName: 'sam', externalId: 'hr-17', emails: [{ value: 'sam@example.com' }] });
  const group = await scim.addGroup({ displayName: 'Payroll', members: refs(user) });

  const ldap = {
    ...{ preset: 'openldap', urls: [places.directory], ca_certificate: places.authority, bind_dn: READER.dn },
    ...{ users_dn: PEOPLE, groups_dn: GROUPS, sync_interval: 0, timeout: 30 },
  };
  const connect = (id, fields) => server.create('/connections', { id, name: id, import_groups: true, ...fields });
  await connect('directory', { type: 'ldap', secret: READER.password, ldap });
  await expectStatus(202, server.admin.post('/connections/directory/sync', {}));
  await server.runJob('directory-sync');

  const idp = new SamlProvider(server, await makeSigningKey());
  const saml = await idp.connect({}, { id: 'saml-provider' });
  expect((await idp.signIn(saml, { nameId: 'sana' })).url).toMatch(/\/account$/);
  await expectStatus(200, server.admin.post(`/connections/${saml.id}/saml/trial`));

  const secret = 'known-to-the-provider';
  await connect('provider', {
    type: 'oidc',
    secret,
    oidc: { issuer: `${places.web}/provider`, client_id: 'grantkeep' },
  });
  const depart = async () =>
    (await server.browser().open('/account')).submit('/sign-in/upstream', { connection: 'provider' });
  const first = await depart();
  expect((await first.agent.open(returnFromProvider(first.location))).url).toMatch(/\/account$/);
  const away = await depart();
  return {
    scim: { token: scim.token, user: await scim.read(user), group: await scim.read(group) },
    samlProvider: { id: saml.id, key: idp.key, nameId: 'sana', userId: (await userNamed(server, 'sana')).id },
    directoryUserId: (await userNamed(server, 'dara')).id,
    upstream: {
      secret,
      userId: (await userNamed(server, 'uma')).id,
      cookies: cookiesOf(away.agent),
      callback: returnFromProvider(away.location),
    },
  };
}

async function tokens(server, { clients: { app, service }, mira }) {
  const browser = server.browser();
  const byCode = await server.codeTokens(app, mira, { browser, scope: SCOPE });
  const spent = await server.passwordTokens(app, mira, { scope: SCOPE });
  const rotated = (await expectStatus(200, server.refresh(app, spent.refresh_token))).body;
  // What was signed so far is now under a retired key.
  await expectStatus(204, server.admin.post('/keys/rotate', {}));
  const signer = await createSigner(server);
  const dpop = await signer.proof('POST', '/token');
  const bound = await expectStatus(200, server.token(service, { ...OWN, scope: 'albums' }, { dpop }));
  return {
    session: cookiesOf(browser),
    byCode,
    family: { spent: spent.refresh_token, current: rotated.refresh_token },
    opaque: (await server.tokens(service, { ...OWN, scope: 'ledger' })).access_token,
    exchanged: (await server.tokens(service, exchangeOf(byCode.access_token))).access_token,
    bound: { token: bound.body.access_token, jkt: signer.jkt },
  };
}

async function revocations(server, { clients: { app, retired }, mira }) {
  const { cursor } = (await server.fetch('/revocations')).body;
  const leaver = await server.createUser({ username: 'lev' });
  const ofLeaver = await server.passwordTokens(app, leaver, { scope: 'albums' });
  const ofMira = await server.passwordTokens(app, mira, { scope: SCOPE });
  const single = await server.tokens(app, { ...OWN, scope: 'albums' });
  const ofClient = await server.tokens(retired, OWN);
  await expectStatus(200, server.admin.patch(`/users/${leaver.id}`, { enabled: false }));
  const departed = await server.create('/users', { username: 'departed' });
  await expectStatus(204, server.admin.delete(`/users/${departed.id}`));
  await expectStatus(200, server.asClient(app, '/revoke', { token: ofMira.refresh_token }));
  await expectStatus(200, server.asClient(app, '/revoke', { token: single.access_token }));
  await server.create('/revocations', { client_id: retired.client_id });
  const refusal = await expectStatus(401, server.token({ ...app, client_secret: 'wrong' }, OWN));
  return {
    cursor,
    leaver: login(leaver),
    revoked: [
      ...[ofLeaver, ofMira, single].map((response) => ({ client: 'app', ...response })),
      { client: 'retired', ...ofClient },
    ],
    refusalId: refusal.body.request_id,
  };
}

async function pendingRequests(server, { clients: { app, device }, session }) {
  const browser = Object.assign(server.browser(), { cookies: new Map(session) });
  const { verifier, challenge } = pkce();
  const request = { response_type: 'code', redirect_uri: CALLBACK, scope: SCOPE };
  const { code } = (await browser.open(server.authorizeUrl(app, { ...request, ...challenge, nonce: 'kept' }))).answer;
  const signInPage = await server.browser().open(server.authorizeUrl(app, { ...request, state: 'left open' }));
  return {
    pendingCode: { code, verifier },
    pushed: (await expectStatus(201, server.asClient(app, '/par', { ...request, state: 'pushed' }))).body.request_uri,
    deviceRequest: (await expectStatus(200, server.asClient(device, '/device_authorization', {}))).body,
    openTab: signInPage.url,
  };
}

/** No request leaves these behind: it takes an upgrade, and a node that dies in the middle of a long change. */
async function unfinishedWork(server) {
  const [{ id }] = (await server.admin.get('/scim-connections')).body.items;
  const state = JSON.stringify({ connection_id: id, after: '', unmapped: [], fillsIn: false });
  await server.database.execute("INSERT INTO tasks VALUES ('cut off', 'source-review', ?, ?)", [
    state,
    server.clock.now() + 1,
  ]);
  await server.database.execute("INSERT INTO upgrades VALUES ('0.1.0', ?)", [server.clock.now()]);
}

/** One of each kind that the outbox carries, after one webhook call that did get through. */
async function unsentMessages(server, { clients: { app }, mira }) {
  await server.create('/roles', { name: 'announced' });
  await server.drainOutbox();
  vi.spyOn(server.app.get(Jobs), 'nudge').mockReturnValue();

  await server.create('/roles', { name: 'unannounced' });
  const invited = await server.createUser({ username: 'noor', email: 'noor@example.com', password: undefined });
  await server.create(`/users/${invited.id}/links`, { purpose: 'invitation' });
  await (await server.browser().open('/sign-in/forgot')).submit('/sign-in/forgot', { username: mira.username });
  const browser = server.browser();
  const { id_token } = await server.codeTokens(app, mira, { browser, scope: SCOPE });
  await browser.open(`/logout?id_token_hint=${id_token}`);
  return { signedOut: { id_token, cookies: cookiesOf(browser) } };
}

async function views(server, { mira, theo, groupId, refusalId, upstream, ...kept }) {
  const collections = 'apis clients users groups roles authorizations keys connections scim-connections webhooks';
  const ofFeatures =
    'trusted-issuers actions saml-apps saml-keys scim-targets organizations access-requests self-registered-clients';
  const paths = [
    ...`${collections} ${ofFeatures}`.split(' ').map((name) => `/${name}`),
    ...['domains', 'members', 'setup-links'].map((name) => `/organizations/${kept.organization.id}/${name}`),
    ...[kept.accessRequests.memberId, kept.directoryUserId].map((id) => `/users/${id}/memberships`),
    `/users/${kept.apiKeys.userId}/api-keys`,
    '/organizations/inviting/invitations',
    '/connections/saml-provider/saml',
    ...['consents', 'sessions'].map((name) => `/users/${mira.id}/${name}`),
    `/users/${theo.id}/factors`,
    `/users/${upstream.userId}/identities`,
    `/groups/${groupId}/members`,
    `/refusals/${refusalId}`,
    '/clients/service/secrets',
    '/connections/directory/sync',
    '/events?limit=1000',
  ];
  const shown = await viewsOf(server, paths);
  // Looking is itself a use of this client.
  delete shown['/clients']['grantkeep-admin'].last_used_at;
  return { views: shown };
}
