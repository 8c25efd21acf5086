import { expect, test } from 'vitest';
import { SABOTAGES } from '../../fault-checker/sabotage/sabotages.js';
import { startProcess } from '../support/processes.js';
import { program } from '../support/programs.js';

// A run goes on until it has done enough to count, so a slow machine only makes it longer.
const LONG = { concurrent: true, timeout: 600_000 };
const WITH_MARIADB = { ...LONG, skip: !program('mysqld') };

async function check(...flags) {
  const short = ['--json', '--seed=1', '--duration=1', '--clients=6'];
  const run = await startProcess(process.execPath, ['fault-checker/main.js', ...short, ...flags]);
  expect(await run.exited, run.stdout + run.stderr).toBe(0);
  return JSON.parse(run.stdout);
}

test('the guarantees hold on SQLite, through every fault', LONG, async () => {
  const { violations, faults } = await check('--topology=sqlite');
  expect(violations).toEqual({});
  expect(faults['kill-node']).toBeGreaterThan(0);
});

test('the guarantees hold on two nodes and MariaDB', WITH_MARIADB, async () => {
  // The others are tried on SQLite, or can hold a lock for longer than this whole run.
  const kinds =
    'kill-node,kill-database,cut-database,stall-database,lose-database-answers,lose-answers,lock-rows,read-only,skew-clock';
  const { violations, faults } = await check('--topology=two-nodes', `--faults=${kinds}`);
  expect(violations).toEqual({});
  for (const kind of kinds.split(',')) expect(faults[kind], kind).toBeGreaterThan(0);
});

test('each guarantee that is broken on purpose is caught by its own rule', WITH_MARIADB, async () => {
  const { violations } = await check('--topology=one-node', '--faults=cut-database,lock-rows', '--sabotage=all');
  expect(Object.keys(violations)).toEqual(expect.arrayContaining(Object.values(SABOTAGES).map(({ rule }) => rule)));
});
