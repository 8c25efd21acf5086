import { isUnusualShare, stopOver } from '../../domain/connections/sync-ending.js';
import type { Ending } from './sync-result.js';

export interface Findings {
  people: number;
  /** Absent where the connection reads no groups. */
  groups?: number;
  groupsBefore: number;
  activeBefore: number;
  leavers: string[];
}

/** Whether what was read looks more like a mistake than like news. */
export function stopFor(findings: Findings, maxPercent: number): Ending | undefined {
  const { people, groups, groupsBefore, activeBefore, leavers } = findings;
  const doubts: [NonNullable<Ending['reason']>, string][] = [];
  if (people === 0) doubts.push(['empty', 'The directory gave no people.']);
  if (groups === 0 && groupsBefore > 0) doubts.push(['no_groups', `It gave no groups, after ${groupsBefore} before.`]);
  if (isUnusualShare(leavers.length, activeBefore, maxPercent))
    doubts.push(['too_many_disabled', `${leavers.length} of ${activeBefore} people would be disabled.`]);
  return stopOver(doubts, leavers);
}
