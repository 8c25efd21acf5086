import { vi } from 'vitest';
import { requestContext } from '../../src/platform/request-context.js';

/** The SQL that a server in this process sends for requests while `act` runs. That of its jobs is left out. */
export async function statementsOf({ database: { pool } }, act) {
  const sent = [];
  const recording = (connection) => ({
    async query(sql, values, mayPrepare) {
      const statement = { sql, values, mayPrepare, rows: 0 };
      if (requestContext.getStore()) sent.push(statement);
      const result = await connection.query(sql, values, mayPrepare);
      statement.rows = result.rows.length;
      return result;
    },
  });
  const reserve = pool.reserve.bind(pool);
  const spies = [
    vi.spyOn(pool, 'reserve').mockImplementation((work) => reserve((connection) => work(recording(connection)))),
    vi.spyOn(pool, 'query').mockImplementation((...statement) => pool.reserve((own) => own.query(...statement))),
  ];
  try {
    await act();
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
  return sent;
}

/** The tables that a statement reads whole for want of an index. MySQL may scan a small table though it has one. */
export async function tablesScannedBy({ database }, { sql, values }) {
  if (!/^\s*\(?(SELECT|UPDATE|DELETE)/.test(sql)) return [];
  if (database.isSqlite) {
    const steps = await database.select(`EXPLAIN QUERY PLAN ${sql}`, values);
    return steps.flatMap(({ detail }) => /^SCAN (\w+)/.exec(detail)?.[1] ?? []);
  }
  const steps = await database.select(`EXPLAIN ${sql}`, values);
  return steps.filter((step) => ['ALL', 'index'].includes(step.type) && !step.possible_keys).map(({ table }) => table);
}
