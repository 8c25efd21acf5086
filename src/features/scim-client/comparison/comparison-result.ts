import type { SyncEnding } from '../../../domain/connections/sync-ending.js';

export const COMPARISON_REASONS = ['too_many_disabled', 'target_failed'] as const;
export const COMPARISON_COUNTS = ['read', 'created', 'updated', 'disabled', 'unchanged', 'skipped', 'groups'] as const;

export type ComparisonCounts = Record<(typeof COMPARISON_COUNTS)[number], number>;

export interface ComparisonResult extends SyncEnding<(typeof COMPARISON_REASONS)[number]> {
  started_at: number;
  finished_at: number;
  counts: ComparisonCounts;
  /** Usernames. */
  disabling: string[];
  creating: string[];
  updating: string[];
}
