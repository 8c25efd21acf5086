/**
 * What the clients asked and were told, on one monotonic clock. An operation's `outcome` is:
 * - `ok`: it took effect between its `start` and its `end`.
 * - `refused`: the server said no.
 * - `unknown`: no answer, a 429 or a 5xx. It may take effect at any time after its `start`, or never.
 */
export class History {
  operations = [];
  faults = [];
  /** Those of a rolling upgrade. */
  phases = [];

  /** `perform` gets the entry, and adds its `outcome` and what else it learns. */
  async record(kind, facts, perform) {
    const operation = { id: this.operations.length, kind, ...facts, start: performance.now(), answers: [] };
    this.operations.push(operation);
    await perform(operation);
    operation.end = performance.now();
    return operation;
  }

  async recordFault(kind, perform) {
    const fault = { kind, start: performance.now() };
    this.faults.push(fault);
    await perform(fault);
    fault.end = performance.now();
  }

  async recordPhase(name, perform) {
    const phase = { name, start: performance.now() };
    this.phases.push(phase);
    await perform(phase);
    phase.end = performance.now();
  }

  toJsonLines() {
    const entries = [
      ...this.operations,
      ...this.faults.map(({ kind, ...rest }) => ({ fault: kind, ...rest })),
      ...this.phases.map(({ name, ...rest }) => ({ phase: name, ...rest })),
    ];
    return entries
      .sort((a, b) => a.start - b.start)
      .map((entry) => `${JSON.stringify(entry)}\n`)
      .join('');
  }
}

export const isOk = ({ outcome }) => outcome === 'ok';

/** The latest moment at which an operation can take effect. */
export const latestEffect = ({ outcome, end }) => (outcome === 'unknown' ? Infinity : end);

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (key !== undefined) (groups.get(key) ?? groups.set(key, []).get(key)).push(item);
  }
  return groups;
}
