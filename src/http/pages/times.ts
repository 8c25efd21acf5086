import { DAY, HOUR, MINUTE, SECOND } from '../../platform/clock.js';
import type { Visit } from './visit.js';

const UNITS = [
  ['day', DAY],
  ['hour', HOUR],
  ['minute', MINUTE],
  ['second', SECOND],
] as const;

/** "30 days", in the largest unit that gives it exactly. */
export function duration({ t }: Pick<Visit, 't'>, seconds: number): string {
  const [unit, size] = UNITS.find(([, length]) => (seconds * SECOND) % length === 0)!;
  return new Intl.NumberFormat(t.locale, { style: 'unit', unit, unitDisplay: 'long' }).format(
    (seconds * SECOND) / size,
  );
}

/** "in 2 hours" or "3 days ago". We do not know the reader's time zone, and this form needs none. */
export function relative({ t, site }: Visit, time: number): string {
  const distance = time - site.clock.now();
  if (distance <= 0 && distance > -MINUTE) return t('just now');
  const [unit, size] = UNITS.find(([, length]) => Math.abs(distance) >= length * 0.98) ?? UNITS[3];
  return new Intl.RelativeTimeFormat(t.locale).format(Math.round(distance / size), unit);
}

/** As `relative`, for something that has happened, though the node that saw it may have a clock that is ahead. */
export function ago(visit: Visit, time: number): string {
  return relative(visit, Math.min(time, visit.site.clock.now()));
}
