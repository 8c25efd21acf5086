import { Lifetimes } from '../history/lifetimes.js';
import { checkAnswers } from './answers.js';
import { checkAudit } from './audit.js';
import { checkAvailability } from './availability.js';
import { checkCodes } from './codes.js';
import { checkFamilies } from './families.js';
import { Findings } from './findings.js';
import { checkFollowers } from './followers.js';
import { checkKeys } from './keys.js';
import { checkLocks } from './locks.js';
import { checkRefusals } from './refusals.js';
import { checkRevocation } from './revocation.js';
import { checkTargets } from './targets.js';
import { checkWebhooks } from './webhooks.js';
import { checkWriters } from './writers.js';
import { checkWrites } from './writes.js';

/** Each check, with the fewest cases that it must have judged for a run to count. */
export const CHECKS = {
  writes: { check: checkWrites, fewest: 20 },
  audit: { check: checkAudit, fewest: 40 },
  revocation: { check: checkRevocation, fewest: 50 },
  codes: { check: checkCodes, fewest: 5 },
  families: { check: checkFamilies, fewest: 5 },
  followers: { check: checkFollowers, fewest: 40 },
  webhooks: { check: checkWebhooks, fewest: 50 },
  targets: { check: checkTargets, fewest: 6 },
  answers: { check: checkAnswers, fewest: 500 },
  availability: { check: checkAvailability, fewest: 500, applies: ({ phases }) => phases?.length > 0 },
  refusals: { check: checkRefusals, fewest: 200 },
  keys: { check: checkKeys, fewest: 2 },
  locks: {
    check: checkLocks,
    fewest: 10,
    applies: ({ faults }) => faults?.some(({ kind }) => kind === 'lock-rows') ?? false,
  },
  writers: { check: checkWriters, fewest: 50, applies: ({ writerSamples }) => writerSamples !== undefined },
};

/** Gives the findings of each check that applies, or of those that are `named`. */
export function runChecks(record, named = Object.keys(CHECKS)) {
  const whole = { ...record, lifetimes: new Lifetimes(record.operations) };
  const results = {};
  for (const name of named.filter((name) => CHECKS[name].applies?.(record) ?? true)) {
    CHECKS[name].check((results[name] = new Findings()), whole);
  }
  return results;
}
