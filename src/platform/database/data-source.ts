import type BetterSqlite3 from 'better-sqlite3';
import type { Pool as DriverPool, SslOptions } from 'mysql2';
import { DataSource, type DataSourceOptions } from 'typeorm';
import type { Config } from '../config/config.js';
import { dataFile } from '../config/data-dir.js';
import { OperatorError } from '../errors.js';
import { trustedAuthorities } from '../outbound/trust.js';
import type { Pool } from './connection.js';
import type { MigrationClass } from './migration.js';
import { MIGRATIONS } from './migrations/index.js';
import { MAX_PREPARED } from './mysql-link.js';
import { MysqlPool, POOL_SIZE } from './mysql-pool.js';
import { SqlitePool } from './sqlite-pool.js';

export function dataSourceOptions(config: Config, migrations: MigrationClass[] = MIGRATIONS): DataSourceOptions {
  const common = { migrations, synchronize: false };
  const url = config.databaseUrl;
  if (!url) {
    return {
      ...common,
      type: 'better-sqlite3',
      database: dataFile(config, 'grantkeep.sqlite'),
      enableWAL: true,
      // WAL's default can lose the last commits in a power cut, and one of them may be a revocation.
      prepareDatabase(database: BetterSqlite3.Database): void {
        database.pragma('synchronous = FULL');
        // In KiB, and taken only as it is used. A search of a group reads thousands of scattered pages.
        database.pragma('cache_size = -48000');
      },
    };
  }
  return {
    ...common,
    type: 'mysql',
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port || 3306),
    username: decodeURIComponent(url.username),
    password: decodeURIComponent(url.password),
    database: decodeURIComponent(url.pathname.slice(1)),
    ssl: tlsOptions(url, config),
    // MySQL 8 takes a password without TLS only under a key that it sends first. Whoever could swap that key could
    // take over the plain connection anyway.
    // `MysqlPool` keeps to the pool's size itself, and needs one more connection to look into a stall.
    extra: {
      allowPublicKeyRetrieval: !url.searchParams.has('ssl'),
      connectionLimit: 0,
      gracefulEnd: true,
      maxPreparedStatements: MAX_PREPARED,
    },
    charset: 'utf8mb4',
    bigNumberStrings: false,
    trace: false,
    connectTimeout: 5000,
    poolSize: POOL_SIZE,
  };
}

function tlsOptions(url: URL, config: Config): SslOptions | undefined {
  const mode = url.searchParams.get('ssl');
  if (mode === null) return undefined;
  // With no name to check, the public authorities must not count: anyone can get a certificate from them.
  if (mode === 'verify-ca') return { ca: config.caCertificates, rejectUnauthorized: true, verifyIdentity: false };
  return { ca: trustedAuthorities(config), rejectUnauthorized: true, verifyIdentity: true };
}

export async function connect(options: DataSourceOptions): Promise<DataSource> {
  try {
    return await new DataSource(options).initialize();
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    if (/locate the bindings|NODE_MODULE_VERSION/.test(message)) {
      const advice = 'Allow its install script, then run: npm rebuild better-sqlite3';
      throw new OperatorError(`The SQLite driver is not built for this Node. ${advice}`, { cause: error });
    }
    const setting = options.type === 'mysql' ? 'GRANTKEEP_DATABASE_URL' : 'GRANTKEEP_DATA_DIR';
    throw new OperatorError(`Cannot open the database at ${setting}: ${message || code}`, { cause: error });
  }
}

/** TypeORM opens and closes the connections. Statements go to the driver directly, which costs far less. */
export function poolOf({ options, driver }: DataSource): Pool {
  const { pool, databaseConnection } = driver as { pool?: DriverPool; databaseConnection?: BetterSqlite3.Database };
  return options.type === 'mysql' ? new MysqlPool(pool!) : new SqlitePool(databaseConnection!);
}
