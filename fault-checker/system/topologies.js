import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { startCluster } from '../../deploy/cluster/loopback/cluster.js';
import { freePort, throwawayFolder } from '../../examples/support/processes.js';
import { runOnMysql, startMariadb } from './mariadb.js';
import { Node } from './node.js';
import { buildRelease } from './releases.js';

export const TOPOLOGIES = {
  sqlite: { nodes: 1, store: 'sqlite' },
  'sqlite-shared': { nodes: 2, store: 'sqlite' },
  'one-node': { nodes: 1, store: 'mariadb' },
  'two-nodes': { nodes: 2, store: 'mariadb' },
  cluster: { nodes: 2, store: 'galera' },
};

const STORES = {
  sqlite: () => ({ settings: { GRANTKEEP_DATA_DIR: throwawayFolder() } }),
  mariadb: startMariadb,
  galera: startCluster,
};

/** Starts the processes of a topology, on throwaway data and on loopback alone. They end with this process. */
export async function startSystem(topology, options) {
  const { nodes: count, store: kind } = TOPOLOGIES[topology];
  const { upgradeFrom } = options;
  const [store, oldMain] = await Promise.all([STORES[kind](options), upgradeFrom && buildRelease(upgradeFrom)]);
  const ports = store.nodePorts ?? [await freePort(), await freePort()].slice(0, count);
  const settings = {
    GRANTKEEP_ISSUER: `http://localhost:${ports[0]}`,
    GRANTKEEP_DATA_DIR: throwawayFolder(),
    GRANTKEEP_ADMIN_CLIENT_SECRET: randomBytes(24).toString('hex'),
    GRANTKEEP_ALLOW_PRIVATE_WEBHOOKS: 'true',
    ...store.settings,
  };
  const nodes = await Promise.all(ports.map((port, index) => Node.create(`node${index + 1}`, port, settings, options)));
  await Promise.all(nodes.map((node) => node.start(oldMain)));
  const openSqlite = () => new Sqlite(join(settings.GRANTKEEP_DATA_DIR, 'grantkeep.sqlite'), { timeout: 60_000 });
  return {
    openSqlite,
    store,
    nodes,
    settings,
    issuer: settings.GRANTKEEP_ISSUER,
    adminSecret: settings.GRANTKEEP_ADMIN_CLIENT_SECRET,
    /** Behind the servers' backs. */
    async runSql(statement) {
      if (kind !== 'sqlite') return runOnMysql(settings.GRANTKEEP_DATABASE_URL, statement);
      openSqlite().exec(statement).close();
    },
  };
}
