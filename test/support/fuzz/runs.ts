import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { expect } from 'vitest';
import { isShortRun } from '../short-run.js';

/** TEST_FUZZ=50 makes 50 times the runs, from a seed of its own. The same number gives the same runs again. */
export const DEPTH = Number(process.env.TEST_FUZZ || 1);
export const FUZZ_TIMEOUT = { timeout: 180_000 * DEPTH };
/** A short run makes the first third of the runs. */
const SCALE = isShortRun && !process.env.TEST_FUZZ ? 1 / 3 : DEPTH;

/** Calls `check` again and again with a `Dice`, seeded by the name of the test and the `label`. */
export function fuzz(runs, check, label = '') {
  const name = `${DEPTH} ${label} ${expect.getState().currentTestName}`;
  const seed = createHash('sha256').update(name).digest().readInt32BE();
  const property = fc.asyncProperty(fc.gen(), async (generate) => void (await check(new Dice(generate))));
  // Runs may leave records behind, so a smaller case would not meet the same server. The failure names its input.
  return fc.assert(property, { seed, numRuns: Math.ceil(runs * SCALE), unbiased: true, endOnFailure: true });
}

/** Draws values while a case is being built, so that each choice can depend on those before it. */
class Dice {
  constructor(generate) {
    this.draw = generate;
  }

  below(count) {
    return this.draw(fc.nat, Math.max(count - 1, 0));
  }

  oneIn(count) {
    return this.below(count) === 0;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  /** Picks one of the functions, and calls it. */
  either(...choices) {
    return this.pick(choices)();
  }
}
