import { decodeJwt } from 'jose';
import { beforeAll, expect, test } from 'vitest';
import { command, saved } from '../support/commands.js';
import { flows, person, provider } from '../support/keycloak-realm.js';
import { useServer } from '../support/server.js';

const server = useServer();
const get = async (path) => (await server.admin.get(path)).body;
const member = (username, email, fields) => person(username, { email, emailVerified: true, ...fields });
const managed = (username) => ({ username, membershipType: 'MANAGED' });
const unmanaged = (username) => ({ username, membershipType: 'UNMANAGED' });
const app = (clientId, optionalClientScopes) => ({
  ...{ clientId, optionalClientScopes, secret: 'kept' },
  ...{ standardFlowEnabled: false, directAccessGrantsEnabled: true },
});
const viaAcme = (userId) => ({ federatedIdentities: [{ identityProvider: 'acme-sso', userId }] });

const REALM = {
  realm: 'b2b',
  organizationsEnabled: true,
  clients: [app('shop', ['organization']), app('git', [])],
  identityProviders: [
    provider('acme-sso'),
    provider('shared'),
    provider('taken-sso'),
    provider('stray', { organizationId: 'gone' }),
  ],
  organizations: [
    {
      ...{ id: 'id-of-acme', name: 'Acme Inc.', alias: 'acme', enabled: true, attributes: { plan: ['gold'] } },
      domains: [
        { name: 'acme.example', verified: true },
        { name: '*.acme.test', verified: false },
        { name: 'gmail.com', verified: true },
      ],
      members: [managed('ada'), ...['guest', 'staff', 'pretender', 'nameless'].map(unmanaged)],
      identityProviders: [{ alias: 'acme-sso' }, { alias: 'shared' }],
    },
    {
      name: 'Closed & Co',
      enabled: false,
      members: [managed('shut'), unmanaged('guest')],
      identityProviders: [{ alias: 'shared' }],
    },
    {
      name: 'Taken',
      alias: 'taken',
      members: [managed('lost'), unmanaged('guest')],
      identityProviders: [{ alias: 'taken-sso' }],
    },
  ],
  users: [
    member('ada', 'ada@acme.example', viaAcme('a')),
    member('guest', 'guest@elsewhere.example'),
    member('staff', 'staff@company.example', viaAcme('s')),
    member('pretender', 'pretender@company.example', { emailVerified: false }),
    member('shut', 'shut@closed.example'),
    member('lost', 'lost@taken.example'),
    person('nameless'),
    person('plain'),
  ],
};

async function load(...flags) {
  const args = ['import', 'keycloak', saved(server, REALM), '--json', '--company-domains', 'Company.example', ...flags];
  const { status, stderr, result } = await command(server, args);
  expect(status, stderr).toBe(0);
  return { ...result, lines: result.problems.map(({ action, where, message }) => `${action} ${where}: ${message}`) };
}
const grant = (client_id, username) =>
  server.token({ client_id, client_secret: 'kept' }, { grant_type: 'password', username, password: 'pw' });

let rehearsal, loaded, afterRehearsal;
const expectLine = (pattern) => expect(loaded.lines).toContainEqual(expect.stringMatching(pattern));
beforeAll(async () => {
  await server.create('/organizations', { id: 'taken', name: 'Someone else' });
  rehearsal = await load('--dry-run');
  afterRehearsal = (await get('/organizations')).items;
  loaded = await load();
});

test('a dry run foresees what is made, and a second run adds nothing', async () => {
  expect([rehearsal.created, afterRehearsal.length]).toEqual([loaded.created, 1]);
  const again = await load();
  expect(again).toMatchObject({ created: 0, updated: 0, unchanged: loaded.created });
  expect(loaded.lines.filter((line) => line.startsWith('check'))).toEqual([]);
});

test('an organization keeps its alias, attributes and the domains that it can have', async () => {
  expect(await get('/organizations/acme')).toMatchObject({ name: 'Acme Inc.', attributes: { plan: 'gold' } });
  expect((await get('/organizations/acme/domains')).items).toMatchObject([
    { name: 'acme.example', verified: true },
    { name: 'acme.test', verified: false },
  ]);
  expect((await get('/organizations?q=closed')).items).toMatchObject([{ name: 'Closed & Co', enabled: false }]);
  expectLine(/organization Acme Inc.: .*DNS was not checked/);
  expectLine(/domain gmail.com left out: it is a public mail domain/);
});

test('a member is external unless they are known to be staff, and gets only into apps that knew organizations', async () => {
  const { items } = await get('/organizations/acme/members');
  expect(items.map(({ username, external, managed }) => [username, external, managed])).toEqual([
    ['ada@acme.example', true, true],
    ['guest@elsewhere.example', true, false],
    ['pretender@company.example', true, false],
    ['staff', false, false],
  ]);
  expect(decodeJwt((await grant('shop', 'ada@acme.example')).body.access_token)).toMatchObject({
    sub: 'id-of-ada',
    org_id: 'acme',
  });
  const statusesAt = async (client, ...names) =>
    Promise.all(names.map(async (name) => (await grant(client, name)).status));
  expect(await statusesAt('git', 'ada@acme.example', 'guest@elsewhere.example', 'staff', 'plain')).toEqual([
    400, 400, 200, 200,
  ]);
  expect(await statusesAt('shop', 'guest@elsewhere.example', 'shut@closed.example', 'nameless')).toEqual([
    200, 400, 400,
  ]);
  expectLine(/^update_app client shop: .*org_id, org_name and org_roles/);
  expectLine(/^update_app client git: .*admits no external member/);
  expectLine(/^recreate user nameless: left out: .*needs an address/);
});

test('a provider becomes its one organization’s, is tied to no internal person, and never becomes the company’s', async () => {
  expect((await get('/connections')).items).toMatchObject([
    { id: 'acme-sso', organization_id: 'acme', enabled: false },
  ]);
  expect((await get('/users/id-of-ada/identities')).items).toHaveLength(1);
  expect((await get('/users/id-of-staff/identities')).items).toEqual([]);
  expectLine(/user staff: link to acme-sso left out/);
});

test('a namesake that is here already gets nobody', async () => {
  expect((await get('/organizations/taken/members')).items).toEqual([]);
  expect((await server.admin.get('/users/id-of-lost')).status).toBe(404);
  expectLine(/^recreate organization Taken: left out: id: is taken/);
});

test.each([
  ['true', false],
  ['false', true],
])(
  'an app whose flow has requiresUserMembership %s arrives with enabled %s',
  async (requiresUserMembership, enabled) => {
    const authenticationFlows = flows('browser', 'A organization', 'A auth-username-password-form');
    authenticationFlows[0].authenticationExecutions[0].authenticatorConfig = 'members';
    const clientId = `members-${requiresUserMembership}`;
    const realm = {
      realm: clientId,
      authenticationFlows,
      authenticatorConfig: [{ alias: 'members', config: { requiresUserMembership } }],
      clients: [{ clientId, secret: 'kept', redirectUris: ['https://shop.example/callback'] }],
    };
    const { result } = await command(server, ['import', 'keycloak', saved(server, realm), '--json']);
    expect((await get(`/clients/${clientId}`)).enabled).toBe(enabled);
    expect(result.problems.some(({ message }) => message.includes('Set require_organization'))).toBe(!enabled);
  },
);
