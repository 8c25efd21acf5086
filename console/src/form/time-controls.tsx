import { count } from '../ui/format';
import { text } from './controls';
import type { Control } from './field';
import { MomentInput } from './moment-input';

const UNITS = Object.entries({ day: 86_400, hour: 3600, minute: 60, second: 1 });

export function toWords(seconds: number): string {
  const [unit, size] = UNITS.find(([, size]) => seconds >= size && seconds % size === 0) ?? UNITS.at(-1)!;
  return count(seconds / size, unit).replaceAll(',', '');
}

/** Takes "90 days", "5 min", "2h", or a bare number of seconds. */
function toSeconds(typed: string): number {
  const [, amount, word] = /^(\d+(?:\.\d+)?)\s*([a-z]*)$/.exec(typed.trim().toLowerCase()) ?? [];
  const unit = UNITS.find(([name]) => name.startsWith((word || 'second').replace(/(?<=..)s$/, '')));
  if (!amount || !unit) throw new Error('must be a time such as “30 seconds”, “5 minutes”, “12 hours” or “90 days”');
  return Math.round(Number(amount) * unit[1]);
}

export const duration: Control<string> = {
  ...text('Default'),
  toDraft: (value) => (typeof value === 'number' ? toWords(value) : ''),
  toValue: (draft) => (draft.trim() ? toSeconds(draft) : null),
};

/** @param zero The word that stands for 0. */
export function durations(zero: string): Control<string> {
  return {
    ...text('Default'),
    toDraft: (value) => ((value ?? []) as number[]).map((one) => (one === 0 ? zero : toWords(one))).join(', '),
    toValue(draft) {
      const parts = draft.split(',').flatMap((part) => part.trim() || []);
      return parts.length > 0 ? parts.map((part) => (part.toLowerCase() === zero ? 0 : toSeconds(part))) : null;
    },
  };
}

/** An RFC 3339 time as the browser's date field holds it: local, and to the minute. */
export function toLocalTime(time: string | null | undefined): string {
  const date = new Date(time ?? NaN);
  if (Number.isNaN(date.getTime())) return '';
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

/** Null only for a field that is empty. Undefined for one that does not hold a whole time. */
export function fromLocalTime(local: string): string | null | undefined {
  return local ? (new Date(local).toJSON() ?? undefined) : null;
}

export const moment: Control<string> = {
  toDraft: (value) => toLocalTime(value as string | null),
  toValue(draft) {
    const time = fromLocalTime(draft);
    if (time === undefined) throw new Error('needs both a date and a time');
    return time;
  },
  render: (props) => <MomentInput {...props} />,
};
