import { beforeAll, describe, expect, test } from 'vitest';
import { addLandmarks, fill, idAt, SPARSE, usernameAt } from '../../bench/growth/fill.js';
import { faultIn, listsOf } from '../../bench/growth/lists.js';
import { MAX_COUNTED } from '../../src/platform/database/counting.js';
import { connectScim } from '../support/scim.js';
import { useServer } from '../support/server.js';
import { statementsOf } from '../support/statements.js';

const SIZE = 12_000;
const GROWING =
  /\b(users|user_words|identities|memberships|organization_members|sessions|consents|authorizations|audit_events|webhook_deliveries|scim_resources|scim_values|scim_target_links)\b/;
/** A page of 50, with room for its joins. The smallest of the growing tables has 1,200 rows. */
const MOST_ROWS_READ = 500;

const server = useServer();
let landmarks;

beforeAll(async () => {
  landmarks = await addLandmarks((_, path, body) => server.create(path, body));
  const { database } = server;
  await fill(database, SIZE, landmarks);
  if (!database.isSqlite) await database.select(`ANALYZE TABLE ${/\((.*)\)/.exec(GROWING.source)[1].split('|')}`);
});

function get({ path, query }) {
  const route = `${path}?${new URLSearchParams(query)}`;
  return path.startsWith('/scim/')
    ? server.fetch(route, { headers: { authorization: `Bearer ${landmarks.scimToken}` } })
    : server.admin.get(route.replace('/admin/v1', ''));
}

/** SQLite tells its plan. MySQL's plan can hide a long walk, so there the rows that are really read are counted. */
async function excessOf({ sql, values }, mostRows = MOST_ROWS_READ) {
  const { database } = server;
  if (database.isSqlite) {
    const steps = (await database.select(`EXPLAIN QUERY PLAN ${sql}`, values)).map(({ detail }) => detail);
    // Walking an index is right only where nothing is passed over, and a sort only of rows that were named by id, are one person's, or have parts left out.
    const stopsAtOnce = /WHERE \(?(1 = 1|`expires_at` > \?)\)? ORDER BY/.test(sql);
    const walks = (step) =>
      /^SCAN (?!counted|held|holders|CONSTANT|\(subquery)/.test(step) && !(stopsAtOnce && /INDEX/.test(step));
    const sorts = (step) =>
      /TEMP B-TREE FOR .*ORDER BY/.test(step) && !/id`? IN \(\?|`user_id` = |`left_out_at` > /.test(sql);
    const passesClientsRows = (step) =>
      /`user_id` = \?/.test(sql) && /^SEARCH/.test(step) && !/\(user_id=\?/.test(step);
    return steps.filter((step) => walks(step) || sorts(step) || passesClientsRows(step));
  }
  const rowsRead = await database.transaction(async () => {
    const soFar = async () =>
      (await database.select("SHOW SESSION STATUS LIKE 'Handler_read%'")).reduce((sum, row) => sum + +row.Value, 0);
    const before = await soFar();
    await database.select(sql, values);
    return (await soFar()) - before;
  });
  const countsUpToALimit = /^SELECT COUNT.*LIMIT \d+/s.test(sql);
  return rowsRead > mostRows && !countsUpToALimit ? [`${rowsRead} rows read`] : [];
}

describe('a list reads only its page, through an index', () => {
  const names = listsOf(SIZE, { filledAt: Date.now() }).map(({ name }) => name);

  test.each(names)('%s', async (name) => {
    const list = listsOf(SIZE, landmarks).find((one) => one.name === name);
    const statements = await statementsOf(server, async () => {
      const { status, body } = await get(list);
      expect([status, faultIn(body, list)]).toEqual([200, undefined]);
    });
    for (const statement of statements.filter(({ sql }) => sql.startsWith('SELECT') && GROWING.test(sql)))
      expect(await excessOf(statement, list.reads), statement.sql).toEqual([]);
  });

  test('and one that did not would be noticed', async () => {
    const sql = "SELECT id FROM users WHERE email_key >= 'u' OR name_key >= 'u' ORDER BY created_at LIMIT 5";
    expect(await excessOf({ sql, values: [] })).not.toEqual([]);
  });

  test('no list of the admin API is left out', async () => {
    const { paths } = (await server.admin.get('/openapi.json')).body;
    const tried = listsOf(SIZE, landmarks).map(({ path }) => path);
    const lists = Object.keys(paths).filter((path) =>
      paths[path].get?.parameters?.some(({ name }) => name === 'cursor'),
    );
    const isTried = (path) => tried.some((one) => new RegExp(`${path.replace(/\{\w+\}/g, '[^/]+')}$`).test(one));
    expect(lists.length).toBeGreaterThan(15);
    // A list that reads no growing table needs no case of its own.
    for (const path of lists.filter((one) => !isTried(one))) {
      const statements = await statementsOf(server, async () => expect((await get({ path })).status, path).toBe(200));
      expect(
        statements.filter(({ sql }) => sql.startsWith('SELECT') && GROWING.test(sql)),
        path,
      ).toEqual([]);
    }
  });
});

test('a count stops at its limit, and says so', async () => {
  const impact = async (query) => (await get({ path: '/admin/v1/impact', query })).body;
  expect(await impact({ client_id: 'crowded' })).toEqual({
    authorizations: MAX_COUNTED,
    users: MAX_COUNTED,
    at_least: true,
  });
  expect(await impact({ group_id: landmarks.group })).toEqual({ users: MAX_COUNTED, clients: 0, at_least: true });
  expect(await impact({ role: 'staff' })).toEqual({ users: MAX_COUNTED, groups: 1, clients: 0, at_least: true });
  expect(await impact({ client_id: 'quiet' })).toEqual({ authorizations: 10, users: 10 });
});

async function usernamesFound(q, limit) {
  const seen = [];
  for (let cursor = ''; cursor !== null;) {
    const { items, next_cursor } = (await get({ path: '/admin/v1/users', query: { q, limit, cursor } })).body;
    seen.push(...items.map(({ username }) => username));
    cursor = next_cursor;
  }
  return seen;
}

test.each([
  ['by a name that many share', 'name 000012', 30, 1200, 100],
  ['twice, more often than one page may pass over', 'user0001', 1000, 10_000, SIZE - 10_000],
])('pages give each person once who is found %s', async (_, q, limit, first, count) => {
  expect(await usernamesFound(q, limit)).toEqual(Array.from({ length: count }, (_, n) => usernameAt(first + n)));
});

test('a page that has passed over many ends short, and the next ones go on to the end', async () => {
  const { id } = await server.create('/users', { id: 'zz-last', username: 'both', name: 'Bo Okafor Sørensen' });
  const { body } = await get({ path: '/admin/v1/users', query: { q: 'okafor sorensen' } });
  expect(body).toEqual({ items: [], next_cursor: expect.any(String) });
  expect(await usernamesFound('okafor sorensen', 50)).toEqual(['both']);
  await server.admin.delete(`/users/${id}`);
});

test('the last of 2,000 members is on the first page of a search, though thousands of others share the words', async () => {
  const member = { username: 'zz-member', name: 'Zoë Sørensen', groups: ['Team'] };
  const { id } = await server.create('/users', { id: 'zz-member', ...member });
  const { body } = await get({ path: `/admin/v1/groups/${landmarks.team}/members`, query: { q: 'sorensen' } });
  expect(body).toMatchObject({ items: [{ id }], next_cursor: null });
});

test('a search finds by username first, then by address, then by name', async () => {
  for (const person of [
    { username: 'a-by-name', name: 'Kim' },
    { username: 'b-by-address', email: 'kim@example.com', name: 'Kim' },
    { username: 'kim-by-all', email: 'kim2@example.com', name: 'Kim' },
  ])
    await server.create('/users', person);
  for (const limit of [1, 2, 3])
    expect(await usernamesFound('KIM', limit)).toEqual(['kim-by-all', 'b-by-address', 'a-by-name']);
});

test('pages of a family of events are in the order of time, whatever their types', async () => {
  const ask = async (cursor) => (await get({ path: '/admin/v1/events', query: { q: 'auth', limit: 3, cursor } })).body;
  const first = await ask('');
  const events = [...first.items, ...(await ask(first.next_cursor)).items];
  expect(events.map(({ user_id }) => user_id)).toEqual([1, 2, 4, 5, 7, 8].map((back) => idAt(SIZE - back, SIZE)));
});

test.each([1, 7, 750, 1199, 1201])('a SCIM list starts at the index %i', async (startIndex) => {
  const { body } = await get({ path: '/scim/v2/Users', query: { startIndex, count: 12 } });
  const wanted = Array.from({ length: 12 }, (_, n) => (startIndex - 1 + n) * SPARSE).filter((n) => n < SIZE);
  expect(body.totalResults).toBe(SIZE / SPARSE);
  expect(body.Resources.map(({ id }) => id)).toEqual(wanted.map((n) => idAt(n, SIZE)));
});

test('a cursor of the whole list is refused by a search', async () => {
  const { next_cursor: cursor } = (await server.admin.get('/users?limit=1')).body;
  expect((await get({ path: '/admin/v1/users', query: { q: 'u', cursor } })).status).toBe(400);
});

test('the total of a SCIM list follows what is added and deleted, in that connection alone', async () => {
  const scim = await connectScim(server);
  const [first, second] = [await scim.addUser(), await scim.addUser(), await scim.addUser()];
  const total = async () => (await scim.expecting(200, 'GET', '/Users?count=0')).totalResults;
  expect(await total()).toBe(3);
  await scim.expecting(204, 'DELETE', `/Users/${first.id}`);
  await server.admin.delete(`/users/${second.id}`);
  expect(await total()).toBe(1);
});
