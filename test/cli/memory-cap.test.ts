import { closeSync, openSync, truncateSync, writeSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { basic } from '../support/api.js';
import { runCli, startNode } from '../support/cli.js';
import { saved } from '../support/commands.js';
import { outcome, OWN } from '../support/exchanges.js';
import { FLOODS, floodWith } from '../support/floods.js';
import { nested } from '../support/fuzz/values.js';
import { eventually } from '../support/processes.js';
import { connectScim } from '../support/scim.js';
import { createStore } from '../support/store.js';

const [KIB, MIB] = [2 ** 10, 2 ** 20];
/** A process that held what it is sent here would die of it. */
const CAP = { NODE_OPTIONS: '--max-old-space-size=128' };
const FAR_OVER = 1024 * MIB;
let [store, node, callers] = [];

beforeAll(async () => {
  store = await createStore();
  node = await startNode(store, CAP);
  callers = {
    nobody: 'Bearer a-guess',
    client: basic(await node.createClient()),
    admin: `Bearer ${(await node.adminTokens()).access_token}`,
    scim: `Bearer ${(await connectScim(node)).token}`,
  };
});
afterEach(async () => expect((await node.fetch('/health/ready')).status).toBe(200));
afterAll(async () => {
  await node?.stop();
  await store.remove();
});

/** Sends `start`, then `more` again and again until the server ends the connection. Gives what it answered. */
function flood(start, more) {
  const socket = connect(node.port, '127.0.0.1');
  let answer = '';
  const pump = () => {
    if (socket.bytesWritten > FAR_OVER) socket.destroy();
    // The pause lets an answer be read before a write meets the closed connection.
    else if (answer === '') socket.write(more, () => setTimeout(pump, socket.bytesWritten < 8 * MIB ? 2 : 0));
    else socket.end();
  };
  socket.on('data', (chunk) => (answer += chunk)).on('error', () => undefined);
  socket.write(start, pump);
  return new Promise((done) => socket.on('close', () => done(answer)));
}

describe('a server', () => {
  const FORM = 'application/x-www-form-urlencoded';
  const JSON_TYPE = 'application/json';
  const post = (path, caller, type, body) =>
    node.fetch(path, { method: 'POST', body, headers: { authorization: callers[caller], 'content-type': type } });

  test.each([
    ['/token', 'client', FORM, 64 * KIB, 'grant_type=client_credentials&padding='],
    ['/admin/v1/revocations', 'admin', JSON_TYPE, MIB, '{"token":"a"}'],
    ['/scim/v2/Users/.search', 'scim', 'application/scim+json', MIB, '{}'],
    ['/admin/v1/configuration/apply', 'admin', JSON_TYPE, 5 * MIB, '{"configuration":{}}'],
    ['/admin/v1/imports/setup', 'admin', JSON_TYPE, 5 * MIB, '{"source":"a"}'],
  ])('takes a body to %s up to its limit, and cuts off one without end', async (path, caller, type, most, start) => {
    const whole = await post(path, caller, type, start.padEnd(most));
    expect([413, 500], whole.text).not.toContain(whole.status);
    const head = `POST ${path} HTTP/1.1\r\nHost: a\r\nAuthorization: ${callers[caller]}\r\nContent-Type: ${type}\r\n`;
    const chunk = `4000\r\n${' '.repeat(0x4000)}\r\n`;
    expect(await flood(`${head}Transfer-Encoding: chunked\r\n\r\n`, chunk)).toMatch(/^HTTP\/1.1 413 /);
    expect(await flood(`${head}Content-Length: ${FAR_OVER}\r\n\r\n`, chunk)).toMatch(/^HTTP\/1.1 413 /);
  });

  test('takes 64 KiB of headers, and cuts off a request line or a header without end', async () => {
    expect((await node.fetch('/jwks', { headers: { padding: 'a'.repeat(63 * KIB) } })).status).toBe(200);
    for (const start of ['GET /jwks?', 'GET /jwks HTTP/1.1\r\nPadding: '])
      expect(await flood(start, 'a'.repeat(4 * KIB))).toMatch(/^HTTP\/1.1 431 /);
  });

  test.each([
    ['/admin/v1/users', 'admin', (value) => `{"username":${value}}`],
    ['/admin/v1/imports/users', 'admin', (value) => `{"source":"a","users":[{"username":${value}}]}`],
    ['/admin/v1/configuration/apply', 'admin', (value) => `{"configuration":{"roles":[{"name":${value}}]}}`],
    ['/scim/v2/Users', 'scim', (value) => `{"userName":${value}}`],
  ])('refuses half a million levels at %s', async (path, caller, wrap) => {
    const [shallow, deep] = [
      await post(path, caller, JSON_TYPE, wrap(nested(5))),
      await post(path, caller, JSON_TYPE, wrap(nested(500_000))),
    ];
    expect(shallow.text).toMatch(/must be text/);
    expect([deep.status, deep.body.detail]).toEqual([400, 'body: must nest at most 8 levels deep']);
  });

  test.each([
    ['levels', nested(2_500_000), /at most 8 levels/],
    ['objects', `[${'{},'.repeat(1_700_000)}1]`, /at most 250000 objects/],
    ['objects that it takes', `[${'{"a":"bcdefghijklmn"},'.repeat(230_000)}${'[],'.repeat(19_998)}[]]`, /JSON object/],
    ['numbers', `[${'1,'.repeat(2_600_000)}1]`, /JSON object/],
  ])('outlives 5 MiB of %s, and does not look at them for a stranger', async (_, body, cause) => {
    const path = '/admin/v1/configuration/apply';
    expect((await post(path, 'admin', JSON_TYPE, body)).body).toMatchObject({
      status: 400,
      detail: expect.stringMatching(cause),
    });
    expect((await post(path, 'nobody', JSON_TYPE, body)).status).toBe(401);
  });
});

describe('a server with a heap of 256 MB', () => {
  let [own, flooded, service] = [];
  beforeAll(async () => {
    own = await createStore();
    flooded = await startNode(own, { NODE_OPTIONS: '--max-old-space-size=256' });
    service = await flooded.createClient();
  });
  afterAll(async () => {
    await flooded?.stop();
    await own.remove();
  });

  test.each(Object.entries(FLOODS))(
    'outlives strangers who all send %s, and a service gets its tokens meanwhile',
    { timeout: 180_000 },
    async (_, flood) => {
      const getToken = async () => outcome(await flooded.token(service, OWN));
      const { statuses, probes } = await floodWith(flood, flooded.port, getToken);
      expect(new Set(probes)).toEqual(new Set(['200']));
      if (!flood.stalls) expect(['400', '401', '503', 'none']).toEqual(expect.arrayContaining(Object.keys(statuses)));
      // Nothing is left counted against those who come later.
      const large = { ...OWN, padding: 'a'.repeat(60_000) };
      await eventually(async () => outcome(await flooded.token(service, large)) === '200');
      expect(flooded.process.stderr).toBe('');
    },
  );
});

describe('a command', () => {
  const run = async (...args) => {
    const { status, stdout, stderr } = await runCli(args, { ...CAP, ...store.settings, GRANTKEEP_ISSUER: node.url });
    return `${status} ${stdout}${stderr}`;
  };
  /** A file of 90 MB: `start`, and then `unit` to its end. */
  function large(start, unit) {
    const path = join(store.dir, 'large');
    const [file, block] = [openSync(path, 'w'), Buffer.from(unit.repeat(MIB / unit.length))];
    writeSync(file, start);
    for (let count = 0; count < 90; count++) writeSync(file, block);
    closeSync(file);
    return path;
  }

  test.each([
    ['users', 'one row of separators', 'username,name\na', ',', /^1 .*too long/s],
    ['users', 'one list of numbers', '[{"username":"a"},', '1,', /^1 .*more than 256 KB/s],
    ['keycloak', 'one text', '{"realm":"', 'a', /^1 .*more than 25600 KB/s],
  ])('to import %s refuses 90 MB that are %s', async (kind, _, start, unit, cause) => {
    expect(await run('import', kind, large(start, unit))).toMatch(cause);
  });

  test.each([
    [['import', 'users'], 100],
    [['apply'], 5],
  ])('%j refuses a file that is far over %i MB, unread', async (words, most) => {
    const path = saved({ store }, 'a');
    truncateSync(path, FAR_OVER);
    expect(await run(...words, path)).toMatch(new RegExp(`^1 .*limit of ${most} MB`, 's'));
  });

  test('to apply refuses a small file whose aliases stand for gigabytes', async () => {
    const path = saved({ store }, `a: &a [${'[1],'.repeat(2000)} ${'b'.repeat(MIB)}]\nb: [${'*a,'.repeat(1900)}]`);
    expect(await run('apply', path)).toMatch(/^1 .*once its aliases are filled in/s);
  });
});
