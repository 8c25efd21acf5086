import { FindOperator } from 'typeorm';

type Value = string | number | boolean;

/** Whether a stored value meets a condition, as `conditionOf` would have the database judge it. */
export function testFor(wanted: unknown): (stored: unknown) => boolean {
  if (wanted === undefined || wanted === null) throw new Error(`A condition needs a plain value, and got ${wanted}.`);
  if (!(wanted instanceof FindOperator)) return (stored) => stored === wanted;
  const { type, value, child } = wanted as FindOperator<unknown>;
  if (type === 'isNull') return (stored) => stored === null;
  if (type === 'and') {
    const tests = (value as unknown[]).map(testFor);
    return (stored) => tests.every((test) => test(stored));
  }
  if (type === 'not') {
    const test = testFor(child ?? value);
    return (stored) => stored !== null && !test(stored);
  }
  const test = comparison(type, value);
  return (stored) => stored !== null && test(stored as Value);
}

/** The only values that can meet a condition, where it lists them. */
export function valuesIn(wanted: unknown): unknown[] | undefined {
  if (!(wanted instanceof FindOperator)) return [wanted];
  return wanted.type === 'in' ? [...new Set(wanted.value as unknown[])] : undefined;
}

export function compare(a: unknown, b: unknown): number {
  if (a === b) return 0;
  return a === null || (b !== null && (a as Value) < (b as Value)) ? -1 : 1;
}

function comparison(type: string, value: unknown): (stored: Value) => boolean {
  switch (type) {
    case 'equal':
      return (stored) => stored === value;
    case 'lessThan':
      return (stored) => compare(stored, value) < 0;
    case 'lessThanOrEqual':
      return (stored) => compare(stored, value) <= 0;
    case 'moreThan':
      return (stored) => compare(stored, value) > 0;
    case 'moreThanOrEqual':
      return (stored) => compare(stored, value) >= 0;
    case 'in': {
      const values = new Set(value as unknown[]);
      return (stored) => values.has(stored);
    }
    case 'like': {
      const quoted = (value as string).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
      const pattern = new RegExp(`^${quoted.replaceAll('%', '.*').replaceAll('_', '.')}$`, 'su');
      return (stored) => pattern.test(stored as string);
    }
    default:
      throw new Error(`The operator "${type}" is not supported in a dry run.`);
  }
}
