import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const [FORM, JSON_TYPE] = ['application/x-www-form-urlencoded', 'application/json'];
const repeated = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join('');
const objects = (bytes) => `{"a":[${'{},'.repeat(bytes / 3 - 3)}{}]}`;
const head = (line, more = '') => `${line} HTTP/1.1\r\nHost: a\r\n${more}`;
const post = (path, type, body, more = '') =>
  `${head(`POST ${path}`, more)}Content-Type: ${type}\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
const LONG = 'a'.repeat(60_000);
const CHUNKED = `Content-Type: ${JSON_TYPE}\r\nTransfer-Encoding: chunked\r\n\r\n`;

/** What callers with no credentials send, from how many connections. One that `stalls` need not be answered. */
export const FLOODS = {
  '720 KB of JSON to /token': { connections: 100, text: post('/token', JSON_TYPE, objects(720_000)) },
  '16 KB of JSON to the admin API': { connections: 2000, text: post('/admin/v1/users', JSON_TYPE, objects(16_002)) },
  'a header of 60 KB': { connections: 5500, text: post('/token', FORM, 'client_id=a', `User-Agent: ${LONG}\r\n`) },
  '5 MB of JSON to the admin API': {
    connections: 100,
    text: post('/admin/v1/configuration/apply', JSON_TYPE, `[${'1,'.repeat(2_600_000)}1]`),
  },
  'a form of 60,000 spaces': { connections: 1000, text: post('/token', FORM, `client_id=a&b=${'+'.repeat(60_000)}`) },
  'a query of 10,000 parameters': {
    connections: 600,
    text: `${head(`GET /authorize?${repeated(10_000, (index) => `p${index.toString(36)}=&`)}`)}\r\n`,
  },
  'headers that never end': {
    connections: 5500,
    text: head(
      'GET /jwks',
      repeated(64, (index) => `H${index}: ${'a'.repeat(950)}\r\n`),
    ),
    stalls: true,
  },
  'a header of 60 KB, and a body that never comes': {
    connections: 5500,
    text: `${head('GET /health/live', `Padding: ${LONG}\r\nContent-Length: 1\r\n`)}\r\n`,
    stalls: true,
  },
  'a body in chunks of one byte': {
    connections: 100,
    text: head('POST /admin/v1/users', CHUNKED + '1\r\n \r\n'.repeat(20_000)),
    stalls: true,
  },
  '2,000 requests in a row, unread': {
    connections: 60,
    text: `${head('GET /sign-in')}\r\n`.repeat(2000),
    stalls: true,
    deaf: true,
  },
};

/**
 * Opens the connections to a server on loopback, and then sends on all of them at once. Meanwhile it calls `probe`
 * again and again. Gives how many had each status, with `none` for no answer, and what the probes gave.
 */
export async function floodWith({ connections, text, stalls, deaf }, port, probe) {
  const [sockets, bytes, statuses, probes] = [[], Buffer.from(text), {}, []];
  let flooding = true;
  try {
    while (sockets.length < connections) {
      const batch = Array.from({ length: Math.min(250, connections - sockets.length) }, () =>
        connect(port, '127.0.0.1').on('error', () => undefined),
      );
      sockets.push(...batch);
      await Promise.all(batch.map((socket) => once(socket, 'connect')));
      // By its answer the server has accepted those before it.
      await (await fetch(`http://127.0.0.1:${port}/health/live`)).text();
    }
    const send = (socket) =>
      new Promise((done) => {
        if (!deaf) socket.once('data', (answer) => done(answer.toString('latin1', 9, 12)));
        socket.once('close', () => done('none')).write(bytes, () => stalls && setTimeout(done, 1500, 'none'));
      }).then((status) => (statuses[status] = (statuses[status] ?? 0) + 1));
    const sending = Promise.all(sockets.map(send)).finally(() => (flooding = false));
    for (; flooding || probes.length < 3; await sleep(20)) probes.push(await probe());
    await sending;
    return { statuses, probes };
  } finally {
    for (const socket of sockets) socket.destroy();
  }
}
