import { MoreThan, type FindOptionsOrder, type ObjectLiteral } from 'typeorm';
import type { Channel, Claim } from './channel.js';
import type { Where } from './conditions.js';
import type { Layout } from './layout.js';
import type { Changes, Reading, Statements } from './statements.js';

const ROWS_PER_READ = 500;

/** A table's rows: those in the database, or what stands in for them in a dry run. */
export interface Rows<Row extends ObjectLiteral> {
  find(where: Where<Row>, reading: Reading<Row>): Promise<Row[]>;
  /** Every row, in no promised order, a part at a time. */
  all(): AsyncIterable<Row>;
  count(where: Where<Row>): Promise<number>;
  /** @param mayExist The key of its one row is not a new random one, so someone may hold it. */
  insert(rows: Row[], mayExist?: boolean): Promise<void>;
  update(where: Where<Row>, changes: Changes<Row>): Promise<number>;
  delete(where: Where<Row>): Promise<number>;
}

export class StoredRows<Row extends ObjectLiteral> implements Rows<Row> {
  readonly layout: Layout<Row>;

  /** @param store Gives the channel of whoever is calling. */
  constructor(
    private readonly store: { readonly channel: Channel },
    readonly entity: new () => Row,
    private readonly statements: Statements<Row>,
  ) {
    this.layout = statements.layout;
  }

  async find(where: Where<Row>, reading: Reading<Row>): Promise<Row[]> {
    const statement = this.statements.select(where, reading);
    const [sql, values, mayPrepare] = statement;
    const claim: Claim | undefined = reading.lock
      ? { row: this.nameOf(where), isRead: true, withoutWaiting: () => [`${sql} NOWAIT`, values, mayPrepare] }
      : undefined;
    return (await this.store.channel.send(statement, claim)).rows.map((row) => this.layout.load(row));
  }

  /** In pages where it can, since a read on SQLite stops the process for as long as it takes. */
  async *all(): AsyncGenerator<Row> {
    const [key = '', ...more] = this.layout.key;
    const reading = more.length > 0 ? {} : { order: { [key]: 'ASC' } as FindOptionsOrder<Row>, take: ROWS_PER_READ };
    for (let where = {}; ;) {
      const page = await this.find(where, reading);
      yield* page;
      if (page.length !== reading.take) return;
      where = { [key]: MoreThan(page.at(-1)![key]) };
    }
  }

  async count(where: Where<Row>): Promise<number> {
    return (await this.store.channel.send(this.statements.count(where))).rows[0]!.total as number;
  }

  async insert(rows: Row[], mayExist: boolean = false): Promise<void> {
    const key = mayExist && Object.fromEntries(this.layout.key.map((column) => [column, rows[0]![column]]));
    await this.store.channel.send(this.statements.insert(rows), key ? this.claim(key as Where<Row>) : undefined);
  }

  async update(where: Where<Row>, changes: Changes<Row>): Promise<number> {
    return (await this.store.channel.send(this.statements.update(where, changes), this.claim(where))).affected;
  }

  async delete(where: Where<Row>): Promise<number> {
    return (await this.store.channel.send(this.statements.delete(where), this.claim(where))).affected;
  }

  /** A write has no NOWAIT, so a read takes its locks first. */
  private claim(where: Where<Row>): Claim {
    return { row: this.nameOf(where), isRead: false, withoutWaiting: () => this.statements.lockAtOnce(where) };
  }

  /** By the key, where the condition gives it. Other names only make a row's waiters stand in several lines. */
  private nameOf(where: ObjectLiteral): string {
    const { table, key } = this.layout;
    const values = key.every((column) => typeof where[column] === 'string') ? key.map((column) => where[column]) : null;
    return `${table} ${(values ?? Object.values(where).filter((value) => typeof value === 'string')).join(' ')}`;
  }
}
