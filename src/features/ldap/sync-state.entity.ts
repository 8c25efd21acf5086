import { Entity } from 'typeorm';
import type { SyncRequest } from '../../domain/connections/sync-ending.js';
import { Integer, Json, Key, Text } from '../../platform/database/columns.js';
import type { SyncResult } from './sync-result.js';

/** A directory's sync: the lease that keeps it on one node, and how it last went. */
@Entity('directory_syncs')
export class SyncState {
  @Key() connection_id!: string;
  @Text({ nullable: true }) holder!: string | null;
  @Integer() held_until!: number;
  /** Kept until the run ends, so that another node takes it over from one that died. */
  @Json({ nullable: true }) request!: SyncRequest | null;
  /** How many groups the last complete sync read. */
  @Integer() groups_seen!: number;
  @Json({ nullable: true }) last_result!: SyncResult | null;
  @Json({ nullable: true }) last_dry_run!: SyncResult | null;
  /** Since when no host has served a sign-in, and why. */
  @Json({ nullable: true }) sign_in_failure!: { at: number; message: string } | null;
}
