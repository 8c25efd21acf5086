import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { createConnection } from 'mysql2/promise';
import { freePort, startProgram, throwawayFolder } from '../../examples/support/processes.js';
import { onPath } from './programs.js';

/**
 * A MariaDB that flushes every commit, as in production. Pass its `settings` to `startGrantkeep`. Its data is thrown
 * away unless it is given a `folder`.
 */
export async function startMariadb({ folder = throwawayFolder(), options = [] } = {}) {
  const [server, install] = [onPath('mariadbd'), onPath('mariadb-install-db')];
  if (!server || !install) throw new Error('This benchmark needs MariaDB. Run: apt-get install mariadb-server');
  const port = await freePort();
  // A server that starts deletes the temporary tables that it finds, so no two may share a folder for them.
  const base = [
    '--no-defaults',
    `--datadir=${join(folder, 'data')}`,
    `--tmpdir=${folder}`,
    `--user=${userInfo().username}`,
  ];
  if (!existsSync(join(folder, 'data'))) {
    mkdirSync(folder, { recursive: true });
    execFileSync(install, [...base, '--auth-root-authentication-method=normal', '--skip-test-db'], { stdio: 'pipe' });
  }
  const network = [`--port=${port}`, '--bind-address=127.0.0.1', `--socket=${join(folder, 'socket')}`];
  const program = await startProgram(server, [...base, ...network, ...options], { ready: 'ready for connections' });
  const url = `mysql://root@127.0.0.1:${port}`;
  const connection = await createConnection(url);
  await connection.query('CREATE DATABASE IF NOT EXISTS grantkeep').finally(() => connection.end());
  const settings = {
    GRANTKEEP_DATABASE_URL: `${url}/grantkeep`,
    GRANTKEEP_MASTER_KEY: randomBytes(24).toString('hex'),
  };
  return { ...program, settings };
}
