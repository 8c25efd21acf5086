import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { buildRelease, PREVIOUS_RELEASE } from '../../fault-checker/system/releases.js';
import { unique } from '../support/api.js';
import { runCli, startNode } from '../support/cli.js';
import { createEntitled } from '../support/entitlements.js';
import { outcome, OWN } from '../support/exchanges.js';
import { program } from '../support/programs.js';
import { makeSigningKey, SamlProvider } from '../support/saml-provider.js';
import { TestServer } from '../support/server.js';
import { createStore } from '../support/store.js';

const ADVICE = 'grantkeep migrate --finish';
const LDAP = { preset: 'openldap', urls: ['ldaps://127.0.0.1:1'], users_dn: 'dc=example' };
const OIDC = { issuer: 'https://127.0.0.1:1', client_id: 'us' };

// The tests run in order: the last one finishes the upgrade.
describe.skipIf(!program('git-history'))('beside a node of release 0.1.0', () => {
  const today = new TestServer();
  const nodes = { new: today };
  const DIRECTIONS = [
    ['old', 'new'],
    ['new', 'old'],
  ];
  const change = async (node, method, path, body) => {
    const { status, text } = await node.admin[method](path, body);
    expect(status, text).toBeLessThan(300);
  };

  beforeAll(async () => {
    today.store = await createStore();
    const issuer = { GRANTKEEP_ISSUER: 'http://localhost:9000' };
    nodes.old = await startNode(today.store, issuer, await buildRelease(PREVIOUS_RELEASE));
    await today.start(issuer);
  }, 600_000);

  afterAll(async () => {
    await nodes.old?.stop('SIGKILL');
    await today.stop();
  });

  test('the two nodes are of different releases', async () => {
    const statusAt = async (node) => (await node.admin.get('/organizations')).status;
    expect([await statusAt(nodes.old), await statusAt(today)]).toEqual([404, 200]);
  });

  const REVOCATIONS = {
    'the token': (node, { client, tokens }) => node.asClient(client, '/revoke', { token: tokens.refresh_token }),
    'the app': (node, { client, user }) =>
      change(node, 'post', '/revocations', { client_id: client.client_id, user_id: user.id }),
    'the client': (node, { client }) => change(node, 'post', '/revocations', { client_id: client.client_id }),
    'the user': (node, { user }) => change(node, 'post', '/revocations', { user_id: user.id }),
    'by disabling the user': (node, { user }) => change(node, 'patch', `/users/${user.id}`, { enabled: false }),
    'by deleting the user': (node, { user }) => change(node, 'delete', `/users/${user.id}`),
  };

  describe.each(DIRECTIONS)('what the %s node has issued, the %s one can revoke for both', (issuer, revoker) => {
    test.each(Object.keys(REVOCATIONS))('%s', async (how) => {
      const cast = await createEntitled(nodes[issuer]);
      const tokens = await cast.signIn(cast.guarded);
      const active = () =>
        Promise.all([nodes.old, today].map((node) => node.isActive(cast.client, tokens.access_token)));
      expect(await active()).toEqual([true, true]);
      await REVOCATIONS[how](nodes[revoker], { ...cast, tokens });
      expect(await active()).toEqual([false, false]);
      for (const node of [nodes.old, today])
        expect(outcome(await node.refresh(cast.client, tokens.refresh_token))).toBe('400 invalid_grant');
    });
  });

  test.each([
    ['a group', ({ membership }) => ['delete', membership]],
    ['a group’s role', ({ group }) => ['patch', `/groups/${group.id}`, { roles: [] }]],
    ['a client’s scope', ({ client, open }) => ['patch', `/clients/${client.client_id}`, { scope: open }]],
    ['its API', ({ api }) => ['delete', `/apis/${api.id}`]],
  ])('the old node refuses a token that the new one has ended with %s', async (_, loss) => {
    const cast = await createEntitled(today);
    const { access_token } = await cast.signIn(cast.guarded);
    expect(await nodes.old.isActive(cast.client, access_token)).toBe(true);
    await change(today, ...loss(cast));
    expect(await nodes.old.isActive(cast.client, access_token)).toBe(false);
  });

  describe.each(DIRECTIONS)('what the %s node has saved, the %s one can switch off', (first, second) => {
    test.each([
      ['/clients', { grant_types: ['client_credentials'] }],
      ['/users', { username: unique('person') }],
      ['/connections', { type: 'ldap', name: 'Staff', ldap: LDAP }],
      ['/connections', { type: 'oidc', name: 'Globex', oidc: OIDC }],
    ])('%s %j', async (collection, fields) => {
      const { id, client_id } = await nodes[first].create(collection, fields);
      const path = `${collection}/${client_id ?? id}`;
      await change(nodes[first], 'patch', path, { enabled: true });
      await change(nodes[second], 'patch', path, { enabled: false });
      expect((await nodes[first].admin.get(path)).body.enabled).toBe(false);
    });
  });

  test('the old node refuses to change a client with a field that it does not know, and so never drops one', async () => {
    const { client_id, logo_uri } = await today.createClient({ logo_uri: 'https://app.example.com/logo.png' });
    expect((await nodes.old.admin.patch(`/clients/${client_id}`, { client_name: 'Wiki' })).status).toBe(400);
    expect((await today.admin.get(`/clients/${client_id}`)).body.logo_uri).toBe(logo_uri);
  });

  const api = (fields) => ['/apis', { identifier: `https://${unique('api')}.example.com`, scopes: [], ...fields }];
  const app = (fields) => ['/clients', { grant_types: ['password'], ...fields }];
  const hashed = () => ({ username: unique('user'), password_hash: `{SHA}${Buffer.alloc(20).toString('base64')}` });
  /** Each gives the path and the body of a POST, or also another method. */
  const WAITING = {
    'an action': () => ['/actions', { trigger: 'access', url: 'https://127.0.0.1:1/' }],
    'a legacy password': () => ['/users', { username: unique('user'), legacy_password: true }],
    'an external person': () => [
      '/users',
      { username: 'kim@globex.example', email: 'kim@globex.example', external: true },
    ],
    'a source of external people': () => ['/scim-connections', { name: 'Guests', external: true }],
    'an organization': () => ['/organizations', { id: 'globex', name: 'Globex' }],
    'an app for external people': () => app({ allow_external: true }),
    'an app that demands an organization': () => app({ require_organization: true }),
    'local scopes': () => api({ local_scopes: true }),
    'API keys': () => api({ allow_api_keys: true }),
    'self-registered apps': () => api({ allow_self_registered_clients: true }),
    'a requestable group': ({ user }) => ['/groups', { name: unique('group'), requestable: true, owners: [user.id] }],
    'a limit on memberships': () => ['/groups', { name: unique('group'), max_membership_lifetime: 3600 }],
    'a membership that ends': ({ membership }) => [membership, { expires_at: '2999-01-01T00:00:00Z' }, 'put'],
    'a directory of one level': () => [
      '/connections',
      { type: 'ldap', name: 'One', ldap: { ...LDAP, users_scope: 'one' } },
    ],
    'a SAML provider': async () => {
      const metadata = new SamlProvider(today, await makeSigningKey()).metadata();
      return ['/connections', { type: 'saml', name: 'Corp', saml: { metadata, max_sign_in_age: 3600 } }];
    },
    'a SAML app': () => [
      '/saml-apps',
      { id: 'wiki', entity_id: 'https://wiki.example.com', acs_urls: ['https://wiki.example.com/acs'] },
    ],
    'a SCIM target': ({ client: { client_id } }) => [
      '/scim-targets',
      { name: 'Chat', url: 'https://127.0.0.1:1/scim', token: 'unused', client_id },
    ],
    'a salted SHA hash': () => ['/imports/users', { source: 'file', users: [hashed()] }],
  };
  const ask = async (name, cast) => {
    const [path, body, method = 'post'] = await WAITING[name](cast);
    return today.admin[method](path, body);
  };

  test('what the old node would not enforce is refused', async () => {
    const cast = await createEntitled(today);
    for (const name of Object.keys(WAITING))
      expect
        .soft((await ask(name, cast)).body, name)
        .toMatchObject({ status: 409, detail: expect.stringContaining(ADVICE) });
  });

  const stricter = () => {
    writeFileSync(join(today.store.dir, 'words.txt'), 'acme\n');
    return {
      GRANTKEEP_PASSWORD_HISTORY: '3',
      GRANTKEEP_PASSWORD_MAX_AGE_DAYS: '90',
      GRANTKEEP_PASSWORD_BLOCKLIST_FILE: 'words.txt',
      GRANTKEEP_LOCKOUT_ATTEMPTS: '9',
      GRANTKEEP_LOCKOUT_ACCOUNT_ATTEMPTS: '29',
      GRANTKEEP_LOCKOUT_NETWORK_ATTEMPTS: '99',
      GRANTKEEP_LOCKOUT_DURATION: '901',
    };
  };
  const plugin = { GRANTKEEP_MODULES: resolve('test/support/ledger-plugin.js') };

  test('no node starts with rules that the old one lacks', async () => {
    const { status, stderr } = await runCli(['serve'], { ...today.settings, ...stricter(), ...plugin });
    expect(status).toBe(1);
    for (const name of [...Object.keys(stricter()), 'plug-ins', ADVICE]) expect(stderr).toContain(name);
  });

  test('once it has gone and the upgrade is finished, all of that is allowed', { timeout: 180_000 }, async () => {
    await nodes.old.stop();
    const settings = { ...today.settings, ...stricter(), ...plugin };
    expect((await runCli(['migrate', '--finish'], settings)).stdout).toContain('The upgrade is finished.');
    const strict = await startNode(today.store, { ...stricter(), ...plugin, GRANTKEEP_ISSUER: today.issuer });
    onTestFinished(() => strict.stop('SIGKILL'));
    const cast = await createEntitled(today);
    expect((await strict.token(cast.client, { ...OWN, scope: cast.open })).status).toBe(200);
    for (const name of Object.keys(WAITING)) {
      const { status, text } = await ask(name, cast);
      expect.soft(status, `${name}: ${text}`).toBeLessThan(300);
    }
  });
});
