import { In, type DataSource, type FindOptionsWhere, type ObjectLiteral } from 'typeorm';
import type { Channel } from './channel.js';
import type { Where } from './conditions.js';
import type { Connection } from './connection.js';
import { isDuplicateKey } from './driver-errors.js';
import { Layout } from './layout.js';
import type { Lookup, LookupForm } from './lookup.js';
import { Merger } from './merging.js';
import { SharedCommit } from './shared-commit.js';
import { Statements, type Changes, type Reading } from './statements.js';
import { StoredRows, type Rows } from './stored-rows.js';
import type { Transaction } from './transaction.js';

export type { Changes, Where };

export interface Store {
  readonly source: DataSource;
  readonly isSqlite: boolean;
  readonly pool: Connection;
  readonly channel: Channel;
  /** The caller's, while it is open. */
  readonly current: Transaction | undefined;
  assertWritable(): void;
  transaction<T>(work: () => Promise<T>): Promise<T>;
  outside<T>(work: () => T): T;
}

/** An entity's repository that joins the caller's transaction. It has no `save`: every write says what it does. */
export class Table<Row extends ObjectLiteral> {
  private readonly stored: StoredRows<Row>;
  private readonly commits: SharedCommit<Row>;
  private readonly merger: Merger<Row> | undefined;
  private readonly forms = new Map<string, LookupForm>();

  constructor(
    private readonly store: Store,
    entity: new () => Row,
  ) {
    const statements = new Statements<Row>(new Layout(store.source.getMetadata(entity)), store.isSqlite);
    this.stored = new StoredRows(store, entity, statements);
    this.commits = new SharedCommit(store, this.stored, statements);
    // Merging saves round trips, and SQLite has none.
    this.merger = store.isSqlite ? undefined : new Merger(store.pool, statements);
  }

  async find(where: Where<Row>, reading: Reading<Row> = {}): Promise<Row[]> {
    if (reading.lock) return this.writable.find(where, reading);
    const merged = this.store.current ? undefined : this.merger?.select(where, reading);
    return await (merged ?? this.rows.find(where, reading));
  }

  async findOne(where: Where<Row>): Promise<Row | undefined> {
    const byKey = this.stored.layout.key.every((column) => typeof (where as ObjectLiteral)[column] === 'string');
    return (await this.find(where, byKey ? {} : { take: 1 }))[0];
  }

  /** For `Database.lookUp`: the rows that have these texts. */
  lookup(where: Partial<Record<keyof Row, string>>): Lookup<Row[]> {
    return {
      form: this.formOf(Object.keys(where)),
      wanted: [Object.values(where) as string[]],
      alone: () => this.find(where as Where<Row>),
      fromCells: (rows) => rows.map((cells) => this.stored.layout.loadCells(cells)),
    };
  }

  /** As `lookup`, for the rows that have any of these texts in one column. */
  lookupAny(column: keyof Row & string, texts: string[]): Lookup<Row[]> {
    return {
      form: this.formOf([column]),
      wanted: texts.map((text) => [text]),
      alone: () => this.find({ [column]: In(texts) } as Where<Row>),
      fromCells: (rows) => rows.map((cells) => this.stored.layout.loadCells(cells)),
    };
  }

  /** Adds to a look-up of this table the rows of `other` whose keys its rows hold in `column`. Some may come twice. */
  joined<Other extends ObjectLiteral>(
    own: Lookup<Row[]>,
    column: keyof Row & string,
    other: Table<Other>,
  ): Lookup<[Row[], Other[]]> {
    const [ours, theirs] = [this.stored.layout, other.stored.layout];
    const key = theirs.key[0]!;
    const name = `${own.form.name} ${column} ${theirs.table}`;
    let form = this.forms.get(name);
    if (!form) {
      const from = `${own.form.from} LEFT JOIN ${theirs.table} ON ${theirs.qualify(key)} = ${ours.qualify(column)}`;
      const cells = [...own.form.cells, ...theirs.columns.map((one) => theirs.qualify(one))];
      this.forms.set(name, (form = { name, from, cells, compared: own.form.compared }));
    }
    const first = ours.columns.length;
    const keyAt = first + theirs.columns.indexOf(key);
    return {
      form,
      wanted: own.wanted,
      async alone(): Promise<[Row[], Other[]]> {
        const rows = await own.alone();
        const keys = [...new Set(rows.map((row) => row[column] as string))];
        return [rows, keys.length === 0 ? [] : await other.find({ [key]: In(keys) } as Where<Other>)];
      },
      fromCells: (rows) => [
        own.fromCells(rows),
        rows.filter((cells) => cells[keyAt] !== null).map((cells) => theirs.loadCells(cells, first)),
      ],
    };
  }

  /** Reads rows and keeps others from changing them until the transaction ends. */
  lockAll(where: Where<Row>): Promise<Row[]> {
    return this.find(where, { lock: true });
  }

  async lock(key: FindOptionsWhere<Row>): Promise<Row | undefined> {
    return (await this.lockAll(key))[0];
  }

  /** Every row, read a part at a time and in no promised order. */
  all(): AsyncIterable<Row> {
    return this.rows.all();
  }

  count(where: Where<Row>): Promise<number> {
    return this.rows.count(where);
  }

  async insert(...rows: Row[]): Promise<void> {
    if (rows.length > 0) await this.writable.insert(rows);
  }

  /** Of several callers with the same key, on any node, exactly one gets `true`. */
  async insertIfAbsent(row: Row): Promise<boolean> {
    try {
      await this.writable.insert([row], true);
      return true;
    } catch (error) {
      if (isDuplicateKey(error)) return false;
      throw error;
    }
  }

  /** Gives the number of rows that matched, which is how a one-time thing picks its winner. */
  async update(where: Where<Row>, changes: Changes<Row>): Promise<number> {
    return await this.writable.update(where, changes);
  }

  /** Updates the row that `key` names, or inserts `fresh` where there is none. */
  async upsert(key: FindOptionsWhere<Row>, changes: Changes<Row>, fresh: Row): Promise<void> {
    if ((await this.update(key, changes)) === 0 && !(await this.insertIfAbsent(fresh))) await this.update(key, changes);
  }

  async delete(where: Where<Row>): Promise<number> {
    return await this.writable.delete(where);
  }

  /** As `insert`, for a row with a new random key. Outside a transaction, concurrent callers share one commit. */
  async insertBatched(row: Row): Promise<void> {
    this.store.assertWritable();
    await (this.store.current ? this.rows.insert([row]) : this.commits.insert(row));
  }

  /** As `update`, for the one row whose key `where` gives. Outside a transaction, concurrent callers share one commit. */
  async updateBatched(where: FindOptionsWhere<Row>, changes: Changes<Row>): Promise<number> {
    this.store.assertWritable();
    return await (this.store.current ? this.rows.update(where, changes) : this.commits.update({ where, changes }));
  }

  private formOf(columns: string[]): LookupForm {
    const { layout } = this.stored;
    const name = `${layout.table} ${columns.join(' ')}`;
    let form = this.forms.get(name);
    if (!form) {
      const cells = layout.columns.map((column) => layout.qualify(column));
      const compared = columns.map((column) => cells.indexOf(layout.qualify(column)));
      this.forms.set(name, (form = { name, from: layout.table, cells, compared }));
    }
    return form;
  }

  private get rows(): Rows<Row> {
    return this.store.current?.rowsOf(this.stored) ?? this.stored;
  }

  private get writable(): Rows<Row> {
    this.store.assertWritable();
    return this.rows;
  }
}
