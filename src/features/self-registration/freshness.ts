import type { IncomingHttpHeaders } from 'node:http';
import { DAY, MINUTE, SECOND } from '../../platform/clock.js';

/** One sign-in names its client several times, and must not cost as many fetches. */
const SHORTEST = MINUTE;
const LONGEST = DAY;
const UNSTATED = 10 * MINUTE;

/** For how many milliseconds an answer may be used (RFC 9111 §4.2), within our own bounds. */
export function freshnessOf(headers: IncomingHttpHeaders, now: number): number {
  const age = (Number(headers.age) || 0) * SECOND;
  return Math.min(Math.max(statedLifetime(headers, now) - Math.max(age, 0), SHORTEST), LONGEST);
}

function statedLifetime(
  { 'cache-control': control = '', expires, date = '' }: IncomingHttpHeaders,
  now: number,
): number {
  if (/\bno-(store|cache)\b/i.test(control)) return 0;
  const [, seconds] = /\bmax-age="?(\d{1,12})/i.exec(control) ?? [];
  if (seconds !== undefined) return Number(seconds) * SECOND;
  // §5.3: a date that cannot be read is in the past.
  return expires === undefined ? UNSTATED : Date.parse(expires) - (Date.parse(date) || now) || 0;
}
