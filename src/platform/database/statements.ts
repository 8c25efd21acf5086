import type { FindOptionsOrder, FindOptionsWhere, ObjectLiteral } from 'typeorm';
import { conditionOf, places, type Where } from './conditions.js';
import type { Layout } from './layout.js';

export type Statement = [sql: string, values: unknown[], mayPrepare?: boolean];

/** A condition with more values holds a list, whose next length will be another. */
const MAX_PREPARED_VALUES = 10;

export interface Reading<Row> {
  order?: FindOptionsOrder<Row>;
  take?: number;
  lock?: boolean;
  /** The columns of the index to read, where an engine left to itself may pick one that takes it far round. */
  index?: (keyof Row & string)[];
}

/** A change that never lowers a number, whatever it has become meanwhile. */
export class AtLeast {
  constructor(readonly value: number) {}
}

/** A function stands for an SQL expression, such as `() => 'version + 1'`. */
export type Changes<Row> = { [Column in keyof Row]?: Row[Column] | AtLeast | (() => string) };

export interface Update<Row> {
  where: FindOptionsWhere<Row>;
  changes: Changes<Row>;
}

/** Writes one table's SQL, at a fraction of the cost of TypeORM's query builder. */
export class Statements<Row extends ObjectLiteral> {
  private readonly insertOne: string;

  constructor(
    readonly layout: Layout<Row>,
    private readonly isSqlite: boolean,
  ) {
    this.insertOne = `INSERT INTO ${layout.table} (${layout.list}) VALUES (${places(layout.columns.length)})`;
  }

  select(where: Where<Row>, { order, take, lock, index }: Reading<Row>): Statement {
    const { layout } = this;
    const values: unknown[] = [];
    const from = index ? `${layout.table} ${this.hint(index)}` : layout.table;
    let sql = `SELECT ${layout.list} FROM ${from} WHERE ${conditionOf(layout, where, values)}`;
    const sorts = Object.entries(order ?? {}).map(([by, way]) => layout.quote(by) + (way === 'DESC' ? ' DESC' : ''));
    if (sorts.length > 0) sql += ` ORDER BY ${sorts.join(', ')}`;
    if (take !== undefined) sql += ` LIMIT ${Math.trunc(take)}`;
    // SQLite's one write lock already keeps others out.
    return [lock && !this.isSqlite ? `${sql} FOR UPDATE` : sql, values, values.length <= MAX_PREPARED_VALUES];
  }

  count(where: Where<Row>): Statement {
    const values: unknown[] = [];
    const sql = `SELECT COUNT(*) AS total FROM ${this.layout.table} WHERE ${conditionOf(this.layout, where, values)}`;
    return [sql, values, values.length <= MAX_PREPARED_VALUES];
  }

  /** MySQL only. Takes the locks that a write with this condition needs, or fails at once. */
  lockAtOnce(where: Where<Row>): Statement {
    const [sql, values, mayPrepare] = this.count(where);
    return [`${sql} FOR UPDATE NOWAIT`, values, mayPrepare];
  }

  /** MySQL only. Locks those of the rows that no one else holds, and gives their one-column keys. */
  lockUnheld(anyOf: FindOptionsWhere<Row>[]): Statement {
    const { layout } = this;
    const values: unknown[] = [];
    const from = `${layout.table} FORCE INDEX (PRIMARY) WHERE ${conditionOf(layout, anyOf, values)}`;
    return [`SELECT ${layout.quote(layout.key[0]!)} FROM ${from} FOR UPDATE SKIP LOCKED`, values];
  }

  insert(rows: Row[]): Statement {
    const { layout } = this;
    const values: unknown[] = [];
    for (const row of rows) for (const column of layout.columns) values.push(layout.store(column, row[column]));
    if (rows.length === 1) return [this.insertOne, values, true];
    return [this.insertOne + `, (${places(layout.columns.length)})`.repeat(rows.length - 1), values];
  }

  update(where: Where<Row>, changes: Changes<Row>): Statement {
    const values: unknown[] = [];
    const sets = changedColumns(changes).map(
      (column) => `${this.layout.quote(column)} = ${this.newValue(column, changes, values)}`,
    );
    const sql = `UPDATE ${this.layout.table} SET ${sets.join(', ')} WHERE ${this.narrow(where, values)}`;
    return [sql, values, values.length <= sets.length + MAX_PREPARED_VALUES];
  }

  /** MySQL only. Updates of the same columns as one statement, for rows that `lockUnheld` has given. */
  updateEach(updates: Update<Row>[]): Statement {
    const { layout } = this;
    const key = layout.key[0]!;
    const values: unknown[] = [];
    const sets = changedColumns(updates[0]!.changes).map((column) => {
      const cases = updates.map(({ where, changes }) => {
        values.push(where[key]);
        return `WHEN ? THEN ${this.newValue(column, changes, values)}`;
      });
      return `${layout.quote(column)} = CASE ${layout.quote(key)} ${cases.join(' ')} END`;
    });
    for (const { where } of updates) values.push(where[key]);
    const keys = `${layout.quote(key)} IN (${places(updates.length)})`;
    return [`UPDATE ${layout.table} FORCE INDEX (PRIMARY) SET ${sets.join(', ')} WHERE ${keys}`, values];
  }

  delete(where: Where<Row>): Statement {
    const values: unknown[] = [];
    const sql = `DELETE FROM ${this.layout.table} WHERE ${this.narrow(where, values)}`;
    return [sql, values, values.length <= MAX_PREPARED_VALUES];
  }

  private narrow(where: Where<Row>, values: unknown[]): string {
    const anyOf: object[] = Array.isArray(where) ? where : [where];
    if (anyOf.some((one) => Object.keys(one).length === 0)) throw new Error('A write needs a condition.');
    return conditionOf(this.layout, where, values);
  }

  private newValue(column: string, changes: Changes<Row>, values: unknown[]): string {
    const change: unknown = changes[column];
    if (typeof change === 'function') return (change as () => string)();
    values.push(change instanceof AtLeast ? change.value : this.layout.store(column, change));
    return change instanceof AtLeast ? `${this.isSqlite ? 'MAX' : 'GREATEST'}(${this.layout.quote(column)}, ?)` : '?';
  }

  /** By the name that `createTable` gave the index. */
  private hint(index: string[]): string {
    const name = [this.layout.table.replaceAll('`', ''), ...index].join('_');
    return indexHint(name, this.isSqlite);
  }
}

export function indexHint(name: string, isSqlite: boolean): string {
  return isSqlite ? `INDEXED BY ${name}` : `FORCE INDEX (${name})`;
}

export function changedColumns(changes: ObjectLiteral): string[] {
  return Object.keys(changes).filter((column) => changes[column] !== undefined);
}
