import type { Channel, Claim } from './channel.js';
import type { Connection, Result } from './connection.js';
import { RowHeld } from './lock-queue.js';
import type { Waits } from './lock-waits.js';
import type { Statement } from './statements.js';

/** Far more than any request of a person or an app sends. */
const COSTLY_STATEMENTS = 100;

/** One transaction's use of its connection. Nothing reaches the connection through it after the end. */
export class TransactionChannel implements Channel {
  private sent = 0;
  private hasEnded = false;
  /** Kept, so that a caller who catches it cannot commit the rest without that statement. */
  private held: RowHeld | undefined;
  /** A write can be two statements, and the second must not follow the end. */
  private readonly guarded: Connection = {
    query: (sql, values, mayPrepare) =>
      this.hasEnded
        ? Promise.reject(new Error('Its transaction has closed. Await every write.'))
        : this.connection.query(sql, values, mayPrepare),
  };

  /** @param waits None for SQLite, whose transactions have the one lock from their start. */
  constructor(
    private readonly connection: Connection,
    private readonly waits: Waits | undefined,
  ) {}

  async send(statement: Statement, claim?: Claim): Promise<Result> {
    if (this.held) throw this.held;
    if (!this.waits) return await this.guarded.query(...statement);
    try {
      return await this.waits.send(this.guarded, statement, claim, ++this.sent > COSTLY_STATEMENTS);
    } catch (error) {
      if (error instanceof RowHeld) this.held = error;
      throw error;
    }
  }

  async commit(): Promise<void> {
    if (this.held) throw this.held;
    await this.end('COMMIT');
  }

  async rollBack(): Promise<void> {
    await this.end('ROLLBACK');
  }

  private end(sql: string): Promise<Result> {
    this.hasEnded = true;
    return this.connection.query(sql, []);
  }
}
