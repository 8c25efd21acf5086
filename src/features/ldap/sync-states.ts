import { Injectable, type OnModuleInit } from '@nestjs/common';
import { actingAs } from '../../domain/connections/acting.js';
import { ConnectionCreated, ConnectionDeleted } from '../../domain/connections/connection-events.js';
import type { SyncRequest } from '../../domain/connections/sync-ending.js';
import { Clock, MINUTE, SECOND } from '../../platform/clock.js';
import { randomId } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import { Conflict, found } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import type { LdapConnection } from './directories.js';
import { layoutOf } from './layout.js';
import { SYNC_ENDED, SyncRequested } from './sync-events.js';
import type { SyncResult } from './sync-result.js';
import { SyncState } from './sync-state.entity.js';

/** Longer than the longest wait for one answer from a directory. */
const LEASE = 5 * MINUTE;

export type Lease = SyncState & { holder: string };

export interface SyncStatus extends Pick<SyncState, 'last_result' | 'last_dry_run'> {
  state: 'idle' | 'running';
  next_at: number | null;
}

export const FAILURE_KINDS = ['sign_in_failing', 'sync_failed', 'sync_stopped'] as const;

export interface DirectoryFailure {
  kind: (typeof FAILURE_KINDS)[number];
  at: number;
  message: string;
}

/** Decides when a directory is synced, and by which node. Keeps how its sync and its sign-ins last went. */
@Injectable()
export class SyncStates implements OnModuleInit {
  private readonly rows = this.database.table(SyncState);

  constructor(
    private readonly database: Database,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.events.on(ConnectionCreated, async ({ connection_id, after }) => {
      const blank = { holder: null, held_until: 0, request: null, groups_seen: 0, sign_in_failure: null };
      if ('ldap' in after) await this.rows.insert({ connection_id, ...blank, last_result: null, last_dry_run: null });
    });
    this.events.on(ConnectionDeleted, ({ connection_id }) => this.rows.delete({ connection_id }));
  }

  async status(connection: LdapConnection): Promise<SyncStatus> {
    const row = found(await this.rows.findOne({ connection_id: connection.id }), 'directory');
    const { last_result, last_dry_run } = row;
    const state = row.request || this.isHeld(row) ? 'running' : 'idle';
    return { state, next_at: nextAt(connection, row), last_result, last_dry_run };
  }

  /** What is wrong now, the worst first. */
  async failuresOf({ id, enabled }: Pick<LdapConnection, 'id' | 'enabled'>): Promise<DirectoryFailure[]> {
    const row = enabled ? await this.rows.findOne({ connection_id: id }) : undefined;
    const failures: DirectoryFailure[] = row?.sign_in_failure
      ? [{ kind: 'sign_in_failing', ...row.sign_in_failure }]
      : [];
    const last = row?.last_result;
    if (last && last.outcome !== 'done')
      failures.push({ kind: `sync_${last.outcome}`, at: last.finished_at, message: last.message });
    return failures;
  }

  /** Writes only when the state changes, so that sign-ins do not queue for this row. */
  async noteSignIn(connection_id: string, problem: string | undefined): Promise<void> {
    const known = (await this.rows.findOne({ connection_id }))?.sign_in_failure;
    if (known?.message === problem) return;
    const sign_in_failure = problem === undefined ? null : { at: known?.at ?? this.clock.now(), message: problem };
    await this.rows.update({ connection_id }, { sign_in_failure });
  }

  /** The mapped groups that the latest sync or dry run to read the groups did not find. */
  async missingGroups(connection_id: string): Promise<string[]> {
    const row = await this.rows.findOne({ connection_id });
    const results = [row?.last_result, row?.last_dry_run].flatMap((result) => (result?.missing_groups ? result : []));
    return results.sort((a, b) => b.finished_at - a.finished_at)[0]?.missing_groups ?? [];
  }

  request({ id: connection_id, enabled }: LdapConnection, request: SyncRequest): Promise<void> {
    return this.database.transaction(async () => {
      const row = found(await this.rows.lock({ connection_id }), 'directory');
      if (row.request || this.isHeld(row)) throw new Conflict('state', 'A sync is running. Wait until it has ended');
      if (!enabled && !request.dry_run) throw new Conflict('dry_run', 'must be true while the connection is disabled');
      const stops = [row.last_result, row.last_dry_run].filter((result) => result?.outcome === 'stopped');
      if (request.confirm !== undefined && !stops.some((stop) => stop?.id === request.confirm))
        throw new Conflict('confirm', 'This is not the latest sync that stopped. Look at that one first');
      await this.rows.update({ connection_id }, { request });
      await this.events.publish(SyncRequested, { connection_id, ...request });
    });
  }

  /** Gives the lease to one caller, if a sync is asked for or due. */
  async claim(connection: LdapConnection): Promise<Lease | undefined> {
    const key = { connection_id: connection.id };
    const isDue = (row: SyncState | undefined): row is SyncState =>
      row !== undefined &&
      !this.isHeld(row) &&
      (row.request !== null || (nextAt(connection, row) ?? Infinity) <= this.clock.now());
    if (!isDue(await this.rows.findOne(key))) return undefined;
    return this.database.transaction(async () => {
      const row = await this.rows.lock(key);
      if (!isDue(row)) return undefined;
      const held = { holder: randomId(), held_until: this.clock.now() + LEASE };
      await this.rows.update(key, held);
      return { ...row, ...held };
    });
  }

  /** False once the lease has passed to another node. In a transaction, it cannot pass before the commit. */
  async renew({ connection_id, holder }: Lease): Promise<boolean> {
    return (await this.rows.update({ connection_id, holder }, { held_until: this.clock.now() + LEASE })) > 0;
  }

  release({ connection_id, holder, request }: Lease, result: SyncResult): Promise<void> {
    const { outcome, reason, message, counts } = result;
    const news = request?.dry_run
      ? { last_dry_run: result }
      : { last_result: result, ...(outcome === 'done' && { groups_seen: counts.groups, sign_in_failure: null }) };
    return this.database.transaction(async () => {
      const free = { holder: null, held_until: 0, request: null };
      if ((await this.rows.update({ connection_id, holder }, { ...free, ...news })) === 0 || request?.dry_run) return;
      if (outcome === 'done' && counts.created + counts.adopted + counts.updated + counts.disabled === 0) return;
      await actingAs({ id: connection_id }, () =>
        this.events.publish(SYNC_ENDED[outcome], { connection_id, reason, message, counts }),
      );
    });
  }

  private isHeld({ held_until }: SyncState): boolean {
    return held_until > this.clock.now();
  }
}

/** A new connection waits one interval, which leaves time for a dry run. */
function nextAt({ enabled, settings, created_at }: LdapConnection, { last_result }: SyncState): number | null {
  const interval = layoutOf(settings).sync_interval * SECOND;
  return enabled && interval > 0 ? (last_result?.finished_at ?? created_at) + interval : null;
}
