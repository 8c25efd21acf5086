// A server on a filled store of either engine. With a folder to keep them in, later runs find the stores filled.
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { createConnection } from 'mysql2/promise';
import { startWithCast } from '../load/grantkeep.js';
import { figure, startGrantkeep, startMariadb } from '../support/index.js';
import { addLandmarks, fill } from './fill.js';

/** Both sizes fit in memory, so that what is compared is the queries and not the disk. */
const MARIADB_OPTIONS = ['--innodb-buffer-pool-size=6G', '--innodb-log-file-size=2G'];

export const ENGINES = {
  async mariadb(folder) {
    const database = await startMariadb({ folder: join(folder, 'mariadb'), options: MARIADB_OPTIONS });
    return {
      title: 'MariaDB',
      pid: database.pid,
      stop: database.stop,
      async open(name) {
        const url = new URL(`/${name}`, database.settings.GRANTKEEP_DATABASE_URL).href;
        const connection = await createConnection(database.settings.GRANTKEEP_DATABASE_URL);
        await connection.query(`CREATE DATABASE IF NOT EXISTS ${name}`);
        await connection.query(`USE ${name}`);
        const run = async (sql, values) => (await connection.query(sql, values))[0];
        const store = { isSqlite: false, select: run, execute: run, close: () => connection.end() };
        return { settings: { GRANTKEEP_DATABASE_URL: url }, connect: () => store };
      },
    };
  },

  sqlite: (folder) => ({
    title: 'SQLite',
    stop() {},
    open(name) {
      const data = join(folder, 'sqlite', name);
      mkdirSync(data, { recursive: true, mode: 0o700 });
      return { settings: { GRANTKEEP_DATA_DIR: data }, connect: () => connectToSqlite(join(data, 'grantkeep.sqlite')) };
    },
  }),
};

function connectToSqlite(file) {
  const database = new Sqlite(file);
  // For this connection alone: the server's own flushes every commit.
  database.pragma('synchronous = OFF');
  return {
    isSqlite: true,
    select: (sql, values = []) => database.prepare(sql).all(values),
    execute: (sql, values = []) => database.prepare(sql).run(values),
    close: () => database.close(),
  };
}

/** @param only The tables to fill, if not all. Such a store is kept apart from a whole one. */
export async function startOnFilledStore(engine, size, cast, folder, only) {
  const name = only ? `${size}_part` : size;
  const { settings: own, connect } = await engine.open(`size_${name}`);
  const note = join(folder, `${engine.title}-${name}.json`);
  const kept = existsSync(note) ? JSON.parse(readFileSync(note, 'utf8')) : undefined;
  const secret = () => randomBytes(24).toString('hex');
  const secrets = kept?.secrets ?? { GRANTKEEP_MASTER_KEY: secret(), GRANTKEEP_ADMIN_CLIENT_SECRET: secret() };
  const settings = { ...own, ...secrets };
  let landmarks = kept?.landmarks;
  if (!landmarks) {
    const first = await startGrantkeep(settings);
    landmarks = await addLandmarks(first.admin);
    await first.stop();
  }
  const store = connect();
  if (!kept) {
    const began = performance.now();
    landmarks.generations = await fill(store, size, landmarks, only);
    writeFileSync(note, JSON.stringify({ secrets, landmarks }));
    console.error(`${engine.title}: filled ${figure(size)} in ${figure((performance.now() - began) / 1000)} s.`);
  }
  return { ...(await startWithCast(cast, settings)), databasePid: engine.pid, size, store, landmarks };
}
