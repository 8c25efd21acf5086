import { accessSync, constants, statfsSync, statSync } from 'node:fs';
import type { DataSource } from 'typeorm';
import type { Config } from '../../platform/config/config.js';
import { existingSqliteFile, UnusableStore } from '../existing-store.js';
import { failed, isLoopback, problemsOr, warning, type Finding } from './finding.js';

const MIN_FREE_BYTES = 100 * 1024 * 1024;
const RESTORE = 'Stop the server and restore a backup.';

export function explainUnopened({ databaseUrl }: Config, error: Error): Finding {
  if (error instanceof UnusableStore) return failed(error.problem, error.fix);
  const { code = '' } = (error.cause ?? {}) as { code?: string };
  if (/^SQLITE_(CORRUPT|NOTADB)/.test(code)) return failed(error.message, RESTORE);
  if (!databaseUrl) return failed(error.message, 'Run this as the user who owns the data folder.');
  const fixes: [RegExp, string][] = [
    // MySQL 8.4 answers an unknown user as if they had a random plugin, which may be one that is not loaded.
    [
      /ACCESS_DENIED|PLUGIN/,
      'Correct the user and password in GRANTKEEP_DATABASE_URL, and give that user all rights on it.',
    ],
    [/SEQUENCE_TIMEOUT/, 'It is stalled, or a table is locked. SHOW PROCESSLIST names the statement that holds it.'],
    [/BAD_DB/, 'Correct the name at the end of GRANTKEEP_DATABASE_URL, or create that database.'],
    [
      /SSL|TLS|CERT/,
      'Turn TLS on at the database, and put its CA in GRANTKEEP_CA_FILE. If its certificate names no host, use ?ssl=verify-ca.',
    ],
  ];
  const otherwise = `Start the database, and check that this machine can reach ${databaseUrl.host}.`;
  return failed(error.message, fixes.find(([pattern]) => pattern.test(code))?.[1] ?? otherwise);
}

export function checkDatabase(config: Config, source: DataSource): Promise<Finding[]> {
  return config.databaseUrl ? checkMysql(config.databaseUrl, source) : checkSqlite(config, source);
}

async function checkSqlite(config: Config, source: DataSource): Promise<Finding[]> {
  const { dataDir } = config;
  const file = existingSqliteFile(config);
  const verdict = await source.query<{ quick_check: string }[]>('PRAGMA quick_check(1)').then(
    ([row]) => row!.quick_check,
    (error: Error) => error.message,
  );
  const { bavail, bsize } = statfsSync(dataDir);
  const free = bavail * bsize;
  return problemsOr(
    `${file} is sound, and its schema is current.`,
    verdict !== 'ok' && failed(`${file} is damaged (${verdict.replace(/\s+/g, ' ')}).`, RESTORE),
    ![dataDir, file].every(isWritable) &&
      failed(`${file} or its folder cannot be written.`, 'Give both to the user who runs the server.'),
    free < Math.max(MIN_FREE_BYTES, statSync(file).size) &&
      warning(`Its disk has ${Math.floor(free / 2 ** 20)} MB free.`, 'Make room: on a full disk nobody can sign in.'),
    process.platform !== 'win32' &&
      (statSync(dataDir).mode & 0o007) !== 0 &&
      warning(`Other users of this machine can enter ${dataDir}.`, `Run: chmod 700 ${dataDir}`),
  );
}

function isWritable(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

async function checkMysql(url: URL, source: DataSource): Promise<Finding[]> {
  const rows = await source.query<{ Variable_name: string; Value: string }[]>(
    `SHOW GLOBAL VARIABLES WHERE Variable_name IN
     ('version', 'read_only', 'innodb_flush_log_at_trx_commit', 'wsrep_on', 'wsrep_sync_wait')`,
  );
  const server = Object.fromEntries(rows.map((row) => [row.Variable_name, row.Value]));
  const isGalera = server.wsrep_on === 'ON';
  return problemsOr(
    `${url.host} (${server.version}) answers, and its schema is current.`,
    server.read_only !== 'OFF' && failed(`${url.host} is read-only.`, 'Point GRANTKEEP_DATABASE_URL at the writer.'),
    isGalera &&
      (Number(server.wsrep_sync_wait) & 1) === 0 &&
      failed('After a failover, Galera may call a revoked token active.', 'Set wsrep_sync_wait=1 on every node.'),
    server.innodb_flush_log_at_trx_commit !== '1' &&
      warning('A power cut can lose commits, revocations among them.', 'Set innodb_flush_log_at_trx_commit=1.'),
    !url.searchParams.has('ssl') &&
      !isLoopback(url) &&
      warning('The connection is not encrypted.', 'Add ?ssl=true to GRANTKEEP_DATABASE_URL.'),
  );
}
