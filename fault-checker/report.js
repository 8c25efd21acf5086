import { operationsIn } from './checks/upgrade-vacuity.js';
import { groupBy } from './history/history.js';
import { SABOTAGES } from './sabotage/sabotages.js';

const EXAMPLES_OF_A_RULE = 3;

/** A plain run passes if nothing was broken. A sabotaged one passes if each sabotage was caught by its own rule. */
export function summarize(
  { operations, faults, phases = [] },
  { seconds, checks, vacuous },
  { topology, seed, sabotage },
) {
  const broken = groupBy(
    Object.values(checks).flatMap(({ violations }) => violations),
    ({ rule }) => rule,
  );
  const caught = sabotage.map((name) => [name, broken.has(SABOTAGES[name].rule)]);
  const isRight = sabotage.length > 0 ? caught.every(([, isCaught]) => isCaught) : broken.size === 0;
  const tally = (groups, count) => Object.fromEntries([...groups].sort().map(([key, group]) => [key, count(group)]));
  const byKind = (entries) => groupBy(entries, ({ kind }) => kind);
  const outcomes = (group) => ({
    ...{ ok: 0, refused: 0, unknown: 0 },
    ...tally(
      groupBy(group, ({ outcome }) => outcome),
      ({ length }) => length,
    ),
  });
  const ofPhase = (phase) => ({
    seconds: Math.round((phase.end - phase.start) / 1000),
    ...outcomes(operationsIn({ operations }, phase)),
  });
  return {
    passed: isRight && vacuous.length === 0,
    topology,
    seed,
    seconds,
    operations: { ...tally(byKind(operations), outcomes), all: outcomes(operations) },
    faults: { ...tally(byKind(faults), ({ length }) => length), all: faults.length },
    ...(phases.length > 0 && { phases: Object.fromEntries(phases.map((phase) => [phase.name, ofPhase(phase)])) }),
    checks: Object.fromEntries(
      Object.entries(checks).map(([name, { judged, violations }]) => [name, { judged, broken: violations.length }]),
    ),
    violations: tally(broken, (all) => ({ count: all.length, examples: all.slice(0, EXAMPLES_OF_A_RULE) })),
    caught: Object.fromEntries(caught),
    vacuous,
  };
}

export function printSummary(summary) {
  for (const table of ['operations', summary.phases ? 'phases' : 'faults', 'checks']) console.table(summary[table]);
  for (const [rule, { count, examples }] of Object.entries(summary.violations)) {
    console.log(`${rule}: ${count}`);
    for (const { message, operations } of examples)
      console.log(`  ${message}${operations.length > 0 ? ` Operations: ${operations.join(', ')}` : ''}`);
  }
  for (const [name, isCaught] of Object.entries(summary.caught))
    console.log(`Sabotage ${name}: ${isCaught ? 'caught' : 'NOT CAUGHT'} by ${SABOTAGES[name].rule}`);
  for (const reason of summary.vacuous) console.log(`The run is vacuous. Too few of ${reason}`);
  console.log(
    `${summary.passed ? 'Passed' : 'FAILED'}: ${summary.topology}, seed ${summary.seed}, ${summary.seconds} s`,
  );
}
