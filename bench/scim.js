// Sends people and their groups to a SCIM target on this machine, then compares again with nothing changed.
// Usage: npm run bench:scim -- [people]
import { setTimeout as sleep } from 'node:timers/promises';
import { startScimTarget } from '../test/support/scim-target.js';
import { vendorEngine } from '../test/support/scim-vendors.js';
import { cpuMilliseconds, printTable, residentMegabytes, runBenchmark, startGrantkeep } from './support/index.js';

const COUNT = Number(process.argv[2] ?? 10_000);
const TEAMS = 20;
const PER_IMPORT = 200;

/** Everyone is in one team, and in the group that the app admits. */
async function fill(server) {
  for (let first = 0; first < COUNT; first += PER_IMPORT) {
    const users = Array.from({ length: Math.min(PER_IMPORT, COUNT - first) }, (_, offset) => first + offset).map(
      (n) => ({
        ...{ username: `person${n}`, email: `person${n}@example.com`, given_name: 'Person', family_name: String(n) },
        groups: ['Staff', `Team ${n % TEAMS}`],
      }),
    );
    await server.admin('POST', '/imports/users', { source: 'bench', users });
  }
  const app = { client_id: 'chat', redirect_uris: ['https://chat.example.com/callback'], allowed_groups: ['Staff'] };
  await server.admin('POST', '/clients', app);
}

async function untilIdle(server) {
  for (; ; await sleep(250)) {
    const { state, pending, failures, failure, last_result } = await server.admin('GET', '/scim-targets/bench/sync');
    if (failures > 0 || failure) throw new Error(failure ?? `${failures} people or groups could not be sent.`);
    if (state === 'idle' && pending === 0) return last_result;
  }
}

await runBenchmark(async () => {
  const server = await startGrantkeep();
  const target = await startScimTarget({ engine: vendorEngine('plain') });
  await fill(server);
  const settings = {
    id: 'bench',
    name: 'Bench',
    url: target.url,
    token: target.token,
    client_id: 'chat',
    push_groups: true,
  };
  const rows = [['Run', 'People', 'Seconds', 'Server CPU (s)', 'Calls', 'Writes', 'Peak memory so far (MB)']];
  for (const [name, start, verdict] of [
    ['First', () => server.admin('POST', '/scim-targets', settings), 'created'],
    ['Second', () => server.admin('POST', '/scim-targets/bench/sync', {}), 'unchanged'],
  ]) {
    target.requests.length = 0;
    const [began, cpuBefore] = [performance.now(), cpuMilliseconds(server.pid)];
    await start();
    const { counts } = await untilIdle(server);
    const seconds = (performance.now() - began) / 1000;
    // Counted at the target, so that the figures do not rest on the server's own report.
    const [accounts, writes] = [target.users().length, target.writes().length];
    const members = target.groups().reduce((sum, group) => sum + group.members.length, 0);
    if (
      counts[verdict] !== COUNT ||
      accounts !== COUNT ||
      members !== 2 * COUNT ||
      (verdict === 'unchanged' && writes > 0)
    )
      throw new Error(`${name} run: ${JSON.stringify({ accounts, members, writes, counts })}`);
    const cpu = (cpuMilliseconds(server.pid) - cpuBefore) / 1000;
    const memory = residentMegabytes(server.pid, { peak: true });
    rows.push([name, accounts, seconds.toFixed(1), cpu.toFixed(1), target.requests.length, writes, memory.toFixed(0)]);
  }
  target.close();
  printTable(rows);
});
