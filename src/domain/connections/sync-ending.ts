import { sha256 } from '../../platform/crypto/secrets.js';

export const OUTCOMES = ['done', 'stopped', 'failed'] as const;
/** The most names and problems that a result lists. The counts are always whole. */
export const MAX_LISTED = 100;
/** In a small company one leaver is a large share, and their access must still end by itself. */
const ALWAYS_USUAL = 3;

export interface SyncRequest {
  dry_run?: boolean;
  /** The id of a result that stopped. */
  confirm?: string;
}

/** How a sync ended, whether it brings people in or sends them out. */
export interface SyncEnding<Reason> {
  /** For a stop, a digest of what it asks about, so that confirming it allows that and no more. */
  id: string;
  outcome: (typeof OUTCOMES)[number];
  reason: Reason | null;
  message: string;
}

export function isUnusualShare(leavers: number, activeBefore: number, maxPercent: number): boolean {
  return leavers > (maxPercent === 0 ? 0 : Math.max(ALWAYS_USUAL, (activeBefore * maxPercent) / 100));
}

/** Gives nothing where there is no doubt. */
export function stopOver<Reason>(doubts: [Reason, string][], leavers: string[]): SyncEnding<Reason> | undefined {
  if (!doubts[0]) return undefined;
  return {
    id: sha256(JSON.stringify([doubts, leavers.toSorted()])),
    outcome: 'stopped',
    reason: doubts[0][0],
    message: `${doubts.map(([, words]) => words).join(' ')} Nothing was changed. If this is right, confirm it.`,
  };
}
