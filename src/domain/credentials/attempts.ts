import { Injectable } from '@nestjs/common';
import { In, MoreThan, Not } from 'typeorm';
import { Clock, SECOND } from '../../platform/clock.js';
import { Config } from '../../platform/config/config.js';
import { randomId } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import { extend } from '../../platform/extend.js';
import { Attempt } from './attempt.entity.js';

/** One that is pending for longer was on a node that has stopped. Its caller has learnt nothing, so it is dropped. */
const PENDING_FOR = 10 * SECOND;

/** The account of a failed attempt, and null for any other. */
const FAILED = "CASE WHEN state = 'failed' THEN COALESCE(account, '') END";

export type Origin = Pick<Attempt, 'kind' | 'account' | 'network' | 'browser' | 'standing'>;

/** Picks the attempts that have these values. */
export type Filter = Pick<Attempt, 'kind'> & { [Column in keyof Origin]?: NonNullable<Origin[Column]> };

export interface AttemptCount {
  failed: number;
  /** How many accounts the failed ones were for, or 1 where the filter names the account. */
  accounts: number;
  /** Those that began earlier, and are still being judged. */
  ahead: number;
}

/** The attempts table. With a row for each, callers share no counter to wait for, and any of them can be taken back. */
@Injectable()
export class Attempts {
  private readonly rows = this.database.table(Attempt);
  private lastStamp = 0;

  constructor(
    private readonly database: Database,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  async begin(origin: Origin): Promise<Attempt> {
    const now = this.clock.now();
    this.lastStamp = Math.max(this.lastStamp + 1, now * 1000);
    const id = this.lastStamp.toString(16).padStart(14, '0') + randomId().slice(0, 12);
    const attempt = extend(origin, { id, state: 'pending' as const, expires_at: now + PENDING_FOR });
    await this.rows.insertBatched(attempt);
    return attempt;
  }

  async fail(attempt: Attempt): Promise<void> {
    const { id } = attempt;
    const failure = { state: 'failed' as const, expires_at: this.clock.now() + this.config.lockout.duration };
    const updated = await this.rows.updateBatched({ id }, failure);
    // It may have been purged while it waited to be judged.
    if (updated === 0) await this.rows.insert({ ...attempt, ...failure });
  }

  async drop({ id }: Attempt): Promise<void> {
    await this.rows.delete({ id });
  }

  /** A count for each filter, by one statement. Nothing is ahead of an attempt that has not begun. */
  async count(filters: Filter[], attempt?: Attempt): Promise<AttemptCount[]> {
    const states = attempt ? "(state = 'failed' OR (state = 'pending' AND id < ?))" : "state = 'failed'";
    const selects = filters.map(
      (filter, place) =>
        `SELECT ${place} AS place, COUNT(${FAILED}) AS failed, COUNT(*) - COUNT(${FAILED}) AS ahead,
          ${filter.account === undefined ? `COUNT(DISTINCT ${FAILED})` : 1} AS accounts
        FROM attempts WHERE ${conditionOf(filter)} AND ${states}`,
    );
    const values = filters.flatMap((filter) => [...Object.values(filter), this.clock.now(), attempt?.id ?? []].flat());
    const counts = await this.database.select<AttemptCount & { place: number }>(
      selects.join(' UNION ALL '),
      values,
      true,
    );
    // ORDER BY would cost MySQL a temporary table.
    return counts.sort((a, b) => a.place - b.place);
  }

  /** When fewer than `max` failures will be left. Nothing if that is so already. */
  async belowAt(filter: Filter, max: number): Promise<number | undefined> {
    const [row] = await this.database.select<Pick<Attempt, 'expires_at'>>(
      `SELECT expires_at FROM attempts WHERE ${conditionOf(filter)} AND state = 'failed'
        ORDER BY expires_at DESC LIMIT 1 OFFSET ${max - 1}`,
      [...Object.values(filter), this.clock.now()],
    );
    return row?.expires_at;
  }

  /** Those that have been judged, and still count. */
  settled(account: string): Promise<Attempt[]> {
    return this.rows.find({ account, state: Not('pending'), expires_at: MoreThan(this.clock.now()) });
  }

  // These go by id. A write through another index would lock pending rows too, and could deadlock with their ends.
  async forgive(attempts: Attempt[]): Promise<void> {
    if (attempts.length > 0) await this.rows.update({ id: In(attempts.map(({ id }) => id)) }, { state: 'forgiven' });
  }

  async remove(attempts: Attempt[]): Promise<void> {
    if (attempts.length > 0) await this.rows.delete({ id: In(attempts.map(({ id }) => id)) });
  }

  async removeAll(): Promise<void> {
    await this.rows.delete({ state: Not('pending') });
  }
}

export function isPickedBy(filter: Filter, attempt: Attempt): boolean {
  return Object.entries(filter).every(([column, value]) => attempt[column as keyof Filter] === value);
}

function conditionOf(filter: Filter): string {
  return [...Object.keys(filter).map((column) => `${column} = ?`), 'expires_at > ?'].join(' AND ');
}
