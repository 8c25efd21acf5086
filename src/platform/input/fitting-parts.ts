import type { FieldProblem } from '../errors.js';
import { isObject, type Rule } from './fields.js';

const MAX_NAMED = 5;

/**
 * What can be kept of a list or a map that `rule` refuses as a whole, with a problem for each member that cannot.
 * Nothing for a value of another type, which has no parts.
 */
export function fittingParts(
  field: string,
  value: unknown,
  rule: Rule,
): { kept: unknown; problems: FieldProblem[] } | undefined {
  const isList = Array.isArray(value);
  if ((!isList && !isObject(value)) || rule.check(isList ? [] : {}) !== undefined) return undefined;
  const whole = (members: [string, unknown][]): unknown =>
    isList ? members.map(([, member]) => member) : Object.fromEntries(members);
  const problems: FieldProblem[] = [];
  const sound = Object.entries(value).filter(([name, member]) => {
    const complaint = name === '__proto__' ? 'is a reserved name' : rule.check(whole([[name, member]]));
    if (complaint === undefined) return true;
    // The rule names the member too. Of a list, only texts are named: an object may hold a secret.
    const label = (isList ? (typeof member === 'string' ? member : name) : name).slice(0, 100);
    const prefix = isList ? 'item 0 ' : `${label} `;
    const message = complaint.startsWith(prefix) ? complaint.slice(prefix.length) : complaint;
    problems.push({ field: isList ? `${field} item ${label}` : `${field}.${label}`, message });
    return false;
  });
  // What is left to break is a limit on the whole, so the longest start that fits is found by halving.
  let [fits, most] = [0, sound.length];
  while (fits < most) {
    const count = Math.ceil((fits + most) / 2);
    if (rule.check(whole(sound.slice(0, count))) === undefined) fits = count;
    else most = count - 1;
  }
  if (fits < sound.length) {
    const names = sound.slice(fits, fits + MAX_NAMED).flatMap(([name, member]) => {
      return !isList ? name : typeof member === 'string' ? member : [];
    });
    const rest = sound.length - fits;
    const list = names.length > 0 ? ` (${names.join(', ')}${rest > names.length ? ', …' : ''})` : '';
    problems.push({ field: `${rest} of the ${field}${list}`, message: rule.check(whole(sound.slice(0, fits + 1)))! });
  }
  return { kept: whole(sound.slice(0, fits)), problems };
}
