import type { ObjectLiteral } from 'typeorm';
import type { Channel } from './channel.js';
import type { Rows, StoredRows } from './stored-rows.js';

export type Action = () => void | Promise<void>;

interface Deferred {
  items: unknown[];
  write: (items: never[]) => Promise<void>;
}

/** What belongs to one attempt at a transaction. */
export class Transaction {
  isOpen = true;
  /** How long after the commit the caller may be told of it. */
  delay = 0;
  private readonly actions = new Map<unknown, Action>();
  private readonly deferred = new Map<unknown, Deferred>();
  private readonly undoing: (() => void)[] = [];
  private savepoints = 0;

  /** @param notes What callers remember for as long as the transaction, or the series that it is part of, lasts. */
  constructor(
    readonly channel: Channel,
    readonly notes: Map<unknown, unknown>,
  ) {}

  get afterCommitActions(): Action[] {
    return [...this.actions.values()];
  }

  rowsOf<Row extends ObjectLiteral>(stored: StoredRows<Row>): Rows<Row> {
    return stored;
  }

  afterCommit(key: unknown, action: Action): void {
    if (!this.actions.has(key)) this.onRollback(() => this.actions.delete(key));
    this.actions.set(key, action);
  }

  /** Calls `write` once for each `key`, with all of its items, as the last thing before the commit. */
  beforeCommit<Item>(key: unknown, item: Item, write: (items: Item[]) => Promise<void>): void {
    const deferred = this.deferred.get(key) ?? { items: [], write };
    this.deferred.set(key, deferred);
    deferred.items.push(item);
    this.onRollback(() => deferred.items.pop());
  }

  /** For what is kept in memory. `undo` also runs where the outcome of the commit is unknown. */
  onRollback(undo: () => void): void {
    this.undoing.push(undo);
  }

  /** Undoes what `work` did if it fails with an error that `isRefusal` knows, so that the transaction can go on. */
  async savepoint<T>(work: () => Promise<T>, isRefusal: (error: unknown) => boolean): Promise<T> {
    const [name, mark] = [`step${this.savepoints++}`, this.undoing.length];
    await this.control(`SAVEPOINT ${name}`);
    try {
      const result = await work();
      await this.control(`RELEASE SAVEPOINT ${name}`);
      return result;
    } catch (error) {
      if (!isRefusal(error)) throw error;
      await this.control(`ROLLBACK TO SAVEPOINT ${name}`);
      await this.control(`RELEASE SAVEPOINT ${name}`);
      this.undo(mark);
      throw error;
    } finally {
      this.savepoints--;
    }
  }

  async writeDeferred(): Promise<void> {
    for (const [key, { items, write }] of this.deferred) {
      this.deferred.delete(key);
      if (items.length > 0) await write(items as never[]);
    }
  }

  undo(mark: number = 0): void {
    while (this.undoing.length > mark) this.undoing.pop()!();
  }

  assertOpen(): void {
    if (!this.isOpen) throw new Error('Its transaction has closed. Await every write, or use Database.outside.');
  }

  protected async control(sql: string): Promise<void> {
    this.assertOpen();
    await this.channel.send([sql, []]);
  }
}
