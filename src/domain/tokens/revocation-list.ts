import { Injectable } from '@nestjs/common';
import { In, MoreThan } from 'typeorm';
import { batchesOf } from '../../platform/batches.js';
import { Clock, MINUTE } from '../../platform/clock.js';
import { Database } from '../../platform/database/database.js';
import { extend } from '../../platform/extend.js';
import { MAX_TOKEN_LIFETIME } from '../keys/key-ring.js';
import { Revocation, RevocationHead } from './token.entity.js';

/** An entry outlasts its tokens by this much, for verifiers and nodes whose clocks are behind. */
const CLOCK_MARGIN = 5 * MINUTE;
const ROWS_PER_STATEMENT = 500;

export interface DeadId {
  id: string;
  /** When the last token that it could kill expires. */
  until: number;
}

export type ListedId = Pick<Revocation, 'id' | 'position' | 'expires_at'>;

/** The ids of dead tokens, authorizations, client generations and keys. They are random, and say nothing of people. */
@Injectable()
export class RevocationList {
  private readonly rows = this.database.table(Revocation);
  private readonly heads = this.database.table(RevocationHead);
  private readonly listeners = new Set<() => void>();

  constructor(
    private readonly database: Database,
    private readonly clock: Clock,
  ) {}

  /**
   * In a transaction, the entries are written just before its commit. Every revocation needs the head's row, so whoever
   * holds it must have nothing left to wait for.
   */
  async add(dead: DeadId[], addedBy: string | null = null): Promise<void> {
    const now = this.clock.now();
    const relevant = dead.filter(({ until }) => until + CLOCK_MARGIN > now);
    if (relevant.length === 0) return;
    const entries = relevant.map(({ id, until }) => ({ id, added_by: addedBy, expires_at: until + CLOCK_MARGIN }));
    await this.database.transaction(async () =>
      this.database.openTransaction.beforeCommit(this, entries, (all) => this.write(all.flat())),
    );
  }

  /** For ids whose tokens nobody has counted. */
  addForLongestLifetime(...ids: string[]): Promise<void> {
    return this.add(ids.map((id) => ({ id, until: this.clock.now() + MAX_TOKEN_LIFETIME })));
  }

  /** Reads the database every time: once a revocation has answered, no node may call that token active. */
  async holdsAny(ids: string[]): Promise<boolean> {
    return (await this.rows.find({ id: In(ids) })).length > 0;
  }

  countAddedBy(clientId: string): Promise<number> {
    return this.rows.count({ added_by: clientId, expires_at: MoreThan(this.clock.now()) });
  }

  async head(): Promise<RevocationHead> {
    return (await this.heads.findOne({}))!;
  }

  /** The first entries past `from`, up to and including `to`. Plain SQL, since a page has thousands of rows. */
  between(from: number, to: number, limit: number): Promise<ListedId[]> {
    return this.database.select(
      'SELECT id, position, expires_at FROM revocations WHERE position > ? AND position <= ? ORDER BY position LIMIT ?',
      [from, to, limit],
    );
  }

  /** Calls `listener` after each addition that this node commits. */
  onAdded(listener: () => void): void {
    this.listeners.add(listener);
  }

  private async write(entries: Omit<Revocation, 'position'>[]): Promise<void> {
    const head = (await this.heads.lock({}))!;
    // Never below the clock: after a restore from backup, new entries still come after every cursor in use.
    let position = Math.max(head.position, this.clock.now() * 1000);
    for (const batch of batchesOf(entries, ROWS_PER_STATEMENT)) {
      const listed = new Set((await this.rows.find({ id: In(batch.map(({ id }) => id)) })).map(({ id }) => id));
      const fresh = batch.filter(({ id }) => !listed.has(id) && listed.add(id));
      await this.rows.insert(...fresh.map((entry) => extend(entry, { position: ++position })));
    }
    await this.heads.update({ epoch: head.epoch }, { position });
    this.database.afterCommit(this, () => this.listeners.forEach((listener) => listener()));
  }
}
