import { dirname } from 'node:path';
import { createConnection } from 'mysql2/promise';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { hasOpenssl, makeAuthority } from '../support/company-network.js';
import { startMysql } from '../support/mysql-server.js';

/** A database that takes only TLS, for the enclosing `describe`. `migrate` gives '' where it gets in. */
function useDatabase(names) {
  const setting = {};
  beforeAll(async () => {
    [setting.own, setting.other] = [makeAuthority(names), makeAuthority([])];
    setting.server = await startMysql([`--ssl-cert=${setting.own.certFile}`, `--ssl-key=${setting.own.keyFile}`]);
    const root = await createConnection(setting.server.url);
    await root.query('CREATE DATABASE grantkeep');
    await root.query('SET GLOBAL require_secure_transport = ON');
    await root.end();
  });
  afterAll(async () => {
    await setting.server?.stop();
    for (const authority of [setting.own, setting.other]) authority.remove();
  });
  setting.migrate = async (mode, settings) => {
    const GRANTKEEP_DATABASE_URL = `${setting.server.url.replace('127.0.0.1', 'localhost')}/grantkeep?ssl=${mode}`;
    const all = { GRANTKEEP_DATABASE_URL, GRANTKEEP_MASTER_KEY: 'm'.repeat(32), ...settings };
    const { status, stderr } = await runCli(['migrate'], all, dirname(setting.own.caFile));
    expect(status === 0, stderr).toBe(stderr === '');
    return stderr;
  };
  return setting;
}

describe.skipIf(!hasOpenssl)('a database whose certificate names no host', () => {
  const database = useDatabase([]);

  test('is reached by ssl=verify-ca, and not by ssl=true', async () => {
    const settings = { GRANTKEEP_CA_FILE: database.own.caFile };
    expect(await database.migrate('verify-ca', settings)).toBe('');
    expect(await database.migrate('true', settings)).toMatch('does not match');
  });

  test('must have it from GRANTKEEP_CA_FILE: no CA that is trusted otherwise will do', async () => {
    const settings = { GRANTKEEP_CA_FILE: database.other.caFile, NODE_EXTRA_CA_CERTS: database.own.caFile };
    expect(await database.migrate('verify-ca', settings)).toMatch('unable to verify');
  });
});

describe.skipIf(!hasOpenssl)('a database whose certificate names its host', () => {
  const database = useDatabase(['DNS:localhost']);

  test('is trusted by GRANTKEEP_CA_FILE, which adds to the CAs that Node trusts', async () => {
    const [own, other] = [database.own.caFile, database.other.caFile];
    expect(await database.migrate('true', { GRANTKEEP_CA_FILE: own })).toBe('');
    expect(await database.migrate('true', { GRANTKEEP_CA_FILE: other, NODE_EXTRA_CA_CERTS: own })).toBe('');
    expect(await database.migrate('true', { GRANTKEEP_CA_FILE: other })).toMatch('unable to verify');
  });
});
