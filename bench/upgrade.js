// Times the upgrade of a large store from release 0.1.0, and what callers meet meanwhile. See docs/upgrading.md.
import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { buildRelease, PREVIOUS_RELEASE } from '../fault-checker/system/releases.js';
import { ENGINES } from './growth/stores.js';
import {
  cpuMilliseconds,
  figure,
  MAIN,
  percentile,
  printTable,
  readFlags,
  runBenchmark,
  startGrantkeep,
  throwawayFolder,
} from './support/index.js';
import { prepareCallers } from './upgrade/callers.js';
import { addLandmarks, fill, RENAMED, SPARSE } from './upgrade/fill.js';

const { users, engines } = readFlags({ users: 1_000_000, engines: Object.keys(ENGINES) });

await runBenchmark(async () => {
  const oldMain = await buildRelease(PREVIOUS_RELEASE);
  for (const name of engines) {
    const engine = await ENGINES[name](throwawayFolder());
    const steps = await upgrade(engine, oldMain);
    await engine.stop();
    console.log(`${engine.title}, ${figure(users)} people\n`);
    printTable([
      ['Step', 'Seconds', 'Our CPU s', 'MariaDB CPU s', 'Callers use', 'Requests', 'Failed', 'p99 ms', 'Longest ms'],
      ...steps.map(rowOf),
    ]);
    for (const failure of new Set(steps.flatMap(({ failures }) => failures))) console.log(`Failed: ${failure}`);
  }
});

async function upgrade(engine, oldMain) {
  const { settings: own, connect } = await engine.open('upgraded');
  const secret = () => randomBytes(24).toString('hex');
  const settings = { ...own, GRANTKEEP_MASTER_KEY: secret(), GRANTKEEP_ADMIN_CLIENT_SECRET: secret() };
  const empty = await startGrantkeep(settings, { main: oldMain });
  const landmarks = await addLandmarks(empty.admin);
  const during = await prepareCallers(empty);
  await empty.stop();
  const store = connect();
  await fill(store, users, landmarks);
  const count = async (rows) => (await store.select(`SELECT COUNT(*) AS total FROM ${rows}`))[0].total;

  const steps = [];
  let current;
  let commandCpu = 0;
  const cpuSoFar = () => [
    current ? cpuMilliseconds(current.pid) + commandCpu : 0,
    engine.pid && cpuMilliseconds(engine.pid),
  ];
  const step = async (title, server, work) => {
    const before = cpuSoFar();
    const met = await during(server, work);
    const cpu = cpuSoFar().map((total, at) => total && (total - before[at]) / 1000);
    steps.push({ title, cpu, release: server && (server === old ? 'Old node' : 'New node'), ...met });
    console.error(rowOf(steps.at(-1)).join(' | '));
  };
  // SQLite has no rolling upgrades.
  const old = store.isSqlite ? undefined : await startGrantkeep(settings, { main: oldMain });
  if (old) await step('Before the upgrade', old, () => sleep(10_000));
  await step('Until the new node serves', old, async () => (current = await startGrantkeep(settings)));
  await step('Indexing people, in the background', old ?? current, async () => {
    while ((await count('tasks')) > 0) await sleep(500);
  });
  if (old) {
    await old.stop();
    await step('migrate --finish', current, async () => (commandCpu = await finish(current.settings)));
  }
  await current.stop();
  await assertWhole(count);
  await store.close();
  return steps;
}

/** Gives the command's CPU time, as last seen while it ran. */
async function finish(settings) {
  const options = { env: settings, cwd: settings.GRANTKEEP_DATA_DIR };
  const command = promisify(execFile)(process.execPath, [MAIN, 'migrate', '--finish'], options);
  let cpu = 0;
  const sampling = setInterval(
    () => command.child.exitCode === null && (cpu = cpuMilliseconds(command.child.pid)),
    200,
  );
  await command.finally(() => clearInterval(sampling));
  return cpu;
}

async function assertWhole(count) {
  const expected = [
    ['upgrades WHERE finished_at IS NOT NULL', 1],
    ["user_words WHERE word = 'example'", users],
    ['sourced_memberships', Math.floor(users / SPARSE)],
    ["former_names WHERE name LIKE 'former-%'", Math.ceil(users / RENAMED)],
  ];
  for (const [rows, wanted] of expected) {
    const found = await count(rows);
    if (found !== wanted) throw new Error(`The upgrade left ${found} rows of ${rows}, not ${wanted}.`);
  }
}

function rowOf({ title, seconds, cpu, release, waits, failures }) {
  const met = release && [waits.length, failures.length, percentile(waits, 0.99), percentile(waits, 1)];
  return [
    title,
    ...[seconds, ...cpu].map((time) => (time === undefined ? '' : figure(time, 1))),
    release ?? '',
    ...(met?.map((value) => figure(value)) ?? Array(4).fill('')),
  ];
}
