import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { DAY, MINUTE } from '../../src/platform/clock.js';
import { command } from '../support/commands.js';
import { diagnose } from '../support/doctor.js';
import { tableNames } from '../support/exchanges.js';
import { Mailbox } from '../support/mailbox.js';
import { freePort } from '../support/processes.js';
import { useServer } from '../support/server.js';

const server = useServer();
const doctor = (settings) => diagnose(server, settings);

async function withSql(change, undo, work) {
  await server.database.execute(change);
  try {
    return await work();
  } finally {
    await server.database.execute(undo);
  }
}

function shiftClock(by) {
  const now = Date.now;
  const spy = vi.spyOn(Date, 'now').mockImplementation(() => now() + by);
  onTestFinished(() => spy.mockRestore());
}

test('a healthy server passes, and no row changes', async () => {
  const dump = async () => {
    const rows = [];
    for (const job of ['refusals', 'usage']) await server.runJob(job);
    for (const table of await tableNames(server.database))
      rows.push(await server.database.select(`SELECT * FROM ${table}`));
    return rows;
  };
  const before = await dump();
  const { status, stdout } = await command(server, ['doctor'], server.settings);
  expect(status).toBe(0);
  expect(stdout.match(/^\w+ +\w+/gm).map((line) => line.replace(/ +/, ' '))).toEqual([
    // The tests' own MySQL does not flush its commits.
    expect.stringMatching(server.store.isMysql ? /^(ok|warning) database/ : 'ok database'),
    'ok keys',
    'ok issuer',
    'ok proxy',
    'ok outgoing',
    'ok clock',
    'skipped mail',
  ]);
  expect(await dump()).toEqual(before);
});

test('the outgoing proxy is shown without its password, and is told from the reverse one', async () => {
  const none = { https_proxy: '', http_proxy: '', HTTPS_PROXY: '', HTTP_PROXY: '' };
  expect((await doctor(none)).outgoing).toMatch('ok: Calls go out through no proxy. GRANTKEEP_CA_FILE is not set.');
  const found = await doctor({
    ...none,
    HTTPS_PROXY: `app:hunter2@127.0.0.1:${server.port}`,
    HTTP_PROXY: 'socks5://x',
  });
  expect(found.outgoing).toMatch(/^warning: HTTP_PROXY .* ignored/);
  expect(found.outgoing).toMatch(`https through http://127.0.0.1:${server.port} (HTTPS_PROXY) and by http directly`);
  expect(found.outgoing).not.toMatch('hunter2');
  expect(found.proxy).toMatch('No reverse proxy');
});

describe('database', () => {
  test('one that is out of reach is named, is not made, and stops no other check', async () => {
    const data = join(server.store.dir, 'absent');
    const url = `mysql://a:hunter2@127.0.0.1:${await freePort()}/db`;
    const found = await doctor(server.store.isMysql ? { GRANTKEEP_DATABASE_URL: url } : { GRANTKEEP_DATA_DIR: data });
    expect(found).toMatchObject({
      status: 1,
      database: expect.stringMatching(server.store.isMysql ? /^failed.*Start the database/ : /^failed.*no database/),
      keys: expect.stringMatching(/^skipped/),
      issuer: expect.stringMatching(/^ok/),
    });
    expect([existsSync(data), JSON.stringify(found).includes('hunter2')]).toEqual([false, false]);
  });

  test('the schema of a newer or an older version fails, and is not migrated', async () => {
    const add = (timestamp, name) => `INSERT INTO migrations (timestamp, name) VALUES (${timestamp}, '${name}')`;
    const remove = (name) => `DELETE FROM migrations WHERE name = '${name}'`;
    expect((await withSql(add(9, 'Future9'), remove('Future9'), doctor)).database).toMatch(/^failed.*newer/);
    const { timestamp, name } = (await server.database.select('SELECT * FROM migrations ORDER BY timestamp')).at(-1);
    await withSql(remove(name), add(timestamp, name), async () => {
      expect((await command(server, ['recover-admin'], server.settings)).stderr).toMatch(/older.*migrate/);
      expect((await doctor()).database).toMatch(/^failed.*older.*migrate/);
    });
  });
});

describe('keys', () => {
  test('a wrong master key fails', async () => {
    expect((await doctor({ GRANTKEEP_MASTER_KEY: 'x'.repeat(32) })).keys).toMatch(/^failed.*not the master key/);
  });

  test('a missing signing key fails, and an overdue one warns', async () => {
    const move = (from, to) => `UPDATE signing_keys SET state = '${to}' WHERE state = '${from}' AND alg = 'RS256'`;
    const missing = await withSql(move('active', 'retired'), move('retired', 'active'), doctor);
    expect(missing.keys).toMatch(/^failed.*sign with RS256/);
    const age = (sign) => `UPDATE signing_keys SET activated_at = activated_at ${sign} ${93 * DAY}`;
    const overdue = await withSql(age('-'), age('+'), doctor);
    expect(overdue).toMatchObject({ status: 0, keys: expect.stringMatching(/^warning.*overdue/) });
  });
});

describe('issuer', () => {
  test('another name fails', async () => {
    const { issuer } = await doctor({ GRANTKEEP_ISSUER: `http://127.0.0.1:${server.port}` });
    expect(issuer).toMatch(/^failed.*calls itself http:\/\/localhost/);
  });

  test('a server that does not have the keys of this database fails', async () => {
    await server.fetch('/jwks');
    const flip = 'UPDATE signing_keys SET kid = UPPER(kid)';
    const { issuer } = await withSql(flip, flip.replace('UPPER', 'LOWER'), doctor);
    expect(issuer).toMatch(/^failed.*does not publish/);
  });

  test('a dead proxy is told apart from a dead server, and the database is still checked', async () => {
    const port = String(await freePort());
    const GRANTKEEP_ISSUER = `http://127.0.0.1:${port}`;
    expect((await doctor({ GRANTKEEP_ISSUER })).issuer).toMatch(/^failed.*ECONNREFUSED.*Point the proxy there/);
    expect(await doctor({ GRANTKEEP_ISSUER, GRANTKEEP_PORT: port })).toMatchObject({
      status: 1,
      issuer: expect.stringMatching(/^failed.*Start it/),
      proxy: expect.stringMatching(/^skipped/),
      keys: expect.stringMatching(/^ok/),
    });
  });
});

describe('mail', () => {
  test('a server passes without getting mail, and each way to fail has its fix', async () => {
    const mailbox = new Mailbox();
    await mailbox.start({
      allowInsecureAuth: true,
      onAuth: ({ password }, _, done) => (password === 'right' ? done(null, { user: 'a' }) : done(new Error('No'))),
    });
    const mail = async (password, options = '?requireTLS=false') => {
      const GRANTKEEP_SMTP_URL = `smtp://a:${password}@127.0.0.1:${mailbox.port}${options}`;
      return (await doctor({ GRANTKEEP_SMTP_URL, GRANTKEEP_MAIL_FROM: 'sso@example.com' })).mail;
    };
    const verdicts = [await mail('right'), await mail('hunter2'), await mail('right', '')];
    await mailbox.stop();
    expect([...verdicts, await mail('right')]).toEqual(
      [/^ok/, /^failed.*user and password/, /^failed.*only sent over TLS/, /^failed.*host and port/].map((pattern) =>
        expect.stringMatching(pattern),
      ),
    );
    expect([mailbox.mails, verdicts.join().includes('hunter2')]).toEqual([[], false]);
  });
});

describe('clock', () => {
  test('one that is ahead of the others fails', async () => {
    shiftClock(MINUTE);
    const { clock } = await doctor();
    expect(clock).toMatch(/^failed: The clock of http:\S+ is \d+ seconds behind.*NTP/);
    expect(clock.includes('of the database')).toBe(server.store.isMysql);
  });

  test('a node that has written events in the future fails', async () => {
    server.clock.advance(10 * MINUTE);
    await server.create('/groups', { name: 'early' });
    expect((await doctor()).clock).toMatch(/^failed: The audit log has an event of/);
  });
});
