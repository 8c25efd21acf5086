import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { createConnection } from 'mysql2/promise';
import { requirePrograms } from '../../deploy/cluster/loopback/files.js';
import { freePort, startProgram, throwawayFolder } from '../../examples/support/processes.js';

/** One MariaDB server with its default durability, which can be killed and started again on the same data. */
export async function startMariadb({ logs }) {
  requirePrograms(['mariadbd', 'mariadb-install-db'], 'mariadb-server');
  const [folder, port] = [throwawayFolder(), await freePort()];
  // A server that starts deletes the temporary tables that it finds, so no two may share a folder for them.
  const base = [
    '--no-defaults',
    `--datadir=${join(folder, 'data')}`,
    `--tmpdir=${folder}`,
    `--user=${userInfo().username}`,
  ];
  const network = [`--port=${port}`, '--bind-address=127.0.0.1', `--socket=${join(folder, 'socket')}`];
  const options = { ready: 'ready for connections', log: join(logs, 'mariadb.log') };
  const url = `mysql://root@127.0.0.1:${port}`;
  let program;
  const server = {
    start: async () => void (program = await startProgram('mariadbd', [...base, ...network], options)),
    kill: () => program.stop('SIGKILL'),
    query: (statement) => runOnMysql(url, statement),
  };
  await promisify(execFile)('mariadb-install-db', [...base, '--auth-root-authentication-method=normal']);
  await server.start();
  await server.query('CREATE DATABASE grantkeep');
  // Not root, who could write to a read-only server.
  const password = randomBytes(24).toString('hex');
  await server.query(`GRANT ALL ON grantkeep.* TO grantkeep@localhost IDENTIFIED BY '${password}'`);
  const settings = {
    GRANTKEEP_DATABASE_URL: `mysql://grantkeep:${password}@127.0.0.1:${port}/grantkeep`,
    GRANTKEEP_MASTER_KEY: randomBytes(24).toString('hex'),
  };
  return { server, settings };
}

export async function runOnMysql(url, statement) {
  const connection = await createConnection(url);
  return (await connection.query(statement).finally(() => connection.end()))[0];
}
