import { tableNames } from '../exchanges.js';

/** These are there to record refusals, attempts, uses and one-time values that have been shown. */
const RECORDS = ['refusals', 'hourly_counts', 'throttles', 'attempts', 'last_uses', 'spent_values', 'submissions'];
/** A browser or a device that is refused something has still been heard from. */
const SIGNS_OF_LIFE = {
  sessions: ['last_seen_at', 'active_until', 'expires_at'],
  device_requests: ['polled_at', 'polls', 'poll_interval', 'repeatable'],
};
/** The audit log only grows, so its end tells all. */
const LATEST = { audit_events: 'ORDER BY id DESC LIMIT 5' };

/** Gives a function that reads every other row of the store, each as "table {columns}". */
export async function storeReader(database) {
  const tables = (await tableNames(database)).filter((name) => !RECORDS.includes(name));
  const held = new Map();
  const read = async (table) => {
    const rows = await database.select(`SELECT * FROM \`${table}\` ${LATEST[table] ?? ''}`);
    const lasting = (column, value) => (SIGNS_OF_LIFE[table]?.includes(column) ? undefined : value);
    return rows.map((row) => `${table} ${JSON.stringify(row, lasting)}`);
  };
  return async () => {
    // One round trip tells which of MySQL's tables need to be read again.
    const sums = database.isSqlite ? [] : await database.select(`CHECKSUM TABLE \`${tables.join('`, `')}\``);
    for (const [index, table] of tables.entries()) {
      const sum = sums[index]?.Checksum;
      if (sum === undefined || sum !== held.get(table)?.sum) held.set(table, { sum, rows: await read(table) });
    }
    return new Set([...held.values()].flatMap(({ rows }) => rows));
  };
}

export function differences(before, after) {
  const gone = [...before].filter((row) => !after.has(row) && !row.startsWith('audit_events'));
  return [...gone.map((row) => `- ${row}`), ...[...after].filter((row) => !before.has(row)).map((row) => `+ ${row}`)];
}
