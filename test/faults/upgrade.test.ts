import { describe, expect, test } from 'vitest';
import { runChecks } from '../../fault-checker/checks/index.js';
import { checkRefusals } from '../../fault-checker/checks/refusals.js';
import { PHASES, whyUpgradeIsVacuous } from '../../fault-checker/checks/upgrade-vacuity.js';
import { PREVIOUS_RELEASE } from '../../fault-checker/system/releases.js';
import { startProcess } from '../support/processes.js';
import { program } from '../support/programs.js';

// Each phase goes on until it has done enough to count, so a slow machine only makes it longer.
const LONG = { timeout: 900_000, skip: !program('mysqld') || !program('git-history') };

test('two nodes roll from 0.1.0 under load, with no failed request and no forgotten revocation', LONG, async () => {
  const flags = ['--json', '--seed=1', '--duration=1', '--clients=6', `--upgrade-from=${PREVIOUS_RELEASE}`];
  const run = await startProcess(process.execPath, ['fault-checker/main.js', ...flags]);
  expect(await run.exited, run.stdout + run.stderr).toBe(0);
  const { violations, operations, phases, checks } = JSON.parse(run.stdout);
  expect([violations, operations.all.unknown]).toEqual([{}, 0]);
  expect(Object.keys(phases)).toEqual(Object.keys(PHASES));
  expect(checks.availability.judged).toBeGreaterThan(operations.all.ok);
});

describe('on a made-up roll', () => {
  const on = (node, release, kind, start, facts) => {
    const answers = [{ node, release, status: 200 }];
    return { id: start, kind, start, end: start + 0.5, outcome: 'ok', answers, ...facts };
  };

  test('a request without a verdict, a repeated one and a failed poll each fail the run', () => {
    const broken = (outcome, last) => {
      const record = {
        operations: [on('node1', 'old', 'refresh', 1, { outcome })],
        phases: [{ name: 'old+old' }],
        last: { repeated: [], followers: [{ errors: [] }], ...last },
      };
      return runChecks(record, ['availability']).availability.violations.map(({ rule }) => rule);
    };
    expect([broken('ok'), broken('refused')]).toEqual([[], []]);
    expect([broken('unknown'), broken('ok', { repeated: ['/users'] })]).toEqual([
      ['request_failed'],
      ['request_failed'],
    ]);
    expect(broken('ok', { followers: [{ errors: ['503'] }] })).toEqual(['poll_failed']);
  });

  test('a code may be refused by all only if both releases got it at once', () => {
    const broken = (...tries) => {
      const refused = { outcome: 'refused', error: 'invalid_grant', grant: 1 };
      const operations = tries.map(([release, start]) => on('node1', release, 'redeem', start, refused));
      const failed = [];
      const findings = { expect: (holds, rule) => holds || failed.push(rule) };
      checkRefusals(findings, { operations, lifetimes: { isSurelyAlive: () => true } });
      return failed.length;
    };
    expect(broken(['old', 1], ['new', 1.2])).toBe(0);
    expect([broken(['new', 1], ['new', 1.2]), broken(['old', 1], ['new', 5])]).toEqual([2, 2]);
  });

  test('work counts only in its phase, on a node of the right release, and across releases only if it crosses', () => {
    const operations = [
      on('node2', 'old', 'client-token', 1, { access: 'a1' }),
      on('node2', 'old', 'introspect', 11, { token: 'a1', active: true }),
      on('node1', 'old', 'introspect', 12, { token: 'a1', active: true }),
      on('node1', 'new', 'introspect', 13, { token: 'a1', active: true }),
      on('node1', 'new', 'revoke-access-token', 14, { token: 'a1' }),
      on('node2', 'old', 'introspect', 21, { token: 'a1', active: false }),
    ];
    expect(whyUpgradeIsVacuous({ operations, phases: [{ name: 'old+new', start: 10, end: 20 }] })).toEqual(
      expect.arrayContaining([
        'introspect on the new node1 in the phase "old+new": 1 of 20',
        'introspect on the old node2 in the phase "old+new": 1 of 20',
        'client-token on the old node2 in the phase "old+new": 0 of 3',
        'revoke on any node in the phase "finishing": 0 of 1',
        'tokens of the old release called active by the new: 1 of 3',
        'tokens of the new release called active by the old: 0 of 3',
        'tokens of the old release revoked by the new: 1 of 3',
        'tokens that the new release revoked called inactive by the old: 1 of 3',
        'tokens that the old release revoked called inactive by the new: 0 of 3',
      ]),
    );
  });
});
