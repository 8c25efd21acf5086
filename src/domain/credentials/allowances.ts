import type { Config } from '../../platform/config/config.js';
import type { AttemptCount, Filter, Origin } from './attempts.js';

const MAX_WRONG_CODES = 5;
const MAX_WRONG_USER_CODES = 10;
/** The tries at one account that a network which has just been closed may still finish. */
const TRIES_TO_CORRECT = 3;

/** At most `max` failures among the attempts that `of` picks. */
export interface Allowance {
  of: Filter;
  max: number;
  /** Is given the count of the caller's own allowance, and of this one. */
  isWaived?: (own: AttemptCount, here: AttemptCount) => boolean;
}

/** The first is the caller's own, which is what a right answer restores. */
export type Allowances = [Allowance, ...Allowance[]];

/** What an attempt from `origin` draws on, apart from the network's allowance for all accounts. */
export function allowancesOf(origin: Origin, limits: Config['lockout']): Allowances {
  const { kind, account, network, browser, standing } = origin;
  if (account === null) return [{ of: { kind, network }, max: MAX_WRONG_USER_CODES }];
  const own = browser === null ? { kind, account, network } : { kind, account, browser };
  switch (kind) {
    case 'password':
      return [
        { of: own, max: limits.attempts },
        { of: { kind, account, standing }, max: limits.accountAttempts },
      ];
    case 'second_factor':
      // Only someone who has the password gets this far, so a network counts for nothing.
      return [
        { of: own, max: MAX_WRONG_CODES },
        { of: browser === null ? { kind, account } : { kind, account, standing }, max: MAX_WRONG_CODES },
      ];
    case 'user_code':
      return [{ of: { kind, account }, max: MAX_WRONG_USER_CODES }];
  }
}

/**
 * Stops spraying. An office can use it up too, if many mistype before any has got it right. So those who have mistyped
 * may still correct that, and reopen the network by it, unless its failures were at as many accounts as it may have.
 */
export function networkAllowance({ kind, network }: Origin, { networkAttempts }: Config['lockout']): Allowance {
  return {
    of: { kind, network },
    max: networkAttempts,
    isWaived: (own, here) => own.failed > 0 && own.failed < TRIES_TO_CORRECT && here.accounts < networkAttempts,
  };
}

export function usedUp(allowances: Allowance[], counts: AttemptCount[]): Allowance[] {
  return allowances.filter(
    ({ max, isWaived }, index) => counts[index]!.failed >= max && !isWaived?.(counts[0]!, counts[index]!),
  );
}
