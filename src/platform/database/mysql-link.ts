import type { Socket } from 'node:net';
import type {
  ExecuteValues,
  Pool as DriverPool,
  PoolConnection,
  QueryResult,
  QueryValues,
  ResultSetHeader,
} from 'mysql2';
import { Unavailable } from '../errors.js';
import type { Connection, RawRow, Result } from './connection.js';
import { asUnavailable, databaseUnavailable, isContention, isDeadlock, isPreparingRefused } from './driver-errors.js';

/** For each connection. The server's `max_prepared_stmt_count` is for all of them together. */
export const MAX_PREPARED = 64;
const MAX_REMEMBERED = 4 * MAX_PREPARED;
const ENDING = /^(COMMIT|ROLLBACK)/;

type Reject = (error: Error) => void;

/** One connection to MySQL, which can be given up at any moment. Once it has failed, it sends nothing more. */
export class MysqlLink implements Connection {
  failure: Error | undefined;
  /** Milliseconds since it last heard from the server or was asked to. The pool counts them up. */
  silence = 0;
  /** How many answers it has had. */
  answers = 0;
  /** The statement that it sent last. */
  sql = '';
  private driver: PoolConnection | undefined;
  /** The engine has rolled back, and would commit any further statement by itself. */
  private deadlock: Error | undefined;
  /** Those who await an answer, in the order in which the answers come. */
  private readonly awaiting: Reject[] = [];
  /** Texts that it has sent. Preparing one costs a round trip, so that waits until it comes again. */
  private readonly sent = new Set<string>();
  private prepares = true;

  constructor(private readonly onFailure: (link: MysqlLink) => void) {}

  get isWaiting(): boolean {
    return this.awaiting.length > 0;
  }

  /** The server's id for this connection, once there is one. */
  get threadId(): number | undefined {
    return this.driver?.threadId;
  }

  connect(pool: DriverPool): Promise<void> {
    return new Promise((resolve, reject) => {
      this.awaiting.push(reject);
      pool.getConnection((error, driver) => {
        if (error) return this.fail(databaseUnavailable(error));
        this.driver = driver;
        driver.on('error', (cause) => this.fail(databaseUnavailable(cause)));
        if (this.failure) return this.cut();
        this.heard();
        resolve();
      });
    });
  }

  query(sql: string, values: unknown[], mayPrepare: boolean = false): Promise<Result> {
    const refusal = this.failure ?? (sql === 'ROLLBACK' ? undefined : this.deadlock);
    if (refusal) return Promise.reject(refusal);
    this.sql = sql;
    return new Promise((resolve, reject) => {
      const isPrepared = mayPrepare && this.prepares && this.hasSent(sql);
      const answered = (error: Error | null, answer: QueryResult): void => {
        this.heard();
        // Sent again behind the end of its transaction, it would be committed by itself.
        if (error && isPrepared && isPreparingRefused(error) && !ENDING.test(this.sql)) {
          this.prepares = false;
          resolve(this.query(sql, values));
        } else if (error) reject(this.judge(error, sql));
        else if (Array.isArray(answer)) resolve({ rows: answer as RawRow[], affected: 0 });
        else resolve({ rows: [], affected: (answer as ResultSetHeader).affectedRows, report: answer });
      };
      if (isPrepared) this.driver!.execute(sql, values as ExecuteValues, answered);
      else this.driver!.query(sql, values as QueryValues, answered);
      // Only now, since the driver throws at a value that it cannot put in a statement.
      if (this.awaiting.push(reject) === 1) this.silence = 0;
    });
  }

  /** Readies it for its next user. */
  reset(): void {
    this.deadlock = undefined;
  }

  /** Ends an idle connection with a goodbye, which spares the server's log a warning. */
  retire(): void {
    this.failure = databaseUnavailable(new Error('The connection was idle, and has been closed.'));
    this.driver?.end(() => this.cut());
  }

  /** The server rolls back whatever it has not committed when it sees the connection end. */
  fail(error: Error): void {
    if (this.failure) return;
    this.failure = error;
    this.cut();
    for (const reject of this.awaiting.splice(0)) reject(error);
    this.onFailure(this);
  }

  private hasSent(sql: string): boolean {
    if (this.sent.has(sql)) return true;
    if (this.sent.size >= MAX_REMEMBERED) this.sent.clear();
    this.sent.add(sql);
    return false;
  }

  private heard(): void {
    this.awaiting.shift();
    this.silence = 0;
    this.answers++;
  }

  private judge(cause: Error, sql: string): Error {
    const error = asUnavailable(cause);
    if (isDeadlock(cause)) this.deadlock = error;
    // After a failover, only a new connection leads to the node that can write.
    else if (error instanceof Unavailable && !isContention(cause)) this.fail(error);
    if (sql === 'ROLLBACK') this.fail(databaseUnavailable(cause));
    return error;
  }

  private cut(): void {
    this.driver?.destroy();
    // The driver only half closes the socket, which a silent peer would leave open.
    (this.driver as { stream?: Socket } | undefined)?.stream?.destroy();
  }
}
