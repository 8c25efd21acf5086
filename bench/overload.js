// A server on MariaDB far past its capacity: how soon it refuses, how much memory it takes, and how soon it is well again.
// Then one worker against two, and a server with a small heap under floods from strangers.
import assert from 'node:assert/strict';
import { FLOODS, floodWith } from '../test/support/floods.js';
import { castOf } from './load/cast.js';
import { startWithCast } from './load/grantkeep.js';
import { PATHS } from './load/paths.js';
import { describeTimes, floodAndProbe, timed } from './load/probe.js';
import { alternate, medians, openPath } from './load/rounds.js';
import {
  figure,
  printTable,
  readFlags,
  residentMegabytes,
  runBenchmark,
  startGrantkeep,
  startMariadb,
} from './support/index.js';
import { freePort } from './support/index.js';

const flags = readFlags({
  parts: ['flood', 'workers', 'strangers'],
  connections: 4000,
  'flood-seconds': 40,
  rounds: 3,
  seconds: 5,
});
const USUAL = { connections: 64, seconds: flags.seconds };
/** It is well again at the first of this many answers in a row that are good and quick. */
const WELL = { inARow: 20, milliseconds: 100 };
const MOST_RECOVERY = 60_000;
const SMALL_HEAP = { NODE_OPTIONS: '--max-old-space-size=256' };

await runBenchmark(async () => {
  if (flags.parts.some((part) => part !== 'strangers')) {
    const server = await startWithCast(castOf(1000), (await startMariadb()).settings);
    const rows = [['Measure', 'Result']];
    if (flags.parts.includes('flood')) rows.push(...(await flood(server)));
    if (flags.parts.includes('workers')) rows.push(...(await workers(server)));
    printTable(rows);
  }
  if (flags.parts.includes('strangers')) printTable(await strangers());
});

/** With opaque tokens, since each waits for a commit, and so requests can pile up inside the server. */
async function flood(server) {
  const { round } = await openPath(PATHS.opaque, server);
  await round(USUAL);
  const before = await round(USUAL);
  const { jobs, check } = await PATHS.opaque.open(server);
  const all = await jobs();
  const load = { connections: flags.connections, seconds: flags['flood-seconds'] };
  const memory = [];
  const sampling = setInterval(() => memory.push(figure(residentMegabytes(server.pid))), 5000);
  const { result, probes } = await floodAndProbe(server, all, load, all[0].first);
  clearInterval(sampling);
  const recovery = await timeToRecover(server, all[0].first);
  const peak = residentMegabytes(server.pid, { peak: true });
  await check(result);
  const after = await round(USUAL);
  const having = (status) => probes.filter((probe) => probe.status === status);
  const rates = [result.good, result.refused].map((count) => figure(count / result.seconds));
  return [
    [`Opaque tokens a second, ${USUAL.connections} connections`, figure(before.perSecond)],
    [`With ${figure(flags.connections)} connections, a second: tokens, 503s`, rates.join(', ')],
    ['Other callers meanwhile: tokens, 503s, no answer', [200, 503, 0].map((one) => having(one).length).join(', ')],
    ['Their time to a 503, p50 and p99', describeTimes(having(503))],
    ['Their time to a token, p50 and p99', describeTimes(having(200))],
    ['Memory before, and at its peak', `${figure(before.memory)} MB, ${figure(peak)} MB`],
    ['Memory every 5 s of the flood, MB', memory.join(' ')],
    ['Well again after', `${figure(recovery / 1000, 1)} s`],
    [`Tokens a second afterwards, ${USUAL.connections} connections`, figure(after.perSecond)],
  ];
}

async function timeToRecover(server, request) {
  const began = performance.now();
  let lastFault = began;
  for (let good = 0; good < WELL.inARow; good++) {
    const { status, took } = await timed(server, request);
    if (status !== 200 || took > WELL.milliseconds) [good, lastFault] = [-1, performance.now()];
    assert(lastFault - began < MOST_RECOVERY, `The server was not well again after ${MOST_RECOVERY / 1000} s.`);
  }
  return lastFault - began;
}

/** The second is another node on the same database. */
async function workers(one) {
  const port = String(await freePort());
  const two = await startGrantkeep({ ...one.settings, GRANTKEEP_PORT: port, GRANTKEEP_WORKERS: '2' });
  const contenders = await Promise.all([one, { ...one, ...two }].map((server) => openPath(PATHS.jwt, server)));
  const rounds = await alternate(contenders, 1 + flags.rounds, ({ round }) => round(USUAL));
  const rates = rounds.map((own) => figure(medians(own.slice(1)).perSecond));
  return [['JWTs a second: one worker, two', rates.join(', ')]];
}

/** Each flood meets a new server on SQLite, so that the peak of memory is its own. */
async function strangers() {
  const rows = [['Strangers send', 'Connections', 'Their answers', 'A service’s slowest token', 'Peak memory']];
  for (const [name, sent] of Object.entries(FLOODS)) {
    const server = await startWithCast(castOf(1), SMALL_HEAP);
    const [{ first: request }] = await (await PATHS.jwt.open(server)).jobs();
    const { statuses, probes } = await floodWith(sent, new URL(server.url).port, () => timed(server, request));
    const missed = probes.filter(({ status }) => status !== 200);
    assert(missed.length === 0, `Under ${name}, a service missed ${missed.length} of ${probes.length} tokens.`);
    rows.push([
      name,
      figure(sent.connections),
      Object.entries(statuses)
        .map(([status, count]) => `${figure(count)} × ${status}`)
        .join(', '),
      `${figure(Math.max(...probes.map(({ took }) => took)))} ms`,
      `${figure(residentMegabytes(server.pid, { peak: true }))} MB`,
    ]);
    await server.stop();
  }
  return rows;
}
