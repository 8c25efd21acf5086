import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Group, Membership } from '../../src/domain/users/group.entity.js';
import { User } from '../../src/domain/users/user.entity.js';
import { Users } from '../../src/domain/users/users.js';
import { requestContext } from '../../src/platform/request-context.js';
import { unique } from '../support/api.js';
import { fuzz } from '../support/fuzz/runs.js';
import { useServer } from '../support/server.js';
import { statementsOf } from '../support/statements.js';

const server = useServer();
const table = (entity) => server.database.table(entity);
const newGroup = () => server.create('/groups', { name: unique('group') });

test('a look-up gives what a plain read gives, whatever the text holds', async () => {
  const { id } = await server.createUser();
  const [users, memberships] = [table(User), table(Membership)];
  const odd = ['null', '{"a":1}', '[1]', '123', '\\u0000', '\0', '"\\', '\u2028\x7f\x1f', '😀', '\uffff', '?', ' '];
  await fuzz(60, async (dice) => {
    const text = () =>
      dice.pick(odd) +
      dice.either(
        () => '',
        () => dice.draw(fc.string, { unit: 'binary' }),
      );
    const epoch = dice.pick([0, 2 ** 31, Number.MAX_SAFE_INTEGER]);
    const changes = { name: text(), attributes: { [`a${text()}`]: text() }, epoch, enabled: dice.oneIn(2) };
    await users.update({ id }, changes);
    const [found] = await server.database.lookUp(users.lookup({ id }), memberships.lookup({ user_id: id }));
    expect(found).toEqual(await users.find({ id }));
    expect(found).toMatchObject([changes]);
  });
});

test('concurrent reads of people share a statement, and each gets their own groups and roles', async () => {
  const [first, second, role] = [await newGroup(), await newGroup(), unique('role')];
  await server.create('/roles', { name: role });
  const held = [{ groups: [first.name] }, { groups: [first.name, second.name].sort(), roles: [role] }, {}];
  const ids = [];
  for (const fields of held) ids.push((await server.createUser(fields)).id);
  let people;
  const sent = await statementsOf(server, async () => {
    const find = (id) => requestContext.run({ requestId: id }, () => server.app.get(Users).find(id));
    people = await Promise.all([...ids, ids[0], ids[0].toUpperCase(), `${ids[0]} `].map(find));
  });
  const seen = people.map((one) => one && { groups: one.groups.map(({ name }) => name), roles: one.directRoles });
  const expected = [...held, held[0]].map((fields) => ({ groups: [], roles: [], ...fields }));
  expect(seen).toEqual([...expected, undefined, undefined]);
  expect(people[0].groups[0]).not.toBe(people[3].groups[0]);
  if (server.store.isMysql) expect(sent.filter(({ sql }) => sql.includes('`users`'))).toHaveLength(1);
});

test('a membership whose group is gone gives no group', async () => {
  const group = await newGroup();
  const { id } = await server.createUser({ groups: [group.name] });
  await table(Group).delete({ id: group.id });
  expect(await server.app.get(Users).find(id)).toMatchObject({ groups: [], memberships: [{ group_id: group.id }] });
});

test('a look-up in a transaction sees its writes, and one outside does not', async () => {
  const { id } = await server.createUser({ name: 'Before' });
  const name = async () => (await server.app.get(Users).find(id)).name;
  await server.database.transaction(async () => {
    await table(User).update({ id }, { name: 'After' });
    expect([await name(), await server.database.outside(name)]).toEqual(['After', 'Before']);
  });
});
