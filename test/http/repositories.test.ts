import { getRepositoryToken } from '@nestjs/typeorm';
import { DataSource, QueryFailedError } from 'typeorm';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { Roles } from '../../src/domain/users/roles.js';
import { Member } from '../../src/domain/organizations/organization.entity.js';
import { Membership } from '../../src/domain/users/group.entity.js';
import { expiryOf } from '../../src/platform/database/columns.js';
import { TRANSACTION_LIMIT_MS } from '../../src/platform/database/repositories/held-transaction.js';
import { Unavailable } from '../../src/platform/errors.js';
import { engine } from '../promises/store/connection.js';
import { Account, billingPlugin } from '../support/billing-plugin.js';
import { useServer } from '../support/server.js';

const server = useServer();
server.modules = [billingPlugin()];
let accounts, source, database;

beforeEach(async () => {
  [accounts, source, database] = [
    server.app.get(getRepositoryToken(Account)),
    server.app.get(DataSource),
    server.database,
  ];
  await accounts.deleteAll();
});
afterEach(() => vi.useRealTimers());

const names = async () => (await accounts.find({ order: { name: 'ASC' } })).map(({ name }) => name);
const fail = () => Promise.reject(new Error('Changed my mind'));

function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

test('transformers, relations, defaults, generated ids, dates and big numbers work', async () => {
  const account = { name: 'acme', card: '1234', opened: new Date('2030-01-02T03:04:05Z'), expires_at: 2 ** 45 };
  const { id, invoices } = await accounts.save({ ...account, invoices: [{}, { total: 9 }] });
  expect(invoices.map(({ total }) => total)).toEqual([7, 9]);
  const found = await accounts.findOne({
    where: { id },
    relations: { invoices: true },
    order: { invoices: { id: 'ASC' } },
  });
  expect(found).toMatchObject({ ...account, invoices: invoices.map(({ id, total }) => ({ id, total })) });
  expect(await source.query('SELECT card FROM billing_accounts')).toEqual([{ card: '4321' }]);
  expect((await accounts.update({ id }, { name: 'acme' })).affected).toBe(1);
  await expect(accounts.insert({ name: 'acme' })).rejects.toThrow(QueryFailedError);
});

test('every way to write joins the current transaction, and writes nothing in a dry run', async () => {
  async function writeEveryWay() {
    await accounts.save({ name: 'saved', invoices: [{}] });
    await accounts.createQueryBuilder().insert().values({ name: 'built' }).execute();
    await source.query('INSERT INTO billing_accounts (name) VALUES (?)', ['plain']);
    await source.transaction((manager) => manager.insert(Account, { name: 'nested' }));
    const runner = source.createQueryRunner();
    await runner.connect();
    await runner.startTransaction();
    await runner.manager.insert(Account, { name: 'by hand' });
    await runner.commitTransaction();
    await runner.release();
  }
  await expect(database.transaction(() => writeEveryWay().then(fail))).rejects.toThrow('Changed my mind');
  await database.dryRun([], writeEveryWay);
  expect(await names()).toEqual([]);
  await writeEveryWay();
  expect(await names()).toEqual(['built', 'by hand', 'nested', 'plain', 'saved']);
});

test.for([
  ['ours', (work) => database.transaction(work)],
  ["a plug-in's", (work) => accounts.manager.transaction(work)],
])("another request's transaction (%s) shows no row early, and its rollback takes no one else's", async ([, open]) => {
  const [written, finish] = [gate(), gate()];
  const other = open(async () => {
    await accounts.insert({ name: 'undone' });
    written.open();
    await finish.then(fail);
  });
  await written;
  expect(await names()).toEqual([]);
  const writes = [accounts.insert({ name: 'inserted' }), accounts.save({ name: 'saved' })];
  finish.open();
  await Promise.all([expect(other).rejects.toThrow('Changed my mind'), ...writes]);
  expect(await names()).toEqual(['inserted', 'saved']);
});

test('a write that its transaction has left behind throws, and a read works', async () => {
  const later = gate();
  let left;
  await source.transaction(async (manager) => {
    left = [
      () => accounts.insert({ name: 'a' }),
      () => accounts.save({ name: 'b' }),
      () => manager.count(Account),
      names,
    ];
    left = Promise.allSettled(left.map((call) => later.then(call)));
  });
  later.open();
  const closed = { reason: { message: expect.stringContaining('transaction has closed') } };
  expect(await left).toMatchObject([closed, closed, { status: 'rejected' }, { value: [] }]);
});

test("our services join a plug-in's transaction, and one that fails leaves nothing in it", async () => {
  const roles = server.app.get(Roles);
  await expect(source.transaction(() => roles.create({ name: 'undone' }).then(fail))).rejects.toThrow('my mind');
  await source.transaction('SERIALIZABLE', async () => {
    await Promise.all([roles.create({ name: 'one' }), roles.create({ name: 'two' })]);
    await database.transaction(() => accounts.insert({ name: 'half' }).then(fail)).catch(() => undefined);
    await source.transaction(() => accounts.insert({ name: 'inner' }).then(fail)).catch(() => undefined);
    await accounts.insert({ name: 'kept' });
  });
  await expect(roles.get('undone')).rejects.toThrow();
  expect([await roles.existing(['one', 'two']), await names()]).toEqual([['one', 'two'], ['kept']]);
});

test('a subscriber of save writes in its transaction, through any repository', async () => {
  source.subscribers.push({
    listenTo: () => Account,
    async afterInsert({ entity: { name } }) {
      if (name.startsWith('copy')) return;
      await accounts.insert({ name: `copy of ${name}` });
      if (name === 'bad') await fail();
    },
  });
  onTestFinished(() => source.subscribers.pop());
  await accounts.save({ name: 'good' });
  await expect(accounts.save({ name: 'bad' })).rejects.toThrow('Changed my mind');
  expect(await names()).toEqual(['copy of good', 'good']);
});

test('a transaction that hangs is rolled back at its time limit, and its later statements throw', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const written = gate();
  const hung = source.transaction(() => accounts.insert({ name: 'hung' }).then(written.open).then(gate));
  await written;
  vi.advanceTimersByTime(TRANSACTION_LIMIT_MS);
  await expect(hung).rejects.toThrow('more than 5 seconds');

  const runner = source.createQueryRunner();
  await runner.startTransaction();
  await runner.manager.insert(Account, { name: 'forgotten' });
  vi.advanceTimersByTime(TRANSACTION_LIMIT_MS);
  vi.useRealTimers();
  await expect(runner.manager.insert(Account, { name: 'late' })).rejects.toThrow('more than 5 seconds');
  await expect(runner.commitTransaction()).rejects.toThrow('more than 5 seconds');
  await runner.rollbackTransaction();
  await accounts.insert({ name: 'next' });
  expect(await names()).toEqual(['next']);
});

test('releasing a runner rolls back what it has not committed', async () => {
  const runner = source.createQueryRunner();
  await runner.startTransaction();
  await runner.manager.insert(Account, { name: 'dropped' });
  await runner.release();
  await accounts.insert({ name: 'next' });
  expect(await names()).toEqual(['next']);
});

test.for([
  ['a service that refuses', () => server.app.get(Roles).create({ name: 'grantkeep:admin' })],
  ['a nested transaction that fails', () => source.transaction(() => accounts.insert({ name: 'bad' }).then(fail))],
])('a write is not undone by %s beside it', async ([, failing]) => {
  await source.transaction(async (outer) => {
    const outcomes = await Promise.allSettled([
      failing(),
      accounts.insert({ name: 'plain' }),
      source.transaction(() => outer.insert(Account, { name: 'nested' })),
      failing(),
      outer.insert(Account, { name: 'last' }),
    ]);
    expect(outcomes.map(({ status }) => status[0]).join('')).toBe('rffrf');
  });
  expect(await names()).toEqual(['last', 'nested', 'plain']);
});

test.for(['BEGIN', '/* now */ COMMIT', 'SET autocommit = 0', 'DROP TABLE billing_invoices'])('%s is refused', (sql) =>
  expect(source.query(sql)).rejects.toThrow('cannot be sent on a connection that others share'),
);

if (engine() === 'mysql') {
  /** Two transactions that each want the row that the other holds. */
  async function cross(open) {
    await accounts.insert([{ name: 'a' }, { name: 'b' }]);
    const holding = { a: gate(), b: gate() };
    let runs = 0;
    const take = (first, second) =>
      open(async () => {
        runs++;
        await accounts.update({ name: first }, { card: first });
        holding[first].open();
        await holding[second];
        await accounts.update({ name: second }, { card: first });
      });
    const outcomes = await Promise.allSettled([take('a', 'b'), take('b', 'a')]);
    return { runs, errors: outcomes.flatMap(({ reason }) => reason ?? []) };
  }

  test('after a deadlock, our transaction runs again', async () => {
    const { runs, errors } = await cross((work) => database.transaction(work));
    expect([runs > 2, errors]).toEqual([true, []]);
  });

  test("after a deadlock, a plug-in's transaction fails and does not run again", async () => {
    expect(await cross((work) => source.transaction(work))).toEqual({ runs: 2, errors: [expect.any(Unavailable)] });
  });

  test('those who wait for one row leave connections for others', async () => {
    await accounts.insert({ name: 'held' });
    const [locked, finish] = [gate(), gate()];
    const holder = source.transaction(async () => {
      await accounts.findOne({ where: { name: 'held' }, lock: { mode: 'pessimistic_write' } });
      locked.open();
      await finish;
    });
    await locked;
    const waiters = Array.from({ length: 30 }, () => accounts.update({ name: 'held' }, { card: 'x' }));
    expect(await names()).toEqual(['held']);
    finish.open();
    await holder;
    expect((await Promise.all(waiters)).map(({ affected }) => affected)).toEqual(Array(30).fill(1));
  });
}

test('a table is purged because its entity says so, not because it has an expires_at', async () => {
  await accounts.insert({ name: 'lapsed', expires_at: 1 });
  await server.runJob('purge');
  expect(await names()).toEqual(['lapsed']);
  const tables = (has) => server.entities.filter(has).map(({ tableName }) => tableName);
  // The end of a membership is an event, so a job of its own removes it.
  const kept = [Account, Member, Membership];
  expect(tables(expiryOf)).toEqual(
    tables((entity) => !kept.includes(entity.target) && entity.findColumnWithDatabaseName('expires_at')),
  );
});
