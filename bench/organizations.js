// What sign-ins, lists and idle memory cost with ten organizations, and with ten thousand.
import { setTimeout as sleep } from 'node:timers/promises';
import { fill } from './organizations/fill.js';
import { requestsTo } from './organizations/requests.js';
import {
  cpuForEach,
  figure,
  printTable,
  readFlags,
  residentMegabytes,
  runBenchmark,
  startGrantkeep,
} from './support/index.js';

const FEW = 10;
const WARM_UP_SECONDS = 2;
const { organizations, seconds, idle } = readFlags({ organizations: 10_000, seconds: 6, idle: 30 });

await runBenchmark(async () => {
  const stores = [];
  for (const size of [FEW, Math.max(FEW, organizations)]) {
    const server = await startGrantkeep({ NODE_ENV: 'production', GRANTKEEP_TRUST_PROXY: '127.0.0.1' });
    stores.push({ size, settings: server.settings, cast: await fill(server, size, FEW) });
    await server.stop();
  }

  // Started anew, so that neither holds what filling it took.
  const servers = [];
  for (const { settings } of stores) servers.push(await startGrantkeep(settings));
  const memory = async (when) => {
    await sleep(idle * 1000);
    return row(
      `Idle memory ${when}, MB`,
      servers.map(({ pid }) => residentMegabytes(pid)),
    );
  };
  const rows = [['', ...stores.map(({ size }) => `${figure(size)} organizations`), 'Difference']];
  rows.push(await memory('after the start'));

  const requests = await Promise.all(servers.map((server, at) => requestsTo(server, stores[at].cast)));
  for (const name of Object.keys(requests[0])) {
    const pair = requests.map((all) => all[name]);
    await cpuForEach(servers, pair, WARM_UP_SECONDS);
    rows.push(row(`${name}, CPU ms`, await cpuForEach(servers, pair, seconds)));
  }
  rows.push(await memory('after the rounds'));
  printTable(rows);
});

function row(name, [few, many]) {
  return [name, figure(few, 2), figure(many, 2), `${many < few ? '' : '+'}${figure(100 * (many / few - 1))}%`];
}
