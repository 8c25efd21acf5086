import { beforeAll, describe, expect, test } from 'vitest';
import { Users } from '../../src/domain/users/users.js';
import { PeopleSearch1798000000011 } from '../../src/platform/database/migrations/11-people-search.js';
import { Upgrade } from '../../src/platform/upgrade/upgrade.js';
import { connectScim } from '../support/scim.js';
import { useServer } from '../support/server.js';

const server = useServer();

async function found(query, path = '/users') {
  const seen = [];
  for (let cursor = ''; cursor !== null;) {
    const { status, body } = await server.admin.get(`${path}?${new URLSearchParams({ ...query, cursor })}`);
    expect(status).toBe(200);
    seen.push(...body.items.map(({ username }) => username));
    cursor = body.next_cursor;
  }
  return seen;
}

const storedWords = async (id) =>
  (await server.database.select('SELECT word FROM user_words WHERE user_id = ?', [id])).map(({ word }) => word).sort();

describe('a search', () => {
  let group;
  beforeAll(async () => {
    group = await server.create('/groups', { name: 'Searched' });
    for (const person of [
      { username: 'p1', name: 'Maria Okafor', email: 'm.ibekwe@lagos.example' },
      { username: 'p2', name: 'Émile Groß-Sørensen' },
      { username: 'p3', name: 'The boss', given_name: 'Łukasz', family_name: 'O’Brien' },
      { username: 'p4', name: '王小明' },
      { username: 'p5', given_name: '娜娜', family_name: '欧阳' },
      { username: 'p6.işık', name: 'Νίκος 김민수' },
      { username: 'kim-z', name: 'Kim Kim' },
      { username: 'k2', email: 'kim@k.example' },
      { username: 'k3', name: 'Kimi' },
      { username: 'k4', name: 'Al Kimura Kimball' },
      { username: 'k5', name: 'Al Kimmel' },
    ])
      await server.create('/users', { ...person, groups: [group.id] });
  });

  test.each([
    ...[
      'Okafor',
      'oka mar',
      'Okafor, Maria',
      'ibekwe',
      'lagos',
      '<ibekwe@lagos.example>',
      'ÖKAFOR',
      '“Okafor”',
      '[Okafor]?',
      'Okafor - Maria',
      'ibekwe@lagos.example。',
    ].map((q) => [q, ['p1']]),
    ...['emile', 'gross', 'gross-', 'sorensen', 'SØR'].map((q) => [q, ['p2']]),
    ...['lukasz', "o'brien", 'obrien', 'brien'].map((q) => [q, ['p3']]),
    ...['王', '小明', '小明 王'].map((q) => [q, ['p4']]),
    ...['欧阳', '娜娜', '欧阳娜娜'].map((q) => [q, ['p5']]),
    ...['ISIK', 'ΝΙΚΟΣ', '민수'].map((q) => [q, ['p6.işık']]),
    ...[
      'maria emile',
      'kafor',
      '明小',
      '%',
      'oka%',
      'maria@lagos.example',
      'maria okafor ibekwe lagos example mari okaf x',
    ].map((q) => [q, []]),
  ])('for %s finds %j, among all and among members', async (q, usernames) => {
    expect(await found({ q })).toEqual(usernames);
    expect(await found({ q }, `/groups/${group.id}/members`)).toEqual(usernames);
  });

  test.each([1, 2, 50])('gives whole starts first and then words, each person once, in pages of %i', async (limit) => {
    for (const path of ['/users', `/groups/${group.id}/members`]) {
      expect(await found({ q: 'kim', limit }, path)).toEqual(['kim-z', 'k2', 'k3', 'k4', 'k5']);
      expect(await found({ q: 'kim al', limit }, path)).toHaveLength(2);
    }
  });
});

test('the index follows a change, a deletion and people who are made in bulk', async () => {
  const [{ id }] = await server.app.get(Users).createAll([{ username: 'bulk', name: 'Ada Byron' }]);
  expect(await found({ q: 'byron' })).toEqual(['bulk']);
  await server.admin.patch(`/users/${id}`, { name: 'Ada Lovelace' });
  expect(await storedWords(id)).toEqual(['ada', 'bulk', 'lovelace']);
  await server.admin.delete(`/users/${id}`);
  expect(await storedWords(id)).toEqual([]);
});

test.each([
  [{ name: '建国 李' }, '李建国'],
  [{ email: 'ivy@xn--mnchen-3ya.example' }, 'ivy@münchen.example'],
  [{ name: 'Sean OMalley' }, 'O’Malley'],
])('%j is found by its other spelling, %s', async (fields, q) => {
  const { username } = await server.createUser({ ...fields, password: undefined });
  expect(await found({ q })).toEqual([username]);
});

test('names of the greatest length are stored and found', async () => {
  const name = Array.from({ length: 100 }, (_, n) => String.fromCodePoint(0x20000 + n)).join('');
  await server.create('/users', { username: 'long', name, given_name: 'ﷺ'.repeat(200), family_name: 'ß'.repeat(200) });
  expect(await found({ q: 'ß'.repeat(200) })).toEqual(['long']);
});

describe('filters', () => {
  let group;
  beforeAll(async () => {
    await server.create('/roles', { name: 'payer' });
    group = await server.create('/groups', { name: 'Treasury', roles: ['payer'] });
    await server.create('/users', { username: 'f-both', name: 'Anna Berg', roles: ['payer'], groups: [group.id] });
    await server.create('/users', { username: 'f-direct', name: 'Anna Dahl', roles: ['payer'], enabled: false });
    await server.create('/users', { username: 'f-member', name: 'Jo Berg', groups: [group.id] });
    await server.create('/users', { username: 'f-none', name: 'Anna Berg' });
  });

  test('list who holds a role, and combine with each other and with a search', async () => {
    expect(await found({ role: 'grantkeep:admin' })).toEqual(['grantkeep-admin']);
    expect(await found({ role: 'payer', limit: 1 })).toEqual(['f-both', 'f-direct', 'f-member']);
    expect(await found({ group_id: group.id })).toEqual(['f-both', 'f-member']);
    expect(await found({ enabled: false })).toEqual(['f-direct']);
    expect(await found({ role: 'payer', enabled: true, q: 'anna' })).toEqual(['f-both']);
  });

  test('list the people of one source', async () => {
    const [scim, other] = [await connectScim(server), await connectScim(server)];
    const [{ userName }] = [await scim.addUser(), await other.addUser()];
    expect(await found({ connection_id: scim.id })).toEqual([userName]);
    expect(await found({ connection_id: scim.id, role: 'payer' })).toEqual([]);
  });

  test.each(['role', 'group_id', 'connection_id', 'enabled'])('refuse a mistyped %s, and name it', async (name) => {
    const { status, text } = await server.admin.get(`/users?${name}=nope`);
    expect([status, text]).toEqual([400, expect.stringContaining(name)]);
  });
});

describe('a store of 0.1.0', () => {
  const run = (sql, ...values) => server.database.execute(sql, values);

  test('is indexed in the background', async () => {
    const people = Array.from({ length: 230 }, (_, n) => ({ username: `old${n}`, name: 'Old Timer' }));
    await server.app.get(Users).createAll(people);
    await run('DELETE FROM user_words');
    expect(await found({ q: 'timer' })).toEqual([]);
    await server.database.transaction(() =>
      server.database.use(({ queryRunner }) => new PeopleSearch1798000000011().up(queryRunner)),
    );
    await server.runJob('tasks');
    expect(await found({ q: 'timer', limit: 1000 })).toHaveLength(230);
  });

  test('gives no wrong match for what an old node changed, and the end of the upgrade catches up', async () => {
    const renamed = await server.create('/users', { username: 'renamed', name: 'Eva Before' });
    for (const id of ['gone', 'reused']) await server.create('/users', { id, username: id, name: 'Eva Before' });
    await run("UPDATE users SET name = 'Eva After', name_key = 'eva after' WHERE id = ?", renamed.id);
    await run("DELETE FROM users WHERE id IN ('gone', 'reused')");
    await server.create('/users', { id: 'reused', username: 'reused' });
    expect(await found({ q: 'before' })).toEqual([]);
    if (server.database.isSqlite) return;
    await run("REPLACE INTO upgrades VALUES ('0.1.0', NULL)");
    await server.app.get(Upgrade).finish();
    expect(await found({ q: 'after' })).toEqual(['renamed']);
    expect(await storedWords('gone')).toEqual([]);
  });
});
