import { DAY, MINUTE, SECOND } from '../clock.js';

export const KEEP_TRYING = 3 * DAY;
const LONGEST_PAUSE = 15 * MINUTE;
const LONGEST_HOLD = 60 * MINUTE;

/** The receiver is not to be called before `until`, about anything. */
export class RetryLater extends Error {
  constructor(
    message: string,
    readonly until: number,
  ) {
    super(message);
  }
}

/** @param earlier How many attempts came before the one that has failed. */
export function pauseAfter(earlier: number): number {
  return Math.min(LONGEST_PAUSE, 2 ** (earlier + 1) * SECOND);
}

/** The time that a `Retry-After` names in seconds or as a date (RFC 9110 §10.2.3), from a second to an hour away. */
export function retryTime(header: string | undefined, now: number): number | undefined {
  const wait = /^\d+$/.test(header ?? '') ? Number(header) * SECOND : Date.parse(header ?? '') - now;
  return Number.isNaN(wait) ? undefined : now + Math.min(LONGEST_HOLD, Math.max(SECOND, wait));
}
