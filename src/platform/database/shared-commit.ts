import type { ObjectLiteral } from 'typeorm';
import { Batcher } from '../batcher.js';
import { Unavailable } from '../errors.js';
import type { Channel } from './channel.js';
import { changedColumns, type Statements, type Update } from './statements.js';
import type { StoredRows } from './stored-rows.js';

interface Committer {
  readonly isSqlite: boolean;
  readonly channel: Channel;
  transaction<T>(work: () => Promise<T>): Promise<T>;
  outside<T>(work: () => T): T;
}

/** For each write, the number of rows that it matched, or nothing where it has been left to go alone. */
type Outcomes = (number | undefined)[];

/**
 * Lets single statements of concurrent requests share one commit. It takes rows and conditions, never a function, so no
 * request's code can run in it. Each is answered after that commit, with the outcome that it would have had alone.
 */
export class SharedCommit<Row extends ObjectLiteral> {
  private readonly inserts = this.batcher<Row>(
    (rows) => this.insertAll(rows),
    (row) => this.rows.insert([row]).then(() => 1),
  );
  private readonly updates = this.batcher<Update<Row>>(
    (updates) => (this.database.isSqlite ? this.updateInTurn(updates) : this.updateUnheld(updates)),
    ({ where, changes }) => this.rows.update(where, changes),
  );

  constructor(
    private readonly database: Committer,
    private readonly rows: StoredRows<Row>,
    private readonly statements: Statements<Row>,
  ) {}

  insert(row: Row): Promise<unknown> {
    return this.inserts.add(row);
  }

  update(update: Update<Row>): Promise<number> {
    const [key = '', ...more] = this.rows.layout.key;
    if (more.length > 0 || typeof update.where[key] !== 'string' || key in update.changes)
      throw new Error('A batched update must name one row by its one-column key, and keep that key.');
    return this.updates.add(update);
  }

  private batcher<Write>(
    together: (writes: Write[]) => Promise<Outcomes>,
    alone: (write: Write) => Promise<number>,
  ): Batcher<Write, number> {
    return new Batcher((writes) =>
      this.database.outside(async () => {
        const outcomes = writes.length > 1 ? await this.commit(() => together(writes)) : [];
        // Not awaited: one that waits for its row must hold up neither its batch nor the next.
        return writes.map((write, index) => outcomes[index] ?? alone(write));
      }),
    );
  }

  /** Gives no outcomes if all were rolled back because of one. After a commit that may have happened, none runs again. */
  private async commit(write: () => Promise<Outcomes>): Promise<Outcomes> {
    let mayHaveCommitted = false;
    try {
      return await this.database.transaction(async () => {
        mayHaveCommitted = false;
        const outcomes = await write();
        mayHaveCommitted = true;
        return outcomes;
      });
    } catch (error) {
      if (mayHaveCommitted || error instanceof Unavailable) throw error;
      return [];
    }
  }

  private async insertAll(rows: Row[]): Promise<Outcomes> {
    // SQLite keeps each distinct statement prepared, and has no round trips to save.
    for (const some of this.database.isSqlite ? rows.map((row) => [row]) : [rows]) await this.rows.insert(some);
    return rows.map(() => 1);
  }

  private async updateInTurn(updates: Update<Row>[]): Promise<Outcomes> {
    const outcomes = [];
    for (const { where, changes } of updates) outcomes.push(await this.rows.update(where, changes));
    return outcomes;
  }

  /** Leaves out an update whose row someone holds, whose condition fails, or whose row an earlier one names. */
  private async updateUnheld(updates: Update<Row>[]): Promise<Outcomes> {
    const { channel } = this.database;
    const key = this.rows.layout.key[0]!;
    const firsts = new Map<unknown, Update<Row>>();
    for (const update of updates) if (!firsts.has(update.where[key])) firsts.set(update.where[key], update);
    const { rows } = await channel.send(this.statements.lockUnheld([...firsts.values()].map(({ where }) => where)));
    const winners = new Set(rows.map((row) => firsts.get(row[key])!));
    const alike = new Map<string, Update<Row>[]>();
    for (const update of winners) {
      const form = changedColumns(update.changes).join();
      alike.set(form, [...(alike.get(form) ?? []), update]);
    }
    for (const some of alike.values()) await channel.send(this.statements.updateEach(some));
    return updates.map((update) => (winners.has(update) ? 1 : undefined));
  }
}
