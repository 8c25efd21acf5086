// Whether anything slows as the store grows tenfold: the five paths, every list and search, and revoking a client.
// `--people` fills and measures only what the searches for people need.
import assert from 'node:assert/strict';
import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { PEOPLE_TABLES } from './growth/fill.js';
import { faultIn, listsOf, peopleListsOf } from './growth/lists.js';
import { timeRevocation } from './growth/revoking.js';
import { ENGINES, startOnFilledStore } from './growth/stores.js';
import { castOf } from './load/cast.js';
import { adminAuthorization } from './load/grantkeep.js';
import { PATHS } from './load/paths.js';
import { json } from './load/requests.js';
import { alternate, medians, openPath } from './load/rounds.js';
import { figure, percentile, printTable, readFlags, runBenchmark, throwawayFolder } from './support/index.js';

const flags = readFlags({
  engines: Object.keys(ENGINES),
  parts: ['lists', 'revocation', 'paths'],
  sizes: [100_000, 1_000_000],
  rounds: 11,
  seconds: 1,
  repeats: 41,
  people: false,
  keep: undefined,
});
const [CLIENTS, CONNECTIONS, LIST_WARM_UP] = [200, 64, 5];
const FLAT = 1.25;

await runBenchmark(async () => {
  const fit =
    flags.sizes.length === 2 && flags.sizes[0] < flags.sizes[1] && flags.sizes.every((size) => size % 10_000 === 0);
  assert(fit, '--sizes takes a smaller and a larger multiple of 10000.');
  const folder = flags.keep ? resolve(flags.keep) : throwawayFolder();
  mkdirSync(folder, { recursive: true });
  for (const name of flags.engines) {
    const engine = await ENGINES[name](folder);
    const servers = [];
    const [clients, only] = flags.people ? [1, PEOPLE_TABLES] : [CLIENTS];
    for (const size of flags.sizes) servers.push(await startOnFilledStore(engine, size, castOf(clients), folder, only));
    const rows = [];
    const parts = {
      lists: measureLists,
      people: (both) => measureLists(both, peopleListsOf),
      revocation: measureRevocation,
      paths: measurePaths,
    };
    for (const part of flags.people ? ['people'] : flags.parts) rows.push(...(await parts[part](servers)));
    report(engine.title, rows);
    for (const server of servers) await Promise.all([server.stop(), server.store.close()]);
    await engine.stop();
  }
});

/** Each of these gives rows of a name, the figure for the small store and that for the large, in milliseconds. */
async function measureLists(servers, listsFor = listsOf) {
  const lists = servers.map(({ size, landmarks }) => listsFor(size, landmarks));
  const rows = [];
  for (const [n, { name }] of lists[0].entries()) {
    const timers = await Promise.all(servers.map((server, side) => listTimer(server, lists[side][n])));
    const times = await alternate(timers, LIST_WARM_UP + flags.repeats, (time) => time());
    rows.push([name, ...times.map((own) => percentile(own.slice(LIST_WARM_UP), 0.5))]);
    if (servers[0].store.isSqlite) continue;
    const [small, large] = [await rowsRead(servers[0], timers[0]), await rowsRead(servers[1], timers[1])];
    rows.at(-1).push(`${figure(small)} and ${figure(large)}`);
  }
  return rows;
}

/** Unlike time, this does not depend on what else the machine is doing. */
async function rowsRead({ store }, work) {
  const soFar = async () =>
    (await store.select("SHOW GLOBAL STATUS LIKE 'Handler_read%'")).reduce((sum, row) => sum + Number(row.Value), 0);
  const before = await soFar();
  await work();
  return (await soFar()) - before;
}

async function listTimer(server, list) {
  const isScim = list.path.startsWith('/scim/');
  const authorization = isScim ? `Bearer ${server.landmarks.scimToken}` : await adminAuthorization(server);
  const request = { path: `${list.path}?${new URLSearchParams(list.query)}`, headers: { authorization } };
  return async () => {
    const began = performance.now();
    const body = await json(server, request);
    const took = performance.now() - began;
    assert(!faultIn(body, list), `${list.name}: ${faultIn(body, list)}.`);
    return took;
  };
}

async function measureRevocation([, large]) {
  const times = await alternate(['quiet', 'crowded'], flags.rounds, (client) => timeRevocation(large, client));
  return [[`Revoking a client: 10 tokens, and ${figure(large.size)}`, ...times.map((own) => percentile(own, 0.5))]];
}

async function measurePaths(servers) {
  const rows = [];
  for (const path of Object.values(PATHS)) {
    const contenders = await Promise.all(servers.map((server) => openPath(path, server)));
    const load = { connections: CONNECTIONS, seconds: flags.seconds };
    const rounds = await alternate(contenders, 1 + flags.rounds, ({ round }) => round(load));
    const figures = rounds.map((own) => medians(own.slice(1)));
    rows.push([`${path.title}: time for each`, ...figures.map(({ perSecond }) => 1000 / perSecond)]);
    rows.push([`${path.title}: CPU for each`, ...figures.map((one) => (one.serverCpu + one.databaseCpu) / 1000)]);
  }
  return rows;
}

function report(title, rows) {
  const ratioOf = ([, small, large]) => large / small;
  const counted = rows.some((row) => row.length > 3);
  const head = [title, ...flags.sizes.map((size) => `${figure(size)}, ms`), 'Ratio', ...(counted ? ['Rows read'] : [])];
  const cells = (row) => {
    const [name, small, large, read = ''] = row;
    return [name, ...[small, large].map((ms) => figure(ms, ms < 1 ? 3 : 1)), figure(ratioOf(row), 2), read];
  };
  printTable([head, ...rows.map((row) => cells(row).slice(0, head.length))]);
  const slower = rows.filter((row) => ratioOf(row) > FLAT).map(([name]) => name);
  console.log(`Slower by more than ${(FLAT - 1) * 100}%: ${slower.join('; ') || 'nothing'}.\n`);
}
