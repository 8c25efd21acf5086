import type { Pool as DriverPool } from 'mysql2';
import type { Connection, Pool, Result } from './connection.js';
import { databaseUnavailable } from './driver-errors.js';
import { MysqlLink } from './mysql-link.js';
import { MysqlWatch, TICK_MS } from './mysql-watch.js';

export const POOL_SIZE = 10;
const MAX_WAITING = 10_000;
/** How long callers wait in a queue that does not move. */
const STANDSTILL_MS = 3000;
const IDLE_MS = 10_000;

export const SESSION_SETTINGS = [
  'SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED',
  // Whatever the server's own mode: the driver escapes with backslashes, and nothing may be cut short silently.
  "SET SESSION sql_mode = 'STRICT_ALL_TABLES', autocommit = 1, innodb_lock_wait_timeout = 10",
];
/**
 * A node that is cut off in a transaction would otherwise keep its locks, and stop every other node, for hours. A wait
 * for a lock goes on in `LockQueue` after a second, which is the least that MySQL allows.
 */
const TIME_LIMITS = `SET SESSION wait_timeout = ${(2 * IDLE_MS) / 1000}, innodb_lock_wait_timeout = 1`;

interface Waiter {
  resolve(link: MysqlLink | Promise<MysqlLink>): void;
  reject(error: Error): void;
}

/** The driver only makes the connections. Its own queue has no deadline, and it would reuse one that has stalled. */
export class MysqlPool implements Pool {
  private readonly links = new Set<MysqlLink>();
  private readonly idle: MysqlLink[] = [];
  private readonly waiters: Waiter[] = [];
  private readonly watch: MysqlWatch;
  private standstill = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly pool: DriverPool) {
    this.watch = new MysqlWatch(pool, this.links);
  }

  async query(sql: string, values: unknown[], mayPrepare?: boolean): Promise<Result> {
    const link = this.idle.pop() ?? (await this.acquire());
    try {
      return await link.query(sql, values, mayPrepare);
    } finally {
      this.release(link);
    }
  }

  async reserve<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const link = this.idle.pop() ?? (await this.acquire());
    try {
      return await work(link);
    } finally {
      this.release(link);
    }
  }

  private acquire(): Promise<MysqlLink> {
    if (this.watch.outage || this.links.size < POOL_SIZE) return this.open();
    if (this.waiters.length >= MAX_WAITING) throw databaseUnavailable(new Error('Too many wait for a connection.'));
    if (this.waiters.length === 0) this.standstill = 0;
    return new Promise((resolve, reject) => this.waiters.push({ resolve, reject }));
  }

  private release(link: MysqlLink): void {
    if (link.failure) return;
    link.reset();
    this.standstill = 0;
    const next = this.waiters.shift();
    if (next) next.resolve(link);
    else this.idle.push(link);
  }

  private async open(): Promise<MysqlLink> {
    if (this.watch.outage) throw this.watch.outage;
    const link = new MysqlLink((failed) => this.forget(failed));
    this.links.add(link);
    this.timer ??= setInterval(() => this.tick(), TICK_MS).unref();
    try {
      await link.connect(this.pool);
      for (const sql of [...SESSION_SETTINGS, TIME_LIMITS]) await link.query(sql, []);
      return link;
    } catch (error) {
      link.fail(error as Error);
      throw error;
    }
  }

  private forget(link: MysqlLink): void {
    this.links.delete(link);
    // What ended it has most likely ended the idle ones too, and each would cost a request to find that out.
    for (const other of this.idle.splice(0)) other.fail(link.failure!);
    const couldNotConnect = link.answers === 0 && this.links.size === 0;
    if (this.watch.outage || couldNotConnect) this.refuseWaiters(link.failure!);
    // A server that has no room for one more connection still serves those that it has.
    else if (link.answers > 0) this.waiters.shift()?.resolve(this.open());
  }

  private refuseWaiters(error: Error): void {
    for (const waiter of this.waiters.splice(0)) waiter.reject(error);
  }

  private tick(): void {
    this.watch.tick();
    if (this.waiters.length > 0 && (this.standstill += TICK_MS) > STANDSTILL_MS)
      this.refuseWaiters(databaseUnavailable(new Error('Every connection is taken.')));
    while (this.idle[0] && this.idle[0].silence >= IDLE_MS) {
      this.links.delete(this.idle[0]);
      this.idle.shift()!.retire();
    }
    if (this.links.size > 0 || this.watch.isProbing) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }
}
