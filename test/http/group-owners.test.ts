import { expect, test } from 'vitest';
import { HOUR } from '../../src/platform/clock.js';
import { unique } from '../support/api.js';
import { connectScim, refs, USER } from '../support/scim.js';
import { useServer } from '../support/server.js';

const server = useServer();
const createGroup = (fields) => server.create('/groups', { name: unique('group'), ...fields });
const ownersOf = async ({ id }) => (await server.admin.get(`/groups/${id}`)).body.owners;
const endsOf = async ({ id }) =>
  (await server.admin.get(`/users/${id}/memberships`)).body.items.map(({ expires_at }) => expires_at);
const after = (milliseconds) => new Date(server.clock.now() + milliseconds).toISOString();
const complaint = ({ status, body }) => `${status} ${JSON.stringify(body)}`;

test('owners are named by id or username, and are internal people who exist', async () => {
  const [amal, bo] = [await server.createUser(), await server.createUser()];
  const group = await createGroup({ owners: [amal.id, bo.username.toUpperCase(), amal.username] });
  expect(group.owners).toEqual([amal.id, bo.id].sort());

  const address = `${unique('guest')}@guest.example`;
  const guest = await server.createUser({ username: address, email: address, external: true });
  const patch = (owner) => server.admin.patch(`/groups/${group.id}`, { owners: [owner] });
  expect(complaint(await patch(guest.id))).toMatch(/^400 .*is external/);
  expect(complaint(await patch('nobody'))).toMatch(/^400 .*there is no user/);
  expect(await ownersOf(group)).toEqual(group.owners);
});

test('someone who is deleted or becomes external owns nothing, and nor does the next holder of their id', async () => {
  const [gone, moved] = [await server.createUser(), await server.createUser()];
  const group = await createGroup({ owners: [gone.id, moved.id], roles: ['grantkeep:admin'] });
  const address = `${unique('moved')}@guest.example`;
  await server.admin.delete(`/users/${gone.id}`);
  await server.admin.patch(`/users/${moved.id}`, { username: address, email: address, external: true });
  await server.createUser({ id: gone.id });
  expect(await ownersOf(group)).toEqual([]);
  expect((await server.admin.get(`/users/${gone.id}/sign-in-status`)).body.help_desk_may_act).toBe(true);
});

test('a file names owners by username, and applying its export changes nothing', async () => {
  const owner = await server.createUser();
  const group = { name: unique('group'), owners: [owner.username], requestable: true, max_membership_lifetime: 3600 };
  await createGroup(group);
  const { body: file } = await server.admin.get('/configuration');
  expect(file.groups).toContainEqual(group);
  const byId = { groups: [{ ...group, owners: [owner.id] }] };
  for (const configuration of [file, byId])
    expect((await server.admin.post('/configuration/apply', { configuration })).body.changes).toEqual([]);
});

test('a source cannot adopt or readdress someone who can hand out an admin role', async () => {
  const scim = await connectScim(server, { adopt_existing: true });
  const local = await server.createUser();
  const sourced = await scim.addUser({ emails: [{ value: `${unique('own')}@example.com` }] });
  await createGroup({ owners: [local.id, sourced.id], roles: ['grantkeep:admin'] });
  const { email } = (await server.admin.get(`/users/${sourced.id}`)).body;

  expect((await scim.call('POST', '/Users', { schemas: [USER], userName: local.username })).status).toBe(409);
  await scim.patch(sourced, { op: 'replace', path: 'emails', value: [{ value: `${unique('taken')}@example.com` }] });
  expect((await server.admin.get(`/users/${sourced.id}`)).body.email).toBe(email);
});

test('no way for an admin to add a member outlasts the limit of the group', async () => {
  const group = await createGroup({ max_membership_lifetime: 3600 });
  const [put, patched, late] = [await server.createUser(), await server.createUser(), await server.createUser()];
  const earliest = after(HOUR);
  const created = await server.createUser({ groups: [group.id] });
  await server.admin.put(`/groups/${group.id}/members/${put.id}`);
  await server.admin.patch(`/users/${patched.id}`, { groups: [group.name] });
  for (const user of [put, patched, created]) {
    const [end] = await endsOf(user);
    expect([end >= earliest, end <= after(HOUR)]).toEqual([true, true]);
  }

  const refused = await server.admin.put(`/groups/${group.id}/members/${late.id}`, { expires_at: after(2 * HOUR) });
  expect(complaint(refused)).toMatch(/^400 .*more than 3600 seconds away/);
  expect(await endsOf(late)).toEqual([]);
});

test('what a source gives has no end, whatever the limit', async () => {
  const group = await createGroup({ max_membership_lifetime: 60 });
  const scim = await connectScim(server, { group_mappings: [{ from: 'Theirs', to: group.id }] });
  const person = await scim.addUser();
  await scim.addGroup({ displayName: 'Theirs', members: refs(person) });
  expect(await endsOf(person)).toEqual([null]);
});

test('a body that release 0.1.0 ignored is still ignored, unless it looks like a misspelt end', async () => {
  const [group, user] = [await createGroup(), await server.createUser()];
  const put = async (body) => (await server.admin.put(`/groups/${group.id}/members/${user.id}`, body)).status;
  expect([await put({ expiresAt: after(HOUR) }), await put({ until: after(HOUR) })]).toEqual([400, 400]);
  expect(await endsOf(user)).toEqual([]);
  expect([await put({ user_id: user.id }), await put({ expires_at: null })]).toEqual([204, 204]);
  expect(await endsOf(user)).toEqual([null]);
});
