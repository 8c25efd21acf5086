// Two nodes on MariaDB: how soon 200 verifiers refuse a revoked token, and what a long list adds to a check.
import { parseArgs } from 'node:util';
import { createConnection } from 'mysql2/promise';
import { measureCheckCost } from './revocation/check-cost.js';
import { measureDelays, WARM_UP_ROUNDS } from './revocation/delays.js';
import { freePort, printTable, runBenchmark, startGrantkeep, startMariadb } from './support/index.js';

const { quick } = parseArgs({ options: { quick: { type: 'boolean' } } }).values;

await runBenchmark(async () => {
  const database = await startMariadb();
  const first = await startGrantkeep(database.settings);
  const second = await startGrantkeep({ ...first.settings, GRANTKEEP_PORT: String(await freePort()) });

  const [verifiers, rounds] = quick ? [20, 3] : [200, 16];
  console.log(`From sending a revocation to its refusal by each of ${verifiers} verifiers.`);
  console.log(`Rounds: ${rounds} of each kind, after ${WARM_UP_ROUNDS} to warm up.\n`);
  printTable(await measureDelays([first, second], verifiers, rounds, (id, size) => fillGroup(database, id, size)));

  const entries = 100_000;
  console.log(`One check with ${entries.toLocaleString('en')} entries on the list:\n`);
  printTable(await measureCheckCost(first, entries, quick ? 5 : 200));
});

/** By SQL, since making the people is not what is measured. */
async function fillGroup({ settings }, groupId, size) {
  const connection = await createConnection(settings.GRANTKEEP_DATABASE_URL);
  const [[model]] = await connection.query('SELECT * FROM users WHERE email IS NULL LIMIT 1');
  for (let from = 0; from < size; from += 1000) {
    const ids = Array.from({ length: 1000 }, (_, index) => `crowd-${from + index}`);
    const users = ids.map((id) => Object.values({ ...model, id, username: id, username_key: id }));
    await connection.query('INSERT INTO users (??) VALUES ?', [Object.keys(model), users]);
    await connection.query('INSERT INTO memberships (user_id, group_id) VALUES ?', [ids.map((id) => [id, groupId])]);
  }
  await connection.end();
}
