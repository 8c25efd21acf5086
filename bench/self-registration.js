// What a stored client's token costs with no self-registered clients, and with a hundred thousand.
import Sqlite from 'better-sqlite3';
import { join } from 'node:path';
import {
  cpuForEach,
  figure,
  printTable,
  readFlags,
  requestTokens,
  runBenchmark,
  startGrantkeep,
} from './support/index.js';

const WARM_UP_SECONDS = 2;
const { clients, seconds } = readFlags({ clients: 100_000, seconds: 10 });

await runBenchmark(async () => {
  const [servers, pair] = [[], []];
  for (const size of [0, clients]) {
    const filled = await startGrantkeep({ NODE_ENV: 'production', GRANTKEEP_CLIENT_RATE_LIMIT: '0' });
    const service = await fill(filled, size);
    const server = await startGrantkeep(filled.settings);
    servers.push(server);
    pair.push(() => requestTokens(server, service, { grant_type: 'client_credentials' }));
  }
  await cpuForEach(servers, pair, WARM_UP_SECONDS);
  const [none, many] = await cpuForEach(servers, pair, seconds);
  printTable([
    ['', 'None', `${figure(clients)} self-registered`, 'Difference'],
    [
      'A service’s token, CPU ms',
      figure(none, 3),
      figure(many, 3),
      `${many < none ? '' : '+'}${figure(100 * (many / none - 1), 1)}%`,
    ],
  ]);
});

/** Stops the server. One app registers, and its row is copied, since the limits on registering would take hours. */
async function fill(server, size) {
  await server.admin('POST', '/apis', {
    identifier: 'https://mcp.example.com',
    scopes: [{ name: 'tools' }],
    allow_self_registered_clients: true,
  });
  const service = await server.admin('POST', '/clients', { grant_types: ['client_credentials'], scope: 'tools' });
  const response = await fetch(`${server.url}/register`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ client_name: 'Agent', redirect_uris: ['http://127.0.0.1/callback'] }),
  });
  if (!response.ok) throw new Error(`/register answered ${response.status}: ${await response.text()}`);
  await server.stop();

  const store = new Sqlite(join(server.settings.GRANTKEEP_DATA_DIR, 'grantkeep.sqlite'));
  const model = store.prepare('DELETE FROM self_registered_clients RETURNING *').get();
  const columns = Object.keys(model);
  const insert = store.prepare(
    `INSERT INTO self_registered_clients (${columns}) VALUES (${columns.map((name) => `@${name}`)})`,
  );
  store.transaction(() => {
    for (let at = 0; at < size; at++)
      insert.run({ ...model, client_id: `${model.client_id}${at}`, status: 'authorized' });
  })();
  store.close();
  return service;
}
