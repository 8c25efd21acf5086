import { DAY, MINUTE } from '../clock.js';

/** A notice comes when a quarter of the time is left, within these bounds. */
const LEAD = { share: 1 / 4, least: 5 * MINUTE, most: 7 * DAY };

/** Whatever ends later than this from now gets the longest lead. */
export const NOTICE_HORIZON = LEAD.most / LEAD.share;

/** When to tell someone of an end that is known `now`. */
export function noticeTime(endsAt: number, now: number): number {
  return endsAt - Math.min(LEAD.most, Math.max(LEAD.least, Math.round((endsAt - now) * LEAD.share)));
}
