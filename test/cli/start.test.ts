import { once } from 'node:events';
import { readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runCli, startNode } from '../support/cli.js';
import { OWN } from '../support/exchanges.js';
import { eventually, freePort } from '../support/processes.js';
import { createStore } from '../support/store.js';

const GENERATED = { GRANTKEEP_ADMIN_PASSWORD: '', GRANTKEEP_ADMIN_CLIENT_SECRET: '' };

/** Status 1, nothing on standard output, and one line that says why: no stack trace. */
function expectStop(result, message) {
  expect(result).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(/^grantkeep: .*\n$/) });
  expect(result.stderr).toMatch(message);
}

describe('the life of one data folder', () => {
  let home, data, node, password, secret, port;
  const inHome = (args, settings = {}) => runCli(args, settings, home.dir);
  const serve = (settings) => inHome(['serve'], { GRANTKEEP_HOST: '127.0.0.1', GRANTKEEP_PORT: port, ...settings });
  const start = () => startNode({ ...home, settings: {} }, { ...GENERATED, GRANTKEEP_PORT: port });

  beforeAll(async () => {
    [home, port] = [await createStore(), String(await freePort())];
    data = join(home.dir, 'data');
  });
  afterAll(async () => {
    await node?.stop();
    await home.remove();
  });

  test('migrate makes the schema once, and can say so as JSON', async () => {
    const first = await inHome(['migrate', '--json'], { GRANTKEEP_PROT: '1' });
    expect(JSON.parse(first.stdout).applied.length).toBeGreaterThan(0);
    expect(first).toMatchObject({ status: 0, stderr: expect.stringContaining('GRANTKEEP_PROT is not a setting') });
    expect(await inHome(['migrate'])).toEqual({ status: 0, stdout: 'The schema is up to date.\n', stderr: '' });
  });

  test('a busy port stops the start, before the secrets are made', async () => {
    const holder = createServer().listen(Number(port), '127.0.0.1');
    await once(holder, 'listening');
    expectStop(await serve().finally(() => holder.close()), /another program has that port/);
  });

  test('the first start shows secrets that work', async () => {
    node = await start();
    [, password, secret] = await eventually(
      () => /Password +(\S+)[^]*Client secret +(\S+)\n/.exec(node.process.stdout) ?? false,
    );
    await node.tokens({ client_id: 'grantkeep-admin', client_secret: secret }, OWN);
    expect((await node.browser().signIn({ username: 'grantkeep-admin', password })).url).toBe(`${node.url}/account`);
  });

  test('the folder is its owner’s alone, and holds neither secret in the clear', () => {
    expect([data, join(data, 'master.key')].map((path) => statSync(path).mode & 0o077)).toEqual([0, 0]);
    const content = readdirSync(data)
      .map((name) => readFileSync(join(data, name), 'latin1'))
      .join();
    expect([password, secret, 'grantkeep-admin'].map((text) => content.includes(text))).toEqual([false, false, true]);
  });

  test('token needs no settings beside the folder', async () => {
    const headers = { authorization: `Bearer ${(await inHome(['token'])).stdout.trim()}` };
    expect((await node.fetch('/admin/v1/clients', { headers })).status).toBe(200);
    expect(JSON.parse((await inHome(['token', '--json'])).stdout)).toMatchObject({
      token_type: 'Bearer',
      expires_in: 3600,
    });
  });

  test('token reads .env and a _FILE twin, and the environment comes first', async () => {
    writeFileSync(join(data, 'secret.txt'), `${secret}\n`);
    writeFileSync(join(data, '.env'), `GRANTKEEP_ISSUER=${node.url}\nGRANTKEEP_ADMIN_CLIENT_SECRET_FILE=secret.txt\n`);
    expect(await runCli(['token'], {}, data)).toMatchObject({ status: 0, stdout: expect.stringMatching(/^eyJ/) });
    expectStop(await runCli(['token'], { GRANTKEEP_ADMIN_CLIENT_SECRET_FILE: 'master.key' }, data), /answered 401/);
  });

  test('SIGTERM ends the server cleanly, and token then says that it is not running', async () => {
    expect(await node.stop()).toBe(0);
    expectStop(await inHome(['token']), /Is the server running/);
  });

  test('a wrong, lost or emptied master key stops the start', { timeout: 180_000 }, async () => {
    const path = join(data, 'master.key');
    expectStop(await serve({ GRANTKEEP_MASTER_KEY: 'x'.repeat(32) }), /MASTER_KEY is not the master key/);
    renameSync(path, `${path}.saved`);
    expectStop(await serve(), /lost its master\.key/);
    writeFileSync(path, '');
    expectStop(await serve(), /master\.key must hold/);
    renameSync(`${path}.saved`, path);
  });

  test('a later start shows no secret, and the first ones still work', async () => {
    node = await start();
    await node.tokens({ client_id: 'grantkeep-admin', client_secret: secret }, OWN);
    await node.stop();
    expect(node.process.stdout).toBe(`Grantkeep is ready at ${node.url}\n`);
  });

  test('a newer schema stops the start', async () => {
    const database = new Sqlite(join(data, 'grantkeep.sqlite'));
    database.exec("INSERT INTO migrations (timestamp, name) VALUES (9999999999999, 'Future9999999999999')").close();
    expectStop(await serve(), /schema is newer .* Future/);
  });

  test('a wrong setting stops the start, by name', async () => {
    expectStop(await serve({ GRANTKEEP_PORT: 'http' }), /GRANTKEEP_PORT must be a whole number/);
  });

  test.each([
    [['frobnicate'], 2],
    [['token', '--jsno'], 2],
    [['--help'], 0],
  ])('%j exits with %i', async (args, status) => {
    expect((await inHome(args)).status).toBe(status);
  });
});
