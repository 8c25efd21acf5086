import type { QueryRunner } from 'typeorm';

const TYPES = { id: 'VARCHAR(64)', text: 'VARCHAR(255)', long: 'MEDIUMTEXT', integer: 'BIGINT', flag: 'TINYINT' };

/**
 * Adds columns that allow null, which is what nodes of the release before will write there. As with `createTable`,
 * what this emits must not change, and it does no harm when it runs again.
 */
export async function addColumns(
  runner: QueryRunner,
  table: string,
  columns: Record<string, `${keyof typeof TYPES}?`>,
): Promise<void> {
  const present = await namesFrom(runner, table, {
    sqlite: 'SELECT name FROM pragma_table_info(?)',
    mysql: `SELECT column_name AS name FROM information_schema.columns ${OF_TABLE}`,
  });
  for (const [column, type] of Object.entries(columns)) {
    const mysql = TYPES[type.slice(0, -1) as keyof typeof TYPES];
    const declared = isMysql(runner) ? mysql : mysql.endsWith('INT') ? 'INTEGER' : 'TEXT';
    if (!present.includes(column)) await runner.query(`ALTER TABLE \`${table}\` ADD COLUMN \`${column}\` ${declared}`);
  }
}

/** Names the index as `createTable` would. */
export async function addIndex(runner: QueryRunner, table: string, columns: string[]): Promise<void> {
  const name = [table, ...columns].join('_');
  const present = await namesFrom(runner, table, {
    sqlite: 'SELECT name FROM pragma_index_list(?)',
    mysql: `SELECT index_name AS name FROM information_schema.statistics ${OF_TABLE}`,
  });
  const list = columns.map((column) => `\`${column}\``).join(', ');
  if (!present.includes(name)) await runner.query(`CREATE INDEX ${name} ON \`${table}\` (${list})`);
}

const OF_TABLE = 'WHERE table_schema = DATABASE() AND table_name = ?';

function isMysql(runner: QueryRunner): boolean {
  return runner.dataSource.options.type === 'mysql';
}

async function namesFrom(
  runner: QueryRunner,
  table: string,
  sql: Record<'sqlite' | 'mysql', string>,
): Promise<string[]> {
  const rows = (await runner.query(isMysql(runner) ? sql.mysql : sql.sqlite, [table])) as { name: string }[];
  return rows.map(({ name }) => name);
}
