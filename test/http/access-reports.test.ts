import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { GroupMemberships } from '../../src/domain/users/group-memberships.js';
import { Groups } from '../../src/domain/users/groups.js';
import { UserRole } from '../../src/domain/users/role.entity.js';
import { Users } from '../../src/domain/users/users.js';
import { HOUR } from '../../src/platform/clock.js';
import { requestContext } from '../../src/platform/request-context.js';
import { unique } from '../support/api.js';
import { createEntitled } from '../support/entitlements.js';
import {
  addMember,
  changeOrganization,
  createExternalUser,
  createManagedUser,
  createOrganization,
} from '../support/organizations.js';
import { createSamlApp } from '../support/saml-app.js';
import { connectScim, refs } from '../support/scim.js';
import { useServer } from '../support/server.js';
import { statementsOf } from '../support/statements.js';

const server = useServer();
const { admin } = server;
const SCRIPT = { type: 'admin', client_id: 'grantkeep-admin', name: 'Grantkeep command line' };
const inHours = (hours) => new Date(server.clock.now() + hours * HOUR).toISOString();
const newGroup = (fields) => server.create('/groups', { name: unique('group'), ...fields });
const join = (group, user, expires_at) => admin.put(`/groups/${group.id}/members/${user.id}`, { expires_at });

async function all(path, limit = 50) {
  const rows = [];
  for (let cursor = ''; cursor !== null;) {
    const { status, body, text } = await admin.get(`${path}?limit=${limit}&cursor=${cursor}`);
    expect(status, text).toBe(200);
    rows.push(...body.items);
    cursor = body.next_cursor;
  }
  return rows;
}

const peopleOf = async (id) => (await all(`/clients/${id}/access`)).map(({ user_id }) => user_id);
const rowOf = async ({ id }, { client_id }) => (await admin.get(`/users/${id}/access?q=${client_id}`)).body.items[0];
const csvAt = async (path) => parse((await admin.get(path)).text, { columns: true, bom: true });

test('both reports list just those who can really sign in', async () => {
  const { client: open, group, guarded, user: member, role } = await createEntitled(server);
  const [acme, closed] = [await createOrganization(server), await createOrganization(server)];
  const people = [
    member,
    await server.createUser(),
    await server.createUser({ roles: [role] }),
    await server.createUser({ groups: [group.id], enabled: false }),
    await createExternalUser(server),
    await createManagedUser(server, acme),
    await createManagedUser(server, closed),
  ];
  await addMember(server, acme, member);
  await changeOrganization(server, closed, { enabled: false });
  const clients = [open];
  for (const fields of [
    { allowed_groups: [group.id] },
    { scope: guarded },
    { allow_external: true },
    { allow_external: true, require_organization: true, allowed_organizations: [acme.id] },
    { enabled: false },
    { grant_types: ['client_credentials'] },
  ])
    clients.push(await server.createClient({ scope: 'openid', ...fields }));

  const appsOf = new Map();
  for (const { id } of people)
    appsOf.set(
      id,
      (await all(`/users/${id}/access`, 2)).map(({ client_id }) => client_id),
    );
  const counts = [];
  for (const client of clients) {
    const admitted = [];
    for (const { id, username, password } of people)
      if ((await server.token(client, { grant_type: 'password', username, password })).status === 200)
        admitted.push(id);
    const listed = await peopleOf(client.client_id);
    const ids = people.map(({ id }) => id);
    expect(ids.filter((id) => listed.includes(id))).toEqual(admitted);
    expect(ids.filter((id) => appsOf.get(id).includes(client.client_id))).toEqual(admitted);
    counts.push(admitted.length);
  }
  expect(counts).toEqual([3, 1, 2, 5, 2, 0, 0]);
});

test('the console is for those with a role, and a SAML app is reported under both paths', async () => {
  const auditors = await newGroup({ roles: ['grantkeep:auditor'] });
  const [auditor, other] = [await server.createUser({ groups: [auditors.id] }), await server.createUser()];
  const console = { client_id: 'grantkeep-console' };
  expect((await rowOf(auditor, console)).reasons).toMatchObject([
    { type: 'role', required: true, role: 'grantkeep:auditor', scopes: ['admin:read'], group: { id: auditors.id } },
  ]);
  expect(await rowOf(other, console)).toBeUndefined();
  expect((await all('/clients/grantkeep-console/access')).map(({ username }) => username).sort()).toEqual(
    ['grantkeep-admin', auditor.username].sort(),
  );
  expect(await peopleOf('grantkeep-admin')).toEqual([]);

  const { id } = await createSamlApp(server, { allowed_groups: [auditors.id] });
  const row = await rowOf(auditor, { client_id: id });
  expect([await all(`/saml-apps/${id}/access`), await all(`/clients/${id}/access`)]).toEqual([[row], [row]]);
});

test('access ends when the first kind of reason that it needs runs out altogether', async () => {
  const { client, user, group, role, guarded } = await createEntitled(server);
  const [second, acme] = [await newGroup(), await createOrganization(server)];
  const change = (patch) => admin.patch(`/clients/${client.client_id}`, patch);
  const end = async () => (await rowOf(user, client)).expires_at;
  await join(group, user, inHours(1));
  const [soon, middle, late] = [(await rowOf(user, client)).reasons[1].expires_at, inHours(2), inHours(3)];
  await join(second, user, late);
  await addMember(server, acme, user, { expires_at: middle, roles: ['buyer'] });
  expect(await rowOf(user, client)).toMatchObject({
    expires_at: null,
    reasons: [{ type: 'everyone' }, { type: 'role', role, required: false, scopes: [guarded], given_by: [SCRIPT] }],
  });
  await change({ allowed_groups: [group.id, second.id] });
  expect(await end()).toBe(late);
  await change({ require_organization: true });
  expect(await end()).toBe(middle);
  expect((await rowOf(user, client)).reasons[2].organization).toEqual({
    id: acme.id,
    name: acme.name,
    roles: ['buyer'],
  });
  await change({ scope: guarded });
  expect(await end()).toBe(soon);
  server.clock.advance(HOUR);
  expect([await rowOf(user, client), await peopleOf(client.client_id)]).toEqual([undefined, []]);
  expect(await all(`/groups/${group.id}/members`)).toEqual([]);
});

test('an approval names its request and its approver, and a source outlasts its end', async () => {
  const scim = await connectScim(server);
  const [user, owner] = [await scim.addUser(), await server.createUser()];
  const team = await scim.addGroup({ displayName: unique('Team'), members: refs(user) });
  const [{ group_id }] = await all(`/users/${user.id}/memberships`);
  const client = await server.createClient({ allowed_groups: [group_id] });
  const [group, expires_at] = [await server.app.get(Groups).get(group_id), inHours(2)];
  await requestContext.run({ requestId: 'r', address: '127.0.0.1', userAgent: '', actor: { user_id: owner.id } }, () =>
    server.app.get(GroupMemberships).give(user.id, group, Date.parse(expires_at), 'request-1'),
  );
  const approval = { type: 'approval', user_id: owner.id, name: owner.username, access_request_id: 'request-1' };
  const source = { type: 'source', connection_id: scim.id, name: scim.name };
  expect(await rowOf(user, client)).toMatchObject({ expires_at: null, reasons: [{ given_by: [approval, source] }] });
  expect(await all(`/users/${user.id}/memberships`)).toMatchObject([{ access_request_id: 'request-1' }]);
  expect(await all(`/groups/${group_id}/members`)).toMatchObject([
    { membership: { expires_at, kept_by_source: true } },
  ]);

  await scim.patch(team, { op: 'remove', path: `members[value eq "${user.id}"]` });
  expect(await csvAt(`/clients/${client.client_id}/access/export`)).toMatchObject([
    {
      expires_at,
      access_request_ids: 'request-1',
      reasons: `group ${group.name}, approved by ${owner.username}, until ${expires_at}`,
    },
  ]);
  await admin.delete(`/users/${owner.id}`);
  expect((await rowOf(user, client)).reasons[0].given_by).toEqual([{ ...approval, name: null }]);
});

test('a direct role keeps its giver for as long as it stays', async () => {
  const { client, role } = await createEntitled(server);
  const username = unique('imported');
  await admin.post('/imports/users', { source: 'file', users: [{ username, roles: [role] }] });
  const [user] = (await admin.get(`/users?q=${username}`)).body.items;
  const givers = async () => (await rowOf(user, client)).reasons[1].given_by;
  await admin.patch(`/users/${user.id}`, { name: 'Amal', roles: [role, 'grantkeep:auditor'] });
  expect(await givers()).toEqual([{ ...SCRIPT, type: 'import' }]);
  await admin.patch(`/users/${user.id}`, { roles: [] });
  await admin.patch(`/users/${user.id}`, { roles: [role] });
  expect(await givers()).toEqual([SCRIPT]);
  await server.database.table(UserRole).update({ user_id: user.id }, { given_by: null });
  expect(await givers()).toEqual([{ type: 'unknown', name: null }]);
});

test('no cell of a download can become a formula', async () => {
  const group = await newGroup({ name: '@SUM(1);=2' });
  const user = await server.createUser({ name: '=HYPERLINK("x")', groups: [group.id] });
  const { client_id } = await server.createClient({ client_name: '+1', allowed_groups: [group.id] });
  const rows = await csvAt(`/users/${user.id}/access/export?q=${client_id}`);
  expect(rows).toMatchObject([{ client_name: "'+1", name: `'=HYPERLINK("x")`, groups: "'@SUM(1);'=2" }]);
  expect(rows[0].reasons).toContain("@SUM(1);'=2");
});

test('a download is whole, and a longer page takes no more statements', async () => {
  const [one, other] = [await newGroup(), await newGroup()];
  const users = Array.from({ length: 520 }, (_, at) => ({
    username: `many-${String(at).padStart(3, '0')}`,
    groups: at % 2 ? [one.name] : [one.name, other.name],
  }));
  await server.app.get(Users).createAll(users);
  const { client_id } = await server.createClient({ allowed_groups: [one.id, other.id] });
  const path = `/clients/${client_id}/access`;
  expect((await csvAt(`${path}/export`)).map(({ username }) => username)).toEqual(
    users.map(({ username }) => username),
  );
  const lines = (await admin.get(`${path}/export?format=jsonl&q=many-007`)).text;
  expect([JSON.parse(lines)]).toEqual((await admin.get(`${path}?q=many-007`)).body.items);
  expect((await statementsOf(server, () => admin.get(`${path}?limit=400`))).length).toBeLessThan(30);
  const { items } = (await admin.get(`/groups/${other.id}/members?order=username&limit=2`)).body;
  expect(items.map(({ username }) => username)).toEqual(['many-000', 'many-002']);
});

test.each([
  ['/users/nobody/access', 404],
  ['/users/nobody/access/export', 404],
  ['/clients/nothing/access/export', 404],
  ['/clients/grantkeep-console/access?cursor=x', 400],
  ['/clients/grantkeep-console/access/export?format=xls', 400],
])('%s is a %i', async (path, status) => {
  expect(await admin.get(path)).toMatchObject({ status, body: { status } });
});
