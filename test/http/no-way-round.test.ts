import { beforeAll, describe, expect, test } from 'vitest';
import { CALLBACK, PASSWORD, unique } from '../support/api.js';
import { keyForm, keyOn, KEYS, makeKey } from '../support/api-keys.js';
import { exchangeOf, ruleFor, TOKEN_EXCHANGE } from '../support/exchange.js';
import { Members } from '../../src/domain/organizations/members.js';
import { changeOrganization, createManagedUser, createOrganization } from '../support/organizations.js';
import { pluginWith } from '../support/plugin.js';
import { createApp } from '../support/openid.js';
import { createSamlApp, postedBy } from '../support/saml-app.js';
import { useServer } from '../support/server.js';

const server = useServer();
/** What the plug-in's rule does about each person. It allows the rest. */
const rulings = new Map();
const PLUGIN_GRANT = 'urn:example:say-so';
server.modules = [
  pluginWith((extensions) => {
    extensions.addAccessRule({ name: 'rulings', check: ({ user }) => rulings.get(user.id)?.() ?? { allow: true } });
    extensions.addGrantType({
      type: PLUGIN_GRANT,
      authenticate: ({ parameters }) => ({ allow: true, user_id: parameters.id }),
    });
  }),
];
const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
const GRANTS = [
  'authorization_code',
  'implicit',
  'password',
  'refresh_token',
  DEVICE_GRANT,
  TOKEN_EXCHANGE,
  PLUGIN_GRANT,
];
const NEW_PASSWORD = `another ${PASSWORD}`;

let source, target;

beforeAll(async () => {
  [source, target] = [await server.createApi(['front']), await server.createApi(['back'])];
  await server.create('/groups', { name: 'staff' });
  await server.create('/groups', { name: 'guarded', require_mfa: true });
});

const url = (app, fields) => server.authorizeUrl(app, { scope: 'openid', nonce: 'n', ...fields });
const expectNoFault = ({ status, text }) => {
  // They may have been sent to their organization's provider, for which nothing answers here.
  if (!text.includes('Stand-in cannot be reached')) expect(status, text).toBeLessThan(500);
};
const inPage = (page) => {
  expectNoFault(page);
  return page.location !== undefined && /[?#&](code|access_token|id_token)=/.test(page.location);
};
const inAnswer = ({ status, body }, refusals = ['invalid_grant', 'access_denied']) => {
  if (server.lastReason === 'extension_failed' && status === 503) return false;
  expect([undefined, ...refusals]).toContain(body.error);
  return status === 200;
};

const bySignIn = (response_type) => (app, user) => async () =>
  inPage(await server.browser().authorize(url(app, { response_type }), user));

const bySession = (fields) => async (app, user) => {
  const { agent } = await server.browser().signIn(user);
  return async () => inPage(await agent.open(url(app, fields)));
};

/** Each does what it can while the person is still welcome, and gives the last step, which says if it got a token. */
const WAYS = {
  'the code flow': bySignIn('code'),
  'the implicit flow': bySignIn('id_token token'),
  'the hybrid flow': bySignIn('code id_token token'),
  'an earlier session': bySession({ response_type: 'id_token' }),
  'prompt=none': bySession({ response_type: 'code token', prompt: 'none' }),
  'the password grant':
    (app, { username, password }) =>
    async () =>
      inAnswer(await server.token(app, { grant_type: 'password', username, password })),
  async 'an earlier code'(app, user) {
    const { code } = (await server.browser().authorize(url(app), user)).answer;
    return async () =>
      inAnswer(await server.token(app, { grant_type: 'authorization_code', code, redirect_uri: CALLBACK }));
  },
  async 'a refresh token'(app, user) {
    const { refresh_token } = await server.codeTokens(app, user, { scope: 'openid offline_access' });
    return async () => inAnswer(await server.refresh(app, refresh_token));
  },
  async 'a token exchange'(app, user) {
    const rules = [ruleFor(source, target, 'back')];
    await server.admin.patch(`/clients/${app.client_id}`, { token_exchange_rules: rules });
    const front = await server.createClient({ scope: 'front', allow_external: true });
    const { access_token } = await server.passwordTokens(front, user, { scope: 'front' });
    return async () => inAnswer(await server.token(app, exchangeOf(access_token)), ['invalid_request']);
  },
  'a plug-in’s grant':
    (app, { id }) =>
    async () =>
      inAnswer(await server.token(app, { grant_type: PLUGIN_GRANT, id })),
  async 'an open consent page'(app, user) {
    const page = await (await server.browser().open(url(app))).signIn(user);
    return async () => inPage(await page.submit('/authorize/consent', { decision: 'allow' }));
  },
  async 'an approved device'(app, user) {
    const { device_code, verification_uri_complete } = (await server.asClient(app, '/device_authorization', {})).body;
    const form = await (await server.browser().open(verification_uri_complete)).submit('/device');
    await (await form.signIn(user)).submit('/device/confirm', { decision: 'allow' });
    return async () => inAnswer(await server.token(app, { grant_type: DEVICE_GRANT, device_code }));
  },
  async 'a password reset'(app, user) {
    const link = await server.create(`/users/${user.id}/links`, { purpose: 'password_reset' });
    const page = await server.browser().open(link.url);
    return async () => {
      await page.submit('/sign-in/link', { new_password: NEW_PASSWORD });
      return inPage(await page.agent.authorize(url(app), { ...user, password: NEW_PASSWORD }));
    };
  },
  async 'a half-finished sign-in'(app, user) {
    await server.admin.patch(`/users/${user.id}`, { must_change_password: true });
    const page = await (await server.browser().open(url(app))).signIn(user);
    return async () => {
      const skipping = await page.agent.open(`/authorize/resume${new URL(page.url).search}`);
      expect(inPage(skipping)).toBe(false);
      return inPage(await page.submit('/sign-in/new-password', { new_password: NEW_PASSWORD }));
    };
  },
};

const patchApp = (patch) => (app) => app.change?.(patch) ?? server.admin.patch(`/clients/${app.client_id}`, patch);
const patchUser = (patch) => (_, user) => server.admin.patch(`/users/${user.id}`, patch);

const rule = (ruling) => (_, user) => (rulings.set(user.id, ruling), { status: 200 });

const BARS = [
  ['gives a token when nothing bars it', () => ({ status: 200 }), true],
  ['does not skip a disabled account', patchUser({ enabled: false }), false],
  ['does not skip allowed_groups', patchUser({ groups: [] }), false],
  ['does not skip a factor required of a group', patchUser({ groups: ['staff', 'guarded'] }), false],
  ['does not skip a factor required by the app', patchApp({ require_mfa: true }), false],
  ['does not skip a plug-in’s refusal', rule(() => ({ allow: false, message: 'No.' })), false],
  ['does not skip a factor required by a plug-in', rule(() => ({ allow: true, require_mfa: true })), false],
  ['does not skip a plug-in that fails', rule(() => Promise.reject(new Error('Down'))), false],
];

const patchOrganization = (patch) => (_, user) => changeOrganization(server, { id: user.organization_id }, patch);

/** For someone whom an organization manages, at an app that is open to them. */
const ORGANIZATION_BARS = [
  ['gives a member a token when nothing bars it', () => undefined, true],
  ['does not skip allow_external', patchApp({ allow_external: false, require_organization: true }), false],
  ['does not skip allowed_organizations', patchApp({ allowed_organizations: ['another'] }), false],
  [
    'does not skip a removal from the organization',
    (_, user) => server.app.get(Members).remove(user.organization_id, user.id, 'removed'),
    false,
  ],
  ['does not skip a disabled organization', patchOrganization({ enabled: false }), false],
  ['does not skip a factor required by the organization', patchOrganization({ require_mfa: true }), false],
  ['does not skip the organization’s provider', patchOrganization({ require_sso: true }), false],
];

async function outcomeForMember(app, prepare, raise) {
  const user = await createManagedUser(server, await createOrganization(server));
  const finish = await prepare(app, user);
  await raise(app, user);
  return finish();
}

describe.each(Object.entries(WAYS))('%s', (way, prepare) => {
  const skip_consent = way !== 'an open consent page';

  test.each(ORGANIZATION_BARS)('%s', async (_, raise, expected) => {
    const app = await createApp(server, { grant_types: GRANTS, allow_external: true, skip_consent });
    expect(await outcomeForMember(app, prepare, raise)).toBe(expected);
  });

  test.each(BARS)('%s', async (_, raise, expected) => {
    const app = await createApp(server, { grant_types: GRANTS, allowed_groups: ['staff'], skip_consent });
    const user = await server.createUser({ groups: ['staff'] });
    const finish = await prepare(app, user);
    expect((await raise(app, user)).status).toBe(200);
    expect(await finish()).toBe(expected);
  });
});

const isAsserted = (page) => {
  if (server.lastReason !== 'extension_failed') expectNoFault(page);
  return postedBy(page)?.nameId !== undefined;
};

const bySamlSession = (request) => async (app, user) => {
  const { agent } = await server.browser().signIn(user);
  return async () => isAsserted(await agent.open(...request(app)));
};

const SAML_WAYS = {
  'a SAML request': (app, user) => async () => isAsserted(await server.browser().authorize(app.url(), user)),
  'a posted SAML request': bySamlSession((app) => [
    '/saml/sso',
    { method: 'POST', body: new URLSearchParams({ SAMLRequest: btoa(app.xml()) }) },
  ]),
  'a passive SAML request': bySamlSession((app) => [app.url({ IsPassive: true })]),
  'a SAML launch': bySamlSession((app) => [`/saml/launch/${app.id}`]),
  async 'a half-finished SAML sign-in'(app, user) {
    await server.admin.patch(`/users/${user.id}`, { must_change_password: true });
    const page = await server.browser().authorize(app.url(), user);
    return async () => {
      expect(isAsserted(await page.agent.open(`/saml/resume${new URL(page.url).search}`))).toBe(false);
      return isAsserted(await page.submit('/sign-in/new-password', { new_password: NEW_PASSWORD }));
    };
  },
};

describe.each(Object.entries(SAML_WAYS))('%s', (_way, prepare) => {
  test.each(ORGANIZATION_BARS)('%s', async (_, raise, expected) => {
    expect(await outcomeForMember(await createSamlApp(server, { allow_external: true }), prepare, raise)).toBe(
      expected,
    );
  });

  test.each(BARS)('%s', async (_, raise, expected) => {
    const app = await createSamlApp(server, { allowed_groups: ['staff'] });
    const user = await server.createUser({ groups: ['staff'] });
    const finish = await prepare(app, user);
    expect((await raise(app, user)).status).toBe(200);
    expect(await finish()).toBe(expected);
  });
});

const KEY_WAYS = {
  async 'making an API key'(api, user) {
    const { page, changes } = await keyForm(server, user, api);
    return async () => keyOn(await page.submit(KEYS, changes)) !== undefined;
  },
  async 'using an API key'(api, user) {
    const headers = { authorization: `Bearer ${(await makeKey(server, user, api)).key}` };
    return async () => {
      const { status } = await server.fetch(`/check/${api.id}/-`, { headers });
      expect([200, 401, 503]).toContain(status);
      return status === 200;
    };
  },
};

/** A key has no app, so no app's settings bar it. */
const KEY_BARS = [
  ...BARS.filter(([name]) => !/allowed_groups|by the app/.test(name)),
  ['does not serve someone external', patchUser({ external: true, groups: [] }), false],
];

describe.each(Object.entries(KEY_WAYS))('%s', (way, prepare) => {
  let api;
  beforeAll(async () => {
    api = await server.createApi([way.replaceAll(' ', '-')], { allow_api_keys: true });
  });

  test.each(KEY_BARS)('%s', async (_, raise, expected) => {
    const address = `${unique('keys')}@example.org`;
    const user = await server.createUser({
      username: address,
      email: address,
      email_verified: true,
      groups: ['staff'],
    });
    const finish = await prepare(api, user);
    expect((await raise(undefined, user)).status).toBe(200);
    expect(await finish()).toBe(expected);
  });
});

test('every grant type that the server offers has a way above', async () => {
  const { grant_types_supported } = (await server.fetch('/.well-known/openid-configuration')).body;
  expect(grant_types_supported.toSorted()).toEqual([...GRANTS, 'client_credentials'].sort());
});
