import { fileURLToPath } from 'node:url';
import { createConnection } from 'mysql2/promise';
import { startProgram } from '../../examples/support/processes.js';
import { figure, freePort, percentile } from '../support/index.js';

const RELAY = fileURLToPath(new URL('delay-server.js', import.meta.url));
const PINGS = 500;

/** Gives another URL for the same database, on which each round trip takes that much longer. */
export async function delayed(databaseUrl, milliseconds) {
  const [url, port] = [new URL(databaseUrl), await freePort()];
  await startProgram(process.execPath, [RELAY, port, url.port, milliseconds].map(String), { ready: 'is ready' });
  url.port = port;
  const [near, far] = [await roundTrip(databaseUrl), await roundTrip(url.href)];
  console.error(
    `A round trip to the database takes ${figure(far, 2)} ms, and ${figure(near, 2)} ms without the relay.`,
  );
  return url.href;
}

async function roundTrip(url) {
  const connection = await createConnection(url);
  const times = [];
  while (times.length < PINGS) {
    const began = performance.now();
    await connection.ping();
    times.push(performance.now() - began);
  }
  await connection.end();
  return percentile(times, 0.5);
}
