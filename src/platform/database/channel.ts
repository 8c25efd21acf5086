import type { Result } from './connection.js';
import type { Statement } from './statements.js';

/** The rows that a statement will lock, and so may have to wait for. */
export interface Claim {
  /** The same for all who want the same row. */
  row: string;
  /** Takes the same locks, and fails at once where it would have to wait. */
  withoutWaiting(): Statement;
  /** Whether `withoutWaiting` also gives the statement's answer. */
  isRead: boolean;
}

/** Where a caller's statements go: to the pool, or into a transaction. */
export interface Channel {
  send(statement: Statement, claim?: Claim): Promise<Result>;
}
