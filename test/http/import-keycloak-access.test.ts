import { decodeJwt } from 'jose';
import { beforeAll, describe, expect, test } from 'vitest';
import { command, problemsIn, saved, userNamed } from '../support/commands.js';
import { DIRECTORY_PASSWORD, useDirectory } from '../support/directory.js';
import {
  directories,
  federation,
  flows,
  mapper,
  otp,
  PASSWORD_FORMS,
  person,
  provider,
} from '../support/keycloak-realm.js';
import { READER } from '../support/openldap.js';
import { program } from '../support/programs.js';
import { connectScim } from '../support/scim.js';
import { useServer } from '../support/server.js';
import { statementsOf } from '../support/statements.js';

describe('who gets in, and with what, after a realm is imported', () => {
  const server = useServer();
  const load = async (realm, ...flags) => {
    const loaded = await command(server, ['import', 'keycloak', saved(server, realm), '--json', ...flags]);
    expect(loaded.status, loaded.stdout + loaded.stderr).toBe(0);
    return loaded;
  };
  const linesOf = ({ result }) => result.problems.map(({ action, where, message }) => `${action} ${where}: ${message}`);
  const expectLine = (loaded, pattern) => expect(linesOf(loaded)).toContainEqual(expect.stringMatching(pattern));
  const app = (clientId, fields) => ({
    clientId,
    secret: 'kept',
    standardFlowEnabled: false,
    directAccessGrantsEnabled: true,
    ...fields,
  });
  const grant = (username, { client_id = 'plain', password = 'pw', scope = 'openid' } = {}) =>
    server.token({ client_id, client_secret: 'kept' }, { grant_type: 'password', username, password, scope });
  const status = async (...request) => (await grant(...request)).status;
  const claims = async (...request) => decodeJwt((await grant(...request)).body.access_token);
  const get = async (path) => (await server.admin.get(path)).body;
  const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));

  beforeAll(() => {
    const protocolMappers = [
      mapper('group-membership', { 'claim.name': 'paths', 'full.path': 'true' }),
      mapper('group-membership', { 'claim.name': 'leaves' }),
    ];
    return load({ realm: 'base', clients: [app('plain', { protocolMappers })] });
  });

  describe.skipIf(!program('slapd'))('with a directory', () => {
    const directory = useDirectory(server);

    test('a search of one level does not find those in a branch below', async () => {
      const branch = await directory.branch({ enabled: false });
      const staff = await branch.person();
      const leaver = await branch.person();
      await directory.add(`ou=former,${branch.base}`, { objectClass: 'organizationalUnit' });
      await directory.move(leaver, `uid=${leaver.username},ou=former,${branch.base}`);
      const config = {
        connectionUrl: directory.url,
        usersDn: branch.base,
        bindDn: READER.dn,
        bindCredential: READER.password,
      };
      const groups = ['group-ldap-mapper', { 'groups.dn': branch.base }];
      await load({
        realm: 'ldap',
        components: directories(federation('staff', { ...config, searchScope: '1' }, groups)),
      });
      const { body } = await server.admin.patch('/connections/staff', {
        enabled: true,
        ldap: { ca_certificate: directory.ca },
      });
      expect(body.ldap).toMatchObject({ users_scope: 'one', groups_scope: 'one', nested_groups: false });
      const signIn = ({ username }) => status(username, { password: DIRECTORY_PASSWORD });
      expect([await signIn(staff), await signIn(leaver)]).toEqual([200, 400]);
      await server.admin.delete('/connections/staff');
    });
  });

  test('someone who is refused gets no line about their link to a provider', async () => {
    const { username } = await server.createUser({ password: undefined });
    const users = [person(username, { federatedIdentities: [{ identityProvider: 'namesakes', userId: 'one' }] })];
    const { result } = await load({ realm: 'namesakes', identityProviders: [provider('namesakes')], users });
    expect(result.problems.filter(({ where }) => where === `user ${username}`)).toMatchObject([{ action: 'recreate' }]);
  });

  test('a provider whose first login admitted only existing users makes no one', async () => {
    const loaded = await load({
      realm: 'brokered',
      authenticationFlows: flows('existing', 'R idp-detect-existing-broker-user', 'R idp-auto-link'),
      identityProviders: [provider('closed', { firstBrokerLoginFlowAlias: 'existing' }), provider('open')],
    });
    expect((await get('/connections/closed')).oidc.create_users).toBe(false);
    expect((await get('/connections/open')).oidc.create_users).toBeUndefined();
    expectLine(loaded, /^connect identity provider closed: admits only existing users/);
  });

  test('an app gives no code for a password alone where the browser flow demanded an OTP, or kept people out', async () => {
    const redirect_uris = ['https://app.example.com/cb'];
    const web = { secret: 'kept', redirectUris: redirect_uris };
    const loaded = await load({
      realm: 'otp',
      authenticationFlows: [
        ...flows('browser', 'A auth-cookie', ['A', 'R auth-username-password-form', 'R auth-otp-form']),
        ...flows('own', 'R auth-username-password-form', [
          'C',
          'R conditional-user-role',
          'R deny-access-authenticator',
        ]),
      ],
      clients: [
        { ...web, clientId: 'guarded' },
        { ...web, clientId: 'picky', authenticationFlowBindingOverrides: { browser: 'id of own' } },
      ],
      users: [person('olga')],
    });
    const form = await server
      .browser()
      .open(server.authorizeUrl({ client_id: 'guarded', redirect_uris }, { scope: 'openid' }));
    const page = await form.signIn({ username: 'olga', password: 'pw' });
    expect([page.status, page.has('[name=code]')]).toEqual([200, true]);
    expect((await get('/clients/picky')).enabled).toBe(false);
    expectLine(loaded, /^tighten realm otp: .*second factor.*GRANTKEEP_REQUIRE_MFA=true/);
    expectLine(loaded, /^update_app client picky: is disabled/);
  });

  test('what is here already is left as it is, and the report says where that is looser', async () => {
    const open = {
      realm: 'again',
      clients: [app('again')],
      identityProviders: [provider('again')],
      components: directories(federation('ldap-again')),
    };
    await load(open);
    const loaded = await load({
      ...open,
      authenticationFlows: [
        ...flows('direct grant', 'R direct-grant-validate-password', 'R direct-grant-validate-otp'),
        ...flows('first broker login', 'R idp-detect-existing-broker-user'),
      ],
      components: directories(federation('ldap-again', { searchScope: '1' })),
    });
    for (const lack of ['require_mfa', 'users_scope: one', 'create_users: false'])
      expectLine(loaded, `^tighten .*is here already.*${lack}`);
  });

  test('someone who had to verify their address first is disabled, until an admin has verified it', async () => {
    const unverified = (name, fields) => person(name, { email: `${name}@example.com`, ...fields });
    const users = [unverified('una'), unverified('vera', { emailVerified: true }), person('nomail')];
    const loaded = await load({ realm: 'verify', verifyEmail: true, users });
    await load({ realm: 'action', users: [unverified('pending', { requiredActions: ['VERIFY_EMAIL'] })] });
    expect(await Promise.all(['una', 'pending', 'vera', 'nomail'].map((name) => status(name)))).toEqual([
      400, 400, 200, 200,
    ]);
    expect(problemsIn(loaded)).toEqual([
      expect.stringMatching(/^realm verify: verifyEmail/),
      expect.stringMatching(/^user una: is disabled/),
    ]);
    await server.admin.patch('/users/id-of-una', { enabled: true, email_verified: true });
    await load({ realm: 'verify', verifyEmail: true, users });
    expect(await status('una')).toBe(200);
  });

  test('no password alone gives a token to someone whom Keycloak asked for more, or kept out', async () => {
    const password = PASSWORD_FORMS.sha256('pw');
    const staff = { email: 'guest@staff.example', emailVerified: true };
    const users = [
      person('key', { credentials: [password, { type: 'webauthn' }] }),
      person('short-otp', { credentials: [password, otp('abc')] }),
      person('hidden-otp', { totp: true }),
      person('to-enrol', { requiredActions: ['CONFIGURE_TOTP'] }),
      person('expired', { credentials: [{ ...password, createdDate: 1 }] }),
      person('copied', { federationLink: 'a-custom-store' }),
      person('switched-off', { federationLink: 'id-of-off', attributes: { LDAP_ID: ['1'] } }),
      person('managed', { email: 'managed@gone.example' }),
      person('guest', { ...staff, credentials: [password, { type: 'webauthn-passwordless' }] }),
    ];
    const members = [{ username: 'managed', membershipType: 'MANAGED' }, { username: 'guest' }];
    const loaded = await load(
      {
        realm: 'more',
        passwordPolicy: 'forceExpiredPasswordChange(90)',
        components: directories(federation('off', { enabled: 'false' })),
        organizations: [{ name: 'Gone', enabled: false, members }],
        users,
      },
      '--company-domains=staff.example',
    );
    for (const { username } of users)
      expect([username, await status(username)]).toEqual([username, username === 'guest' ? 200 : 400]);
    for (const name of ['switched-off', 'managed@gone.example'])
      expect((await userNamed(server, name)).enabled).toBe(false);
    expect((await userNamed(server, 'key')).groups).toEqual(['Second factor required (more)']);
    expectLine(loaded, /^tighten user key: webauthn credential left out/);
    expectLine(loaded, /^tighten user copied: is not tied to their directory/);
  });

  test('a link goes to no one else who has the id, and to no connection that only shares a name', async () => {
    await server.createUser({ id: 'id-of-twin' });
    const linked = (name, identityProvider) =>
      person(name, { federatedIdentities: [{ identityProvider, userId: name }] });
    await load({
      realm: 'links',
      components: directories(federation('both')),
      identityProviders: [provider('both'), provider('social')],
      users: [linked('twin', 'social'), linked('mixed', 'both'), linked('right', 'social')],
    });
    const links = async (name) => (await get(`/users/id-of-${name}/identities`)).items.length;
    expect([await links('twin'), await links('mixed'), await links('right')]).toEqual([0, 0, 1]);
  });

  const ops = (realm, path) => [
    { name: `${realm}/lead`, path, realmRoles: ['top'] },
    { name: realm, subGroups: [{ name: 'lead', realmRoles: ['child'] }] },
    { name: realm.toUpperCase(), realmRoles: ['loud'] },
  ];

  test('groups whose names differ only by a slash or by case stay apart, each with its own roles', async () => {
    const members = { top: '/ops~/lead', child: '/ops/lead', quiet: '/ops', loud: '/OPS' };
    const users = Object.entries(members).map(([name, path]) => person(name, { groups: [path] }));
    const loaded = await load({ realm: 'ops', groups: ops('ops', '/ops~/lead'), users });
    expect(await claims('top')).toMatchObject({
      realm_access: { roles: ['top'] },
      paths: ['/ops~/lead'],
      leaves: ['ops/lead'],
    });
    expect(await claims('child')).toMatchObject({
      realm_access: { roles: ['child'] },
      paths: ['/ops/lead'],
      leaves: ['lead'],
    });
    expect([(await claims('quiet')).realm_access.roles, (await claims('loud')).realm_access.roles]).toEqual([
      [],
      ['loud'],
    ]);
    expect(problemsIn(loaded)).toEqual([expect.stringMatching(/^group \/OPS: is named OPS \(2\) here/)]);
  });

  test('a path that two groups share gives neither', async () => {
    const loaded = await load({
      realm: 'dev',
      groups: ops('dev', '/dev/lead'),
      users: [person('either', { groups: ['/dev/lead', '/dev'] })],
    });
    expect((await userNamed(server, 'either')).groups).toEqual(['dev']);
    expectLine(loaded, /^help_user user either: group \/dev\/lead left out/);
  });

  test('an attribute, a group or a role that does not fit costs no other', async () => {
    const attributes = {
      photo: ['x'.repeat(1100)],
      tenant: ['acme'],
      scan: ['x'.repeat(600_000)],
      street: ['x'.repeat(600)],
      locality: ['Leeds'],
    };
    const users = [
      person('big', { attributes, groups: ['/Fits', `/${'g'.repeat(201)}`], realmRoles: ['fits', 'r'.repeat(129)] }),
      person('many', {
        attributes: Object.fromEntries(times(102, (n) => [`a${n}`, ['1']])),
        realmRoles: times(201, (n) => `r${n}`),
      }),
    ];
    const loaded = await load({ realm: 'sizes', users });
    const [big, many] = [await userNamed(server, 'big'), await userNamed(server, 'many')];
    expect(big).toMatchObject({
      attributes: { tenant: 'acme' },
      address: { locality: 'Leeds' },
      groups: ['Fits'],
      roles: ['fits'],
    });
    expect([Object.keys(many.attributes).length, many.roles.length]).toEqual([100, 200]);
    expect(problemsIn(loaded).map((line) => line.replace(/(g|r){100,}/, '…').replace(/ left out.*/, ''))).toEqual([
      'role …:',
      'user big: attributes.photo',
      'user big: attributes.scan',
      'user many: 2 of the attributes (a100, a101)',
      'user big: address.street_address',
      'user big: groups item …',
      'user many: 1 of the roles (r200)',
    ]);
  });

  const STORE = '0b9f5d1c-3a52-4c57-9d0e-6f2d6a1f7c11';

  test('an id from a user store stays the sub, and works in the admin API and in SCIM', async () => {
    const id = `f:${STORE}:o'neil+1@example.com`;
    await load({ realm: 'ids', users: [person('oneil', { id })] });
    expect((await claims('oneil')).sub).toBe(id);
    for (const written of [id, encodeURIComponent(id)]) expect((await get(`/users/${written}`)).username).toBe('oneil');
    expect((await get(`/authorizations?user_id=${encodeURIComponent(id)}`)).items).toHaveLength(1);
    const scim = await connectScim(server, { adopt_existing: true });
    const adopted = await scim.addUser({ userName: 'oneil' });
    expect((await scim.expecting(200, 'GET', adopted.meta.location.split('/scim/v2')[1])).id).toBe(id);
    expect((await scim.addGroup({ members: [{ value: id }] })).members).toMatchObject([{ value: id }]);
    await scim.patch(adopted, { op: 'replace', path: 'active', value: false });
    expect(await status('oneil')).toBe(400);
  });

  test('an id that cannot fit is reported and kept as an attribute, and its owner keeps their link', async () => {
    const id = `f:${STORE}:a.name.that.is.too.long@example.com`;
    const federatedIdentities = [{ identityProvider: 'long', userId: '1' }];
    const realm = {
      realm: 'long',
      identityProviders: [provider('long')],
      users: [person('long', { id, federatedIdentities })],
    };
    expectLine(await load(realm), /^update_app user long: id left out: .*new sub/);
    const user = await userNamed(server, 'long');
    expect(user.attributes).toEqual({ keycloak_id: id });
    expect((await get(`/users/${user.id}/identities`)).items).toHaveLength(1);
    expect((await load(realm)).result).toMatchObject({ created: 0, updated: 0 });
  });

  test('someone whom Keycloak never copied from their directory keeps their sub and groups', async () => {
    const loaded = await load({
      realm: 'far',
      components: directories(federation('far', { importEnabled: 'false' })),
      federatedUsers: [{ id: 'f:id-of-far:fay', groups: ['/Far'] }, { id: 'f:other:17' }],
    });
    expect(await userNamed(server, 'fay')).toMatchObject({ id: 'f:id-of-far:fay', groups: ['Far'] });
    expectLine(loaded, /^tighten user f:id-of-far:fay: .*adopt_existing/);
    expectLine(loaded, /^recreate user f:other:17: left out/);
  });

  test('an API keeps its audience however many roles its client has, and beside a scope that cannot be', async () => {
    const audience = [mapper('audience', { 'included.client.audience': 'erp' })];
    const loaded = await load({
      realm: 'erp',
      roles: { client: { erp: times(88, (n) => ({ name: `r${n}` })) } },
      clientScopes: [
        { name: 'roles', protocolMappers: [mapper('audience-resolve')] },
        { name: 'with spaces', protocolMappers: audience },
      ],
      clients: [app('portal', { defaultClientScopes: ['roles'], optionalClientScopes: ['with spaces'] })],
      users: [person('holder', { clientRoles: { erp: ['r87'] } }), person('outsider')],
    });
    expect((await claims('holder', { client_id: 'portal' })).aud).toContain('erp');
    expect((await claims('outsider', { client_id: 'portal' })).aud).toBe('account');
    expectLine(loaded, /API erp: scopes item \d left out: name must be printable/);
  });

  test('an app may ask for the scopes that only held mappers, in a second realm too', async () => {
    const loaded = await load({ realm: 'second', clients: [app('quarkus')], users: [person('quinn')] });
    for (const client_id of ['plain', 'quarkus']) {
      const token = await claims('quinn', { client_id, scope: 'openid microprofile-jwt web-origins acr basic' });
      expect([token.scope, token.aud]).toEqual([
        expect.stringContaining('microprofile-jwt'),
        expect.arrayContaining(['account']),
      ]);
    }
    expect((await claims('quinn')).aud).toBe('account');
    expectLine(loaded, /^update_app client quarkus: claims of the optional scope microprofile-jwt left out/);
  });

  test.each([[[]], [['--dry-run']]])(
    'a large realm takes statements in proportion, in short transactions %j',
    async (flags) => {
      const measure = async (count) => {
        const name = (n) => `large-${flags.length}-${count}-${n}`;
        const realm = {
          realm: name(''),
          roles: { realm: times(count, (n) => ({ name: name(n) })) },
          groups: times(count, (n) => ({ name: name(n), realmRoles: [name(n)] })),
          clients: times(count, (n) => app(name(n))),
          users: times(count, (n) => ({
            username: name(n),
            groups: [name(n), `${name(n)}-new`],
            realmRoles: [`${name(n)}-new`],
          })),
        };
        let loaded;
        const sent = (await statementsOf(server, async () => (loaded = await load(realm, ...flags)))).map(
          ({ sql }) => sql,
        );
        expect(loaded.result.created).toBe(4 * count);
        const transactions = sent.join('\n').split(/^(?:COMMIT|ROLLBACK)$/m);
        const most = Math.max(
          ...transactions.map((text) => text.match(/^INSERT.* .?(roles|groups|clients)\b/gm)?.length ?? 0),
        );
        return { statements: sent.length, most };
      };
      const [small, large] = [await measure(30), await measure(120)];
      expect(large.statements).toBeLessThan(5 * small.statements);
      expect(large.most > 0, 'only a real run writes').toBe(flags.length === 0);
      expect(large.most).toBeLessThanOrEqual(25);
    },
  );
});
