// What one caller's heavy work costs everyone else. docs/performance.md has the method.
import { measureApplies } from './interference/apply.js';
import { measureBacklogs } from './interference/backlog.js';
import { measureFeed } from './interference/feed.js';
import { measureHeldRows } from './interference/held-rows.js';
import { printTable, readFlags, runBenchmark, startGrantkeep, startMariadb } from './support/index.js';

const PARTS = { 'held-rows': measureHeldRows, apply: measureApplies, backlog: measureBacklogs, feed: measureFeed };
const flags = readFlags({ parts: Object.keys(PARTS), mariadb: false, quick: false });

await runBenchmark(async () => {
  for (const part of flags.parts) {
    if (part === 'held-rows' && !flags.mariadb) console.log('held-rows needs --mariadb: SQLite locks no rows.\n');
    else printTable(await PARTS[part](withServer, flags.quick));
  }
});

/** Each measurement gets a server and a store of its own. */
async function withServer(measure) {
  const database = flags.mariadb ? await startMariadb() : undefined;
  const server = await startGrantkeep({
    ...database?.settings,
    GRANTKEEP_ALLOW_PRIVATE_WEBHOOKS: 'true',
    GRANTKEEP_LOG_LEVEL: 'error',
  });
  const result = await measure(server);
  await server.stop('SIGKILL');
  await database?.stop('SIGKILL');
  return result;
}
