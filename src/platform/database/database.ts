import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { DataSource, type EntityManager, type ObjectLiteral, type QueryRunner } from 'typeorm';
import { Semaphore } from '../semaphore.js';
import { CacheVersions } from './cache-versions.js';
import type { Channel, Claim } from './channel.js';
import type { Connection, Isolation, Pool, Result } from './connection.js';
import { poolOf } from './data-source.js';
import { DryRun, type CopiedTable } from './dry-run.js';
import { JointReads } from './joint-reads.js';
import { Loan } from './loan.js';
import { LockWaits, WAITS_IN_PLACE, type Waits } from './lock-waits.js';
import { isShort, lookUpInTurn, type Lookups } from './lookup.js';
import { SESSION_SETTINGS } from './mysql-pool.js';
import { Series } from './series.js';
import type { Statement } from './statements.js';
import { Table, type Store } from './table.js';
import { TransactionChannel } from './transaction-channel.js';
import { Transaction, type Action } from './transaction.js';

/** They wait for locks on their connections. With those that `LockWaits` lets wait, they leave some of the pool free. */
const MAX_UNREPEATABLE = 3;

/** The one way to the database. Whatever runs inside `transaction` joins it, however deep the call. */
@Injectable()
export class Database implements Store, OnApplicationShutdown {
  readonly isSqlite: boolean;
  readonly pool: Pool;
  readonly cacheVersions = new CacheVersions(this);
  private readonly direct: Channel = { send: (statement, claim) => this.sendAlone(statement, claim) };
  private readonly waits = new LockWaits();
  private readonly joint = new JointReads(this.direct);
  private readonly tables = new Map<unknown, unknown>();
  private readonly context = new AsyncLocalStorage<Transaction | Loan | Series | undefined>();
  private readonly unrepeatable = new Semaphore(MAX_UNREPEATABLE);
  /** The driver's own, from before `joinRepositories` replaces it. */
  private readonly createRunner: () => QueryRunner;

  constructor(readonly source: DataSource) {
    this.isSqlite = source.options.type === 'better-sqlite3';
    this.pool = poolOf(source);
    this.createRunner = source.driver.createQueryRunner.bind(source.driver, 'master');
  }

  /** Node 20 visits every enabled storage at each promise, for as long as the process lives. */
  onApplicationShutdown(): void {
    this.context.disable();
  }

  table<Row extends ObjectLiteral>(entity: new () => Row): Table<Row> {
    if (!this.tables.has(entity)) this.tables.set(entity, new Table(this, entity));
    return this.tables.get(entity) as Table<Row>;
  }

  get current(): Transaction | undefined {
    const { surrounding } = this;
    return surrounding?.isOpen ? surrounding : undefined;
  }

  get inTransaction(): boolean {
    return this.current !== undefined;
  }

  /** The caller's transaction, if it was opened through TypeORM. */
  get loan(): Loan | undefined {
    const context = this.context.getStore();
    return context instanceof Loan ? context : undefined;
  }

  get isDryRun(): boolean {
    return this.current instanceof DryRun;
  }

  get channel(): Channel {
    return this.current?.channel ?? this.direct;
  }

  /** The caller's, for code that can only work in one. */
  get openTransaction(): Transaction {
    const { current } = this;
    if (!current) throw new Error('This needs a transaction.');
    return current;
  }

  /** A write that its transaction has left behind would be committed by itself, even after a rollback. */
  assertWritable(): void {
    this.surrounding?.assertOpen();
  }

  /**
   * Runs `work` in one commit. It runs again after a deadlock, or once a held row is free, so it must have no effect
   * outside the database.
   */
  async transaction<T>(work: () => Promise<T>): Promise<T> {
    this.assertWritable();
    const context = this.context.getStore();
    if (context instanceof Transaction) return work();
    if (context instanceof Loan) return context.step(() => this.context.run(context.transaction, work));
    const { result, transaction } = await this.waits.retrying(() =>
      this.pool.reserve((connection) => this.commit(connection, this.waits, context?.notes ?? new Map(), work)),
    );
    await this.followCommit(transaction, context);
    return result;
  }

  /**
   * As `transaction`, for `work` that may have other effects. It never runs again, so a deadlock ends in `Unavailable`.
   * Inside another transaction it is a savepoint. The caller must limit its time.
   */
  async transactionOnce(work: () => Promise<void>, isolation?: Isolation): Promise<void> {
    this.assertWritable();
    if (this.loan) return this.loan.step(work);
    if (this.current) return this.current.savepoint(work, () => true);
    const { transaction } = await this.unrepeatable.run(() =>
      this.pool.reserve(async (connection) => {
        // SQLite's transactions run one after the other, which meets every level.
        if (isolation && !this.isSqlite) await connection.query(`SET TRANSACTION ISOLATION LEVEL ${isolation}`, []);
        return this.commit(connection, WAITS_IN_PLACE, new Map(), work);
      }),
    );
    await this.followCommit(transaction, undefined);
  }

  /** Makes `work`, and all that it starts, part of a transaction that was opened elsewhere. */
  within<T>(loan: Loan, work: () => T): T {
    return this.loan?.isWithin(loan) ? work() : this.context.run(loan, work);
  }

  /** Runs `action` once for each `key`, after the commit and before `transaction` returns. */
  afterCommit(key: unknown, action: Action): void {
    this.openTransaction.afterCommit(key, action);
  }

  /** For a job or a timer that a transaction starts: `work`, and all that it starts, is no part of that transaction. */
  outside<T>(work: () => T): T {
    return this.context.getStore() ? this.context.run(undefined, work) : work();
  }

  /**
   * For long work that is made of many short transactions. Others get their turn between them, they keep their
   * working copies, and only the whole waits for other nodes' caches to lapse.
   */
  async series<T>(work: () => Promise<T>): Promise<T> {
    if (this.context.getStore()) return work();
    const series = new Series();
    try {
      return await this.context.run(series, work);
    } finally {
      await series.end();
    }
  }

  /** Runs `work` as if in a transaction that is then rolled back, but takes no lock and writes nothing. */
  async dryRun<T>(copied: CopiedTable[], work: () => Promise<T>): Promise<T> {
    if (this.inTransaction) throw new Error('A dry run cannot be part of a transaction.');
    const dryRun = new DryRun(this.direct, copied);
    try {
      return await this.context.run(dryRun, work);
    } finally {
      dryRun.isOpen = false;
    }
  }

  /**
   * Plain SQL, for what a `Table` cannot say. Values go in `values`, never in the text.
   * @param mayPrepare Its text is likely to come again.
   */
  async select<Row>(sql: string, values: unknown[] = [], mayPrepare?: boolean): Promise<Row[]> {
    return (await this.channel.send([sql, values, mayPrepare])).rows as Row[];
  }

  /** Gives what each of the look-ups finds, in one round trip. None sees an older state than the one before it. */
  lookUp<Values extends unknown[]>(...lookups: Lookups<Values>): Promise<Values> {
    const { current } = this;
    // SQLite has no round trips to save, and a dry run reads its copies.
    if (this.isSqlite || current instanceof DryRun || !lookups.every(isShort)) return lookUpInTurn(lookups);
    return current ? this.joint.readIn(current.channel, lookups) : this.joint.read(lookups);
  }

  /** As `select`, for a statement that writes. Gives the number of rows that it matched. */
  async execute(sql: string, values: unknown[] = []): Promise<number> {
    this.assertWritable();
    return this.isDryRun ? 0 : (await this.channel.send([sql, values])).affected;
  }

  /** TypeORM's own way in, for migrations alone. On SQLite, call it inside a transaction. */
  async use<T>(work: (manager: EntityManager) => Promise<T>): Promise<T> {
    const runner = this.createRunner();
    Object.assign(runner, { manager: this.source.createEntityManager(runner) });
    if (this.isSqlite) return work(runner.manager);
    try {
      for (const sql of SESSION_SETTINGS) await runner.query(sql);
      return await work(runner.manager);
    } finally {
      await runner.release();
    }
  }

  /** The caller's transaction, even if it has closed. */
  private get surrounding(): Transaction | undefined {
    const context = this.context.getStore();
    return context instanceof Transaction ? context : context instanceof Loan ? context.transaction : undefined;
  }

  private followCommit({ afterCommitActions, delay }: Transaction, series: Series | undefined): Promise<unknown> {
    const waiting = series ? series.committed(delay) : delay > 0 && sleep(delay);
    return Promise.all([waiting, ...afterCommitActions.map(async (action) => this.outside(action))]);
  }

  private sendAlone(statement: Statement, claim: Claim | undefined): Promise<Result> {
    const { pool, waits } = this;
    if (this.isSqlite || (!claim && statement[0].startsWith('SELECT'))) return pool.query(...statement);
    return waits.retrying(() => pool.reserve((connection) => waits.send(connection, statement, claim)));
  }

  private async commit<T>(
    connection: Connection,
    waits: Waits,
    notes: Transaction['notes'],
    work: () => Promise<T>,
  ): Promise<{ result: T; transaction: Transaction }> {
    const channel = new TransactionChannel(connection, this.isSqlite ? undefined : waits);
    const transaction = new Transaction(channel, notes);
    // A deferred transaction on SQLite fails instead of waiting when another process writes.
    await connection.query(this.isSqlite ? 'BEGIN IMMEDIATE' : 'BEGIN', []);
    try {
      const result = await this.context.run(transaction, work);
      await this.context.run(transaction, () => transaction.writeDeferred());
      transaction.isOpen = false;
      await channel.commit();
      return { result, transaction };
    } catch (error) {
      transaction.isOpen = false;
      transaction.undo();
      // The rollback fails only where the engine has already rolled back; the first error is the one that matters.
      await channel.rollBack().catch(() => undefined);
      throw error;
    }
  }
}
