// Grantkeep against oidc-provider on five paths, on one MariaDB. docs/performance.md has the method.
import { readFileSync, writeFileSync } from 'node:fs';
import { chartOf } from './compare/chart.js';
import { delayed } from './compare/delay.js';
import { startPeer } from './compare/peer.js';
import { createProfiler } from './compare/profiler.js';
import { printResults } from './compare/report.js';
import { castOf } from './load/cast.js';
import { startWithCast } from './load/grantkeep.js';
import { PATHS } from './load/paths.js';
import { alternate, medians, openPath } from './load/rounds.js';
import { describeMachine, figure, readFlags, runBenchmark, startMariadb } from './support/index.js';

const flags = readFlags({
  paths: Object.keys(PATHS),
  servers: ['grantkeep', 'peer'],
  connections: [64, 1],
  clients: 1000,
  rounds: 5,
  seconds: 5,
  'warm-up': 8,
  latency: 0,
  json: undefined,
  from: undefined,
  chart: undefined,
  profile: undefined,
});
const profiler = flags.profile && createProfiler(flags.profile);

await runBenchmark(async () => {
  const report = flags.from ? JSON.parse(readFileSync(flags.from, 'utf8')) : await measure();
  printResults(report.results);
  if (flags.json) writeFileSync(flags.json, `${JSON.stringify(report, undefined, 2)}\n`);
  if (flags.chart) writeFileSync(flags.chart, chartOf(report));
});

async function measure() {
  const servers = await startServers();
  console.error(`Set up in ${figure(process.uptime())} s.`);
  const results = [];
  for (const path of flags.paths) results.push(...(await measurePath(path, servers)));
  console.log();
  return { machine: describeMachine(), flags, results };
}

async function startServers() {
  const cast = castOf(flags.clients);
  const database = await startMariadb();
  const { GRANTKEEP_DATABASE_URL: near } = database.settings;
  const url = flags.latency ? await delayed(near, flags.latency) : near;
  const starters = {
    grantkeep: () => startWithCast(cast, { ...database.settings, GRANTKEEP_DATABASE_URL: url, ...profiler?.settings }),
    peer: () => startPeer(cast, url),
  };
  return Promise.all(flags.servers.map(async (id) => ({ ...(await starters[id]()), id, databasePid: database.pid })));
}

async function measurePath(path, servers) {
  const { title } = PATHS[path];
  const contenders = await Promise.all(servers.map((server) => openPath(PATHS[path], server)));
  const warmUp = { connections: Math.max(...flags.connections), seconds: flags['warm-up'] };
  for (const { round } of contenders) await round(warmUp);
  const results = [];
  for (const connections of flags.connections) {
    // One connection settles at once, so beside a heavier load its rounds are half as long.
    const seconds = connections === 1 && warmUp.connections > 1 ? Math.max(1, flags.seconds >> 1) : flags.seconds;
    const measured = await alternate(contenders, flags.rounds, ({ server, round }) => {
      const profiled = profiler && server.id === 'grantkeep';
      return round({ connections, seconds }, profiled ? (work) => profiler.record(server.pid, work) : undefined);
    });
    profiler?.save(`${path}-${connections}`);
    const figures = servers.map(({ id, name }, n) => [id, { name, ...medians(measured[n]), rounds: measured[n] }]);
    const progress = figures.map(([, one]) => `${one.name} ${one.rounds.map((r) => r.serverCpu.toFixed(0)).join(' ')}`);
    console.error(`${title}, ${connections} at once, µs of CPU in each round: ${progress.join('; ')}`);
    results.push({ path, title, connections, servers: Object.fromEntries(figures) });
  }
  return results;
}
