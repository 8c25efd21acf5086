import { beforeAll, describe, expect, test } from 'vitest';
import { ScimMember } from '../../src/features/scim-server/store/scim.entity.js';
import { Membership } from '../../src/domain/users/group.entity.js';
import { insertMany } from '../../src/platform/database/insert-many.js';
import { unique } from '../support/api.js';
import { connectScim, here, outcome, patchOf, pathOf, refs } from '../support/scim.js';
import { useServer } from '../support/server.js';
import { statementsOf } from '../support/statements.js';

const server = useServer();
let scim;
beforeAll(async () => void (scim = await connectScim(server)));

const add = (...users) => ({ op: 'add', path: 'members', value: refs(...users) });
const remove = ({ id }) => ({ op: 'remove', path: `members[value eq "${id}"]` });
const rename = (value) => ({ op: 'Replace', path: 'displayName', value });
const groupsOf = async (user) => (await here(server, user)).groups;
const groupNamed = async (name) =>
  (await server.admin.get(`/groups?q=${encodeURIComponent(name)}`)).body.items.find((one) => one.name === name);

describe('members', () => {
  let people;
  beforeAll(async () => void (people = { a: await scim.addUser(), b: await scim.addUser(), c: await scim.addUser() }));

  /** Who is in the group, on which SCIM's two views and the admin API must agree. */
  async function membersOf(group) {
    const { members } = await scim.read(group);
    let letters = '';
    for (const [letter, user] of Object.entries(people)) {
      const isIn = members.some(({ value }) => value === user.id);
      expect((await scim.read(user)).groups.some(({ value }) => value === group.id)).toBe(isIn);
      expect((await groupsOf(user)).includes(group.displayName)).toBe(isIn);
      if (isIn) letters += letter;
    }
    return letters;
  }

  test.each([
    ['Entra ID’s add', ({ c }) => [{ op: 'Add', path: 'members', value: [{ $ref: null, value: c.id }] }], 'abc'],
    ['Entra ID’s remove', ({ a }) => [{ op: 'Remove', path: 'members', value: [{ $ref: null, value: a.id }] }], 'b'],
    ['Okta’s remove and add', ({ a, c }) => [remove(a), add(c)], 'bc'],
    ['Okta’s replace', ({ b, c }) => [{ op: 'replace', path: 'members', value: refs(b, c) }], 'bc'],
    ['an add without a path', ({ c }) => [{ op: 'add', value: { members: refs(c, c) } }], 'abc'],
    ['a repeat', ({ a, c }) => [add(a), remove(c)], 'ab'],
    ['an add that is undone', ({ c }) => [add(c), remove(c)], 'ab'],
    ['a remove of no one', () => [{ op: 'remove', path: 'members', value: [] }], 'ab'],
    ['a remove of all', () => [{ op: 'remove', path: 'members' }], ''],
  ])('follow %s', async (_, operations, expected) => {
    const group = await scim.addGroup({ members: refs(people.a, people.b) });
    const { status, headers } = await scim.patch(group, ...operations(people));
    expect([status, await membersOf(group)]).toEqual([204, expected]);
    expect(headers.get('etag') === group.meta.version).toBe(expected === 'ab');
  });

  test('follow a PUT, and stay through Okta’s rename', async () => {
    const group = await scim.addGroup({ members: refs(people.a) });
    expect((await scim.put(group, { members: refs(people.b) })).body.members).toMatchObject(refs(people.b));
    const renaming = patchOf({ op: 'replace', value: { id: group.id, displayName: 'Renamed' } });
    const renamed = await scim.expecting(200, 'PATCH', `${pathOf(group)}?attributes=displayName`, renaming);
    expect(await membersOf({ ...group, ...renamed })).toBe('b');
    expect(await groupNamed(group.displayName)).toBeUndefined();
  });

  test('an unknown user or a group among them is skipped, and the admin is told', async () => {
    const [other, nested] = [await connectScim(server), await scim.addGroup()];
    const local = await server.create('/users', { username: unique('local') });
    for (const outsider of [local, await other.addUser(), nested]) {
      const group = await scim.addGroup({ members: refs(people.a) });
      const answer = await scim.patch(group, add(people.b, outsider), remove(people.a));
      expect([outcome(answer), await membersOf(group)]).toEqual(['204', 'b']);
      const [{ data }] = (await server.admin.get('/events?type=connection.left_out')).body.items;
      expect(data).toMatchObject({
        group: group.displayName,
        left_out: [{ message: expect.stringContaining(outsider.id) }],
      });
    }
    expect(outcome(await scim.patch(nested, add(await scim.addGroup())))).toBe('204');
  });

  test('are removed even by a request that is refused, which applies nothing else', async () => {
    const { displayName: taken } = await scim.addGroup();
    for (const bad of [rename(taken), add({}), { op: 'move' }]) {
      const group = await scim.addGroup({ members: refs(people.a) });
      const { status, body } = await scim.patch(group, add(people.b), bad, remove(people.a));
      expect([status >= 400, body.detail]).toEqual([true, expect.stringContaining('removed all the same')]);
      expect(await membersOf(group)).toBe('');
    }
    const group = await scim.addGroup({ members: refs(people.a, people.b) });
    expect(outcome(await scim.put(group, { displayName: taken, members: refs(people.b) }))).toBe('409 uniqueness');
    expect(await membersOf(group)).toBe('b');
  });

  test('keep the display that they were added with', async () => {
    const group = await scim.addGroup({ members: [{ value: people.a.id, display: 'Ana Lee' }] });
    expect((await scim.read(group)).members).toMatchObject([{ display: 'Ana Lee' }]);
  });

  test('are only the connection’s own users', async () => {
    const other = await connectScim(server);
    const group = await scim.addGroup({ members: refs(people.a) });
    const local = await server.create('/users', { username: unique('local') });
    for (const outsider of [local, await other.addUser(), {}]) {
      expect(outcome(await scim.patch(group, rename('Never'), add(outsider)))).toBe('400 invalidValue');
    }
    expect([outcome(await other.patch(group, rename('Mine'))), outcome(await other.delete(group))]).toEqual([
      '404',
      '404',
    ]);
    expect([await scim.read(group), await membersOf(group)]).toEqual([group, 'a']);
  });

  test('who are added to several groups at once end up in all', async () => {
    const groups = [await scim.addGroup(), await scim.addGroup(), await scim.addGroup()];
    await Promise.all(groups.flatMap((group) => Object.values(people).map((user) => scim.patch(group, add(user)))));
    for (const group of groups) expect(await membersOf(group)).toBe('abc');
  });

  test('who are deleted leave the group, whose ETag moves', async () => {
    const user = await scim.addUser();
    const group = await scim.addGroup({ members: refs(user) });
    await scim.delete(user);
    const { members, meta } = await scim.read(group);
    expect([members, meta.version === group.meta.version]).toEqual([[], false]);
  });
});

describe('a group', () => {
  test('needs a name that its connection has not used', async () => {
    const { displayName } = await scim.addGroup();
    const post = async (fields) => outcome(await scim.call('POST', '/Groups', fields));
    expect(await post({ displayName: displayName.toUpperCase() })).toBe('409 uniqueness');
    expect(outcome(await scim.patch(await scim.addGroup(), rename(displayName)))).toBe('409 uniqueness');
    expect([await post({}), await post({ displayName: 'x'.repeat(201) })]).toEqual(Array(2).fill('400 invalidValue'));
  });

  test('never merges with ours by its name', async () => {
    const ours = await server.create('/groups', { name: 'Admins', roles: ['grantkeep:admin'] });
    const user = await scim.addUser();
    const group = await scim.addGroup({ displayName: 'Admins', members: refs(user) });
    expect([group.displayName, await groupsOf(user)]).toEqual(['Admins', [`Admins (${scim.name})`]]);
    await scim.delete(group);
    expect([await groupsOf(user), (await groupNamed('Admins')).id]).toEqual([[], ours.id]);
  });

  test('that an admin mapped fills ours, until it is renamed or deleted', async () => {
    await server.create('/groups', { name: 'Finance' });
    const group_mappings = ['Payroll', 'externalId:42'].map((from) => ({ from, to: 'Finance' }));
    const mapped = await connectScim(server, { group_mappings, import_groups: false });
    const user = await mapped.addUser();
    const byName = await mapped.addGroup({ displayName: 'payroll', members: refs(user) });
    const byId = await mapped.addGroup({ externalId: '42', members: refs(user) });
    await mapped.addGroup({ displayName: 'externalId:42', members: refs(user) });
    await mapped.patch(byName, rename('Former payroll'));
    expect(await groupsOf(user)).toEqual(['Finance']);
    await mapped.delete(byId);
    expect(await groupsOf(user)).toEqual([]);
    await mapped.patch(byName, rename('Payroll'));
    expect(await groupsOf(user)).toEqual(['Finance']);
  });

  test('follows a new mapping at once, and leaves local groups alone', async () => {
    const [client, target, local] = [
      await connectScim(server),
      await server.create('/groups', { name: 'Target' }),
      await server.create('/groups', { name: 'Choir' }),
    ];
    const user = await client.addUser();
    await server.admin.patch(`/users/${user.id}`, { groups: [local.id] });
    await client.addGroup({ displayName: 'Source', members: refs(user) });
    await server.admin.patch(`/connections/${client.id}`, { group_mappings: [{ from: 'Source', to: 'Target' }] });
    expect(await groupsOf(user)).toEqual(['Choir', 'Target']);
    expect((await server.admin.delete(`/groups/${target.id}`)).status).toBe(204);
    expect(await groupsOf(user)).toEqual(['Choir', 'Source']);
  });

  test('of a disabled connection waits with a new mapping until that is enabled', async () => {
    const client = await connectScim(server, { import_groups: false });
    const user = await client.addUser();
    const { displayName: from } = await client.addGroup({ members: refs(user) });
    const { name: to } = await server.create('/groups', { name: 'Later' });
    await server.admin.patch(`/connections/${client.id}`, { enabled: false, group_mappings: [{ from, to }] });
    expect(await groupsOf(user)).toEqual([]);
    await server.admin.patch(`/connections/${client.id}`, { enabled: true });
    expect(await groupsOf(user)).toEqual([to]);
  });

  test('that an admin deletes here is gone from SCIM', async () => {
    const user = await scim.addUser();
    const group = await scim.addGroup({ members: refs(user) });
    await server.admin.delete(`/groups/${(await groupNamed(group.displayName)).id}`);
    expect([(await scim.call('GET', pathOf(group))).status, (await scim.read(user)).groups]).toEqual([404, []]);
  });

  test('outlives its connection as a local group, while SCIM’s own records go', async () => {
    const client = await connectScim(server);
    const user = await client.addUser();
    const group = await client.addGroup({ members: refs(user) });
    await server.admin.delete(`/scim-connections/${client.id}`);
    expect(await groupsOf(user)).toEqual([group.displayName]);
    for (const [table, column] of Object.entries({ resources: 'id', values: 'resource_id', members: 'group_id' })) {
      const select = `SELECT * FROM scim_${table} WHERE ${column} IN (?, ?)`;
      expect(await server.database.select(select, [user.id, group.id])).toEqual([]);
    }
  });
});

describe('one more member, or one less', () => {
  async function groupOf(size) {
    const group = await scim.addGroup();
    const userIds = Array.from({ length: size }, (_, index) => `filler-${index}`);
    const rows = (group_id) => userIds.map((user_id) => ({ group_id, user_id }));
    const { id } = await groupNamed(group.displayName);
    await server.database.transaction(async () => {
      await insertMany(server.database, ScimMember, rows(group.id));
      await insertMany(server.database, Membership, rows(id));
    });
    return group;
  }

  /** The statements of one request, and the rows that they read. */
  async function costOf(group, operation) {
    const sent = await statementsOf(server, () => scim.expecting(204, 'PATCH', pathOf(group), patchOf(operation)));
    const queries = sent.filter(({ sql }) => /^(SELECT|INSERT|UPDATE|DELETE)/.test(sql));
    return { statements: queries.length, rows: queries.reduce((sum, { rows }) => sum + rows, 0) };
  }

  test('costs the same statements and rows in a group of 5,000 as in one of 50', async () => {
    const [small, large, user] = [await groupOf(50), await groupOf(5000), await scim.addUser()];
    const costsIn = async (group) => [await costOf(group, add(user)), await costOf(group, remove(user))];
    const costs = await costsIn(small);
    expect(await costsIn(large)).toEqual(costs);
    expect(costs.map(({ statements }) => statements)).toEqual(server.database.isSqlite ? [36, 38] : [34, 34]);
  });
});
