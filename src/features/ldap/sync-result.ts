import { MAX_LISTED, type SyncEnding } from '../../domain/connections/sync-ending.js';

export const REASONS = ['empty', 'no_groups', 'too_many_disabled', 'directory_failed', 'interrupted'] as const;
export const COUNTS = ['read', 'groups', 'created', 'adopted', 'updated', 'disabled', 'unchanged', 'skipped'] as const;

export type Ending = SyncEnding<(typeof REASONS)[number]>;

export interface SyncResult extends Ending, Pick<SyncReport, 'counts' | 'disabling' | 'problems'> {
  started_at: number;
  finished_at: number;
  /** Absent where the groups were not read, and in what 0.1.0 stored. */
  missing_groups?: string[];
}

/** What a sync has done so far. */
export class SyncReport {
  counts = Object.fromEntries(COUNTS.map((name) => [name, 0])) as Record<(typeof COUNTS)[number], number>;
  disabling: string[] = [];
  problems: { dn: string; message: string }[] = [];
  /** The `from` of mappings that named no group. */
  missing_groups?: string[];

  note(dn: string, message: string): void {
    if (this.problems.length < MAX_LISTED) this.problems.push({ dn: dn.slice(0, 1000), message });
  }

  skip(dn: string, message: string): void {
    this.counts.skipped++;
    this.note(dn, message);
  }
}
