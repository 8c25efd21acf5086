import { describe, expect, test, vi } from 'vitest';
import { loadConfig } from '../../src/platform/config/config.js';
import { connect, dataSourceOptions, poolOf } from '../../src/platform/database/data-source.js';
import { MAX_PREPARED } from '../../src/platform/database/mysql-link.js';
import { POOL_SIZE } from '../../src/platform/database/mysql-pool.js';
import { Unavailable } from '../../src/platform/errors.js';
import { eventually } from '../support/processes.js';
import { createStore } from '../support/store.js';
import { startRelay } from '../support/tcp-relay.js';

const withPool = (check) => async () => {
  const store = await createStore();
  const relay = await startRelay(store.settings.GRANTKEEP_DATABASE_URL);
  const source = await connect(dataSourceOptions(loadConfig({ GRANTKEEP_DATABASE_URL: relay.url })));
  const pool = poolOf(source);
  // What a statement gives, or why the database counts as away.
  const run = (sql, connection = pool) =>
    connection.query(sql, []).then(
      ({ rows }) => Object.values(rows[0] ?? {})[0],
      (error) => (error instanceof Unavailable ? `away: ${error.cause.message}` : Promise.reject(error)),
    );
  try {
    await check({ pool, relay, run });
  } finally {
    relay.close();
    await source.destroy().catch(() => undefined);
    await store.remove();
  }
};

describe.concurrent('the pool', () => {
  test(
    'gives up on a server that has stalled, refuses at once from then on, and recovers',
    withPool(async ({ relay, run }) => {
      await run('SELECT 1');
      relay.stall();
      const answers = await Promise.all(Array.from({ length: 3 * POOL_SIZE }, () => run('SELECT 1')));
      expect(new Set(answers)).toEqual(new Set(['away: The server does not answer.']));
      expect(await Promise.race([run('SELECT 1'), new Promise(setImmediate)])).toMatch(/^away/);
      relay.mend();
      await eventually(async () => (await run('SELECT 1')) === 1);
    }),
  );

  test(
    'gives up on one connection that has stalled, while the server is well',
    withPool(async ({ relay, run }) => {
      await run('SELECT 1');
      relay.stall();
      relay.mend();
      expect(await run('SELECT 1')).toBe('away: A connection has stalled.');
      expect(await run('SELECT 1')).toBe(1);
    }),
  );

  test(
    'waits for a statement that is merely slow',
    withPool(async ({ run }) => expect(await run('SELECT SLEEP(3)')).toBe(0)),
  );

  test(
    'refuses those who wait while no connection comes free',
    withPool(async ({ pool, run }) => {
      let release;
      const released = new Promise((resolve) => (release = resolve));
      const holders = Array.from({ length: POOL_SIZE }, () => pool.reserve(() => released));
      expect(await run('SELECT 1')).toBe('away: Every connection is taken.');
      release();
      await Promise.all(holders);
      expect(await run('SELECT 1')).toBe(1);
    }),
  );

  test(
    'leaves a connection that cannot write for a new one',
    withPool(async ({ run }) => {
      await run('CREATE TABLE notes (id INT PRIMARY KEY)');
      await run('SET SESSION TRANSACTION READ ONLY');
      expect(await run('INSERT INTO notes VALUES (1)')).toMatch(/^away: .*READ ONLY/);
      await run('INSERT INTO notes VALUES (1)');
      expect(await run('SELECT COUNT(*) FROM notes')).toBe(1);
    }),
  );

  test(
    'takes a node outside its cluster, a read-only node and a full disk for outages, and a bad query for a fault',
    withPool(async ({ run }) => {
      for (const errno of [1047, 1290, 1114, 1021, 1180, 1927])
        expect(await run(`SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = ${errno}`)).toMatch(/^away/);
      await expect(run('SELECT nothing')).rejects.toMatchObject({ code: 'ER_BAD_FIELD_ERROR' });
    }),
  );

  test(
    'sends nothing more of a transaction that a deadlock has rolled back',
    withPool(({ pool, run }) =>
      pool.reserve(async (connection) => {
        await run("SIGNAL SQLSTATE '40001' SET MYSQL_ERRNO = 1213", connection);
        expect(await run('SELECT 1', connection)).toMatch(/^away/);
      }),
    ),
  );
});

describe('prepared statements', () => {
  const countOf = async (connection, what) =>
    Number((await connection.query(`SHOW SESSION STATUS LIKE 'Com_stmt_${what}'`, [])).rows[0].Value);
  const add = async (connection, term, to) =>
    (await connection.query(`SELECT ${term} + ? AS sum`, [to], true)).rows[0].sum;
  // The limit is the whole server's, and other tests are using that.
  const refusal = Object.assign(new Error('No room.'), { code: 'ER_MAX_PREPARED_STMT_COUNT_REACHED' });
  const refusePreparing = ({ driver }) =>
    vi
      .spyOn(driver, 'execute')
      .mockImplementation((sql, values, answer) => driver.query('DO 0', () => answer(refusal)));

  test(
    'are made of what comes again, and a connection keeps a bounded number',
    withPool(({ pool }) =>
      pool.reserve(async (connection) => {
        expect([await add(connection, 0, 1), await countOf(connection, 'prepare')]).toEqual([1, 0]);
        for (const to of [2, 3, 4]) expect(await add(connection, 0, to)).toBe(to);
        expect([await countOf(connection, 'prepare'), await countOf(connection, 'execute')]).toEqual([1, 3]);
        for (let term = 1; term < 2 * MAX_PREPARED; term++) for (const to of [1, 2]) await add(connection, term, to);
        expect((await countOf(connection, 'prepare')) - (await countOf(connection, 'close'))).toBe(MAX_PREPARED);
      }),
    ),
  );

  test(
    'give way to plain ones where the server has no room for more',
    withPool(({ pool }) =>
      pool.reserve(async (connection) => {
        const execute = refusePreparing(connection);
        for (const to of [1, 2, 3]) expect(await add(connection, 1, to)).toBe(1 + to);
        expect([execute.mock.calls.length, connection.isWaiting]).toEqual([1, false]);
      }),
    ),
  );

  test(
    'are not sent again behind the rollback of their transaction',
    withPool(({ pool, run }) =>
      pool.reserve(async (connection) => {
        const insert = (n) => connection.query('INSERT INTO numbers VALUES (?)', [n], true);
        await run('CREATE TABLE numbers (n INT PRIMARY KEY)', connection);
        await run('BEGIN', connection);
        await insert(1);
        refusePreparing(connection);
        const [late] = await Promise.allSettled([insert(2), run('ROLLBACK', connection)]);
        expect([late.status, await run('SELECT COUNT(*) FROM numbers')]).toEqual(['rejected', 0]);
      }),
    ),
  );
});
