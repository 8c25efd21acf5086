import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { Clients } from '../../src/domain/clients/clients.js';
import { ClientRegistration } from '../../src/domain/registration/client-registration.js';
import { Collections } from '../../src/domain/configuration/collections.js';
import { Configuration } from '../../src/domain/configuration/configuration.js';
import { SetupCopy } from '../../src/domain/configuration/setup-copy.js';
import { Execution, STEPS_PER_COMMIT } from '../../src/domain/configuration/execution.js';
import { Groups } from '../../src/domain/users/groups.js';
import { Roles } from '../../src/domain/users/roles.js';
import { databaseUnavailable } from '../../src/platform/database/driver-errors.js';
import { MemoryRows } from '../../src/platform/database/memory-rows.js';
import { countEvents } from '../support/commands.js';
import { OWN } from '../support/exchanges.js';
import { useServer } from '../support/server.js';
import { statementsOf } from '../support/statements.js';

const server = useServer({ GRANTKEEP_LOG_LEVEL: 'silent' });
const EMPTY = { roles: [], groups: [], apis: [], trusted_issuers: [], clients: [], connections: [] };
const MANY = STEPS_PER_COMMIT + 20;

const some = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const service = (client_id, fields) => ({ client_id, grant_types: ['client_credentials'], ...fields });
const services = (count, fields = () => ({})) => some(count, (n) => service(`app-${n}`, fields(n)));
const named = (stem, count, fields = () => ({})) => some(count, (n) => ({ name: `${stem}-${n}`, ...fields(n) }));
const api = (n, fields) => ({ identifier: `https://api-${n}.example`, scopes: [{ name: `scope-${n}` }], ...fields });
const copiedTables = () => server.app.get(Collections).all.flatMap(({ tables }) => tables);
const send = (configuration, options) => server.admin.post('/configuration/apply', { configuration, ...options });
const exported = async () => (await server.admin.get('/configuration')).body;

async function apply(configuration, options) {
  const { status, body } = await send(configuration, options);
  expect(status, JSON.stringify(body)).toBe(200);
  return body;
}

/** Runs `act` once, before the nth transaction of the next real apply. */
function beforeTransaction(nth, act) {
  const { database } = server;
  const [transaction, { run }] = [database.transaction.bind(database), Execution.prototype];
  vi.spyOn(Execution.prototype, 'run').mockImplementationOnce(function (...parameters) {
    let count = 0;
    this.database = Object.assign(Object.create(database), {
      transaction: async (work) => (++count === nth && (await database.outside(act)), transaction(work)),
    });
    return run.apply(this, parameters);
  });
}

beforeEach(() => apply(EMPTY, { prune: true }));
afterEach(() => vi.restoreAllMocks());

describe('a dry run', () => {
  const FIRST = {
    roles: named('role', 2),
    groups: named('group', 2, (n) => ({ roles: [`role-${n}`] })),
    apis: [api(0, { introspection_clients: ['app-0'] }), api(1)],
    clients: services(3, (n) => ({ scope: `scope-${n % 2}`, roles: [`role-${n % 2}`] })),
    connections: [{ id: 'hr', type: 'scim', name: 'HR', group_mappings: [{ from: 'All', to: 'group-1' }] }],
  };
  const SECOND = { roles: named('role', 1), groups: [{ name: 'new' }], apis: [api(0)], clients: [service('other')] };

  test.each([
    ['a dry run', () => apply(SECOND, { prune: true, dry_run: true })],
    ['a refused file', async () => expect((await send({ ...SECOND, roles: [7] }, { prune: true })).status).toBe(400)],
    ['an export', exported],
  ])('%s sends nothing but plain reads', async (_, act) => {
    await apply(FIRST);
    const sent = await statementsOf(server, act);
    expect(sent.length).toBeGreaterThan(copiedTables().length);
    expect(sent.filter(({ sql }) => !/^SELECT/.test(sql) || /FOR UPDATE/.test(sql))).toEqual([]);
  });

  test('foretells what the store then holds, with all that follows from the file', async () => {
    await apply(FIRST);
    const { clients, ...withoutClients } = SECOND;
    const before = await exported();
    const { changes } = await apply(withoutClients, { prune: true, dry_run: true });
    await apply(withoutClients, { prune: true });
    const after = await exported();
    const keyOf = (record) => record.client_id ?? record.identifier ?? record.id ?? record.name;
    const foretold = structuredClone(before);
    for (const { action, section, name, fields } of changes) {
      const old = foretold[section].find((record) => keyOf(record) === name) ?? { name };
      const now = { ...old, ...Object.fromEntries(fields.map(({ field, after }) => [field, after])) };
      foretold[section] = [...foretold[section].filter((one) => one !== old), ...(action === 'delete' ? [] : [now])];
    }
    for (const section in after) {
      const byKey = (records) => Object.fromEntries(records.map((record) => [keyOf(record), record]));
      expect(byKey(foretold[section]), section).toEqual(byKey(after[section]));
    }
    expect(changes.map(({ name }) => name)).toEqual(expect.arrayContaining(['app-1', 'hr']));
  });

  test('finds the faults that rest on people, whom it does not copy', async () => {
    await apply({ groups: [{ name: 'Admins', roles: ['grantkeep:admin'] }] });
    const [admin] = (await server.admin.get('/users?q=grantkeep-admin')).body.items;
    await server.admin.patch(`/users/${admin.id}`, { groups: ['Admins'], roles: [] });
    const refusals = [
      await send({ groups: [] }, { prune: true, dry_run: true }),
      await send({ clients: [service(admin.id)] }, { dry_run: true }),
    ];
    await server.admin.patch(`/users/${admin.id}`, { roles: ['grantkeep:admin'] });
    expect(refusals.map(({ body }) => body.errors[0].message)).toEqual([
      expect.stringContaining('would remove the last admin'),
      'is the id of a user',
    ]);
  });

  test('knows every unique index of the tables that it copies', async () => {
    const { database } = server;
    for (const { entity, unique = [] } of copiedTables()) {
      const columns = await database.select(
        database.isSqlite
          ? `SELECT c.name FROM pragma_index_list(?) i, pragma_index_info(i.name) c WHERE i."unique" AND i.origin != 'pk'`
          : `SELECT column_name AS name FROM information_schema.statistics
             WHERE table_schema = DATABASE() AND table_name = ? AND non_unique = 0 AND index_name != 'PRIMARY'`,
        [database.source.getMetadata(entity).tableName],
      );
      expect(columns.map(({ name }) => name)).toEqual(unique);
    }
  });
});

describe('twice the size costs twice the statements and rows', () => {
  const roles = (n) => named('role', n);
  const apis = (n) => some(n, (index) => api(index));

  /** What the database is sent and answers, and what the dry run reads from its copies. */
  async function costOf(stored, file) {
    await apply({ ...EMPTY, ...stored }, { prune: true });
    const copyReads = vi.spyOn(MemoryRows.prototype, 'meeting');
    const sent = await statementsOf(server, () => apply(file, { prune: true }));
    const rows = [...sent.map(({ rows }) => rows), ...copyReads.mock.results.map(({ value }) => value.length)];
    copyReads.mockRestore();
    return {
      scans: sent.filter(({ sql }) => /COUNT|LIKE/.test(sql)).length,
      work: rows.reduce((sum, n) => sum + 1 + n, 0),
    };
  }

  test.each([
    [
      'pruning groups beside clients',
      (n) => ({
        groups: [{ name: 'kept' }, ...named('group', n)],
        clients: services(n, () => ({ allowed_groups: ['kept'] })),
      }),
      () => ({ groups: [{ name: 'kept' }] }),
    ],
    [
      'pruning roles beside groups and clients',
      (n) => ({
        roles: roles(n),
        groups: named('group', n, (at) => ({ roles: [`role-${at}`] })),
        clients: services(n, (at) => ({ roles: [`role-${at}`] })),
      }),
      () => ({ roles: [] }),
    ],
    ['pruning clients beside APIs', (n) => ({ apis: apis(n), clients: services(n) }), () => ({ clients: [] })],
    [
      'pruning APIs beside clients',
      (n) => ({ apis: apis(n), clients: services(n, (at) => ({ scope: `scope-${at}` })) }),
      () => ({ apis: [] }),
    ],
    ['creating roles, APIs and clients', () => ({}), (n) => ({ roles: roles(n), apis: apis(n), clients: services(n) })],
  ])('%s', async (_, stored, file) => {
    // Every step gets a transaction of its own, as on the slowest of machines.
    const { take } = Execution.prototype;
    vi.spyOn(Execution.prototype, 'take').mockImplementation(function (steps, version) {
      return take.call(this, steps, version, 0);
    });
    const [small, large] = [await costOf(stored(15), file(15)), await costOf(stored(30), file(30))];
    expect(large.work).toBeLessThan(small.work * 2.1);
    expect(large.scans).toBeLessThanOrEqual(1);
  });
});

describe('a real apply', () => {
  function transactionsIn(sent) {
    const transactions = [];
    for (const statement of sent) {
      if (statement.sql.startsWith('BEGIN')) transactions.push([]);
      else transactions.at(-1)?.push(statement);
    }
    return transactions;
  }

  /** One step may write its client twice. */
  function clientsWrittenIn(statements) {
    const writes = statements.filter(({ sql }) => /^(INSERT INTO|UPDATE) `clients`/.test(sql));
    return new Set(writes.map(({ values }) => values.find((value) => /^app-\d+$/.test(value)))).size;
  }

  test('of up to 100 changes is one transaction', async () => {
    const sent = await statementsOf(server, () => apply({ clients: services(STEPS_PER_COMMIT) }));
    expect(transactionsIn(sent).map(clientsWrittenIn)).toEqual([STEPS_PER_COMMIT]);
  });

  test('that is large still changes nothing if its last entry is refused', async () => {
    const events = await countEvents(server);
    const { body } = await send({ clients: [...services(MANY), service('last', { roles: ['missing'] })] });
    expect(body.errors).toMatchObject([{ field: `clients[${MANY}].roles` }]);
    expect([await exported(), await countEvents(server)]).toEqual([EMPTY, events]);
  });

  test('holds nothing between its transactions, so revocations go on', async () => {
    const [user, client] = [await server.createUser(), await server.createClient()];
    await apply({ clients: [service('doomed')] });
    const tokens = [await server.passwordTokens(client, user), await server.tokens(client, OWN)];
    const active = [];
    beforeTransaction(2, async () => {
      await server.admin.patch(`/users/${user.id}`, { enabled: false });
      await server.create('/revocations', { client_id: client.client_id });
      for (const { access_token } of tokens) active.push(await server.isActive(client, access_token));
    });
    const plan = await apply({ clients: [service(client.client_id), ...services(MANY)] }, { prune: true });
    expect([active, plan]).toMatchObject([[false, false], { created: MANY, deleted: 1 }]);
  });

  test('takes a role and a scope from their many holders in many transactions', async () => {
    const holders = services(MANY, () => ({ roles: ['role-0'], scope: 'scope-0 openid' }));
    await apply({ roles: named('role', 1), apis: [api(0)], clients: holders });
    // No transaction ends early for the time that it has taken, as on the fastest of machines.
    const { take } = Execution.prototype;
    vi.spyOn(Execution.prototype, 'take').mockImplementation(function (steps, version) {
      return take.call(this, steps, version, Infinity);
    });
    const sent = await statementsOf(server, () => apply({ roles: [], apis: [] }, { prune: true }));
    expect(transactionsIn(sent).map(clientsWrittenIn).filter(Boolean)).toEqual([STEPS_PER_COMMIT, 20]);
    expect(await exported()).toMatchObject({ roles: [], apis: [], clients: holders.map(() => ({ scope: 'openid' })) });
  });

  test('never leaves a client without a scope that moves to another API', async () => {
    const keeper = service('zeta', { scope: 'scope-0' });
    await apply({ apis: [api(0)], clients: [keeper] });
    const [{ take }, seen] = [Execution.prototype, new Set()];
    vi.spyOn(Execution.prototype, 'take').mockImplementation(async function (steps, version) {
      const taken = await take.call(this, steps, version, 0);
      const owner = (await server.app.get(Clients).apis.catalog()).ownerOf('scope-0')?.identifier;
      seen.add(`${(await server.app.get(Clients).find('zeta')).scope} of ${owner}`);
      return taken;
    });
    const moved = api(0, { identifier: 'https://moved.example' });
    await apply({ roles: named('role', 1), apis: [moved], clients: [...services(3), keeper] }, { prune: true });
    expect([...seen]).toEqual(['scope-0 of https://api-0.example', 'scope-0 of https://moved.example']);
  });

  test('that is cut short says so, and the same file then does the rest', async () => {
    beforeTransaction(2, () => Promise.reject(databaseUnavailable(new Error('Gone.'))));
    const { status, body } = await send({ clients: services(MANY) });
    const made = (await exported()).clients.length;
    expect([status, body.detail]).toEqual([503, expect.stringContaining(`cut short after ${made} changes`)]);
    expect(await apply({ clients: services(MANY) })).toMatchObject({ created: MANY - made, unchanged: made });
  });

  test('plans again when an admin gets in its way', async () => {
    beforeTransaction(2, () =>
      server.app.get(ClientRegistration).create(service(`app-${MANY - 1}`, { client_name: 'By hand' })),
    );
    await apply({ clients: services(MANY) });
    expect(await apply({ clients: services(MANY) })).toMatchObject({ unchanged: MANY });
  });

  test('never prunes a group that came to guard an app meanwhile, and says what it had done', async () => {
    await apply({ groups: named('group', MANY) });
    beforeTransaction(2, () =>
      server.app.get(ClientRegistration).create(service('late', { allowed_groups: ['group-99'] })),
    );
    const { status, body } = await send({ groups: [] }, { prune: true });
    expect([status, body.errors]).toEqual([412, undefined]);
    expect(body.detail).toMatch(/made its first \d+ changes.*allowed_groups of late/);
    expect((await exported()).groups).toContainEqual({ name: 'group-99' });
  });

  test('takes a pruned role from a group that was given it meanwhile', async () => {
    await apply({ roles: named('role', MANY) });
    beforeTransaction(2, () => server.app.get(Groups).create({ name: 'late', roles: ['role-99'] }));
    await apply({ roles: [] }, { prune: true });
    expect(await exported()).toEqual({ ...EMPTY, groups: [{ name: 'late' }] });
  });

  test('on two nodes at once makes each change once', async () => {
    const { database, collections } = server.app.get(Configuration);
    const nodes = [1, 2].map(() => new Configuration(database, collections, new SetupCopy(database, collections)));
    await apply({ roles: named('role', MANY) });
    const events = await countEvents(server);
    const file = { roles: named('role', MANY, () => ({ description: 'New' })) };
    const plans = await Promise.all(nodes.map((node) => node.apply(file, {})));
    expect(plans.map(({ updated }) => updated).sort()).toEqual([0, MANY].sort());
    expect(await countEvents(server)).toBe(events + MANY);
    expect((await server.app.get(Roles).get('role-0')).version).toBe(2);
  });
});
