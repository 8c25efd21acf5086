import { setTimeout as sleep } from 'node:timers/promises';
import { createConnection } from 'mysql2/promise';
import { isOk } from '../history/history.js';
import { cameTrue } from '../waiting.js';

/** How often each owner asks at once, on each node. The first one is a runaway. */
const TRIES = { first: 12, others: 1 };
const FEWEST_SAMPLES = 10;
/** InnoDB renews its tables of locks only once nobody has read them for 100 ms. */
const SAMPLE_MS = 120;
/** An earlier fault may have left a dead connection, or locks that the database keeps for 20 seconds. */
const BYSTANDER_PATIENCE_MS = 40_000;

/**
 * Another session holds some people's rows and those of their authorizations, while they ask again and again. The fault
 * notes how many connections wait for those rows, and whether a bystander got through meanwhile.
 */
export async function holdRows({ store, nodes, workload, fault }) {
  const { oauth, owners, bystander } = workload;
  const session = await createConnection(store.settings.GRANTKEEP_DATABASE_URL);
  const held = owners.flatMap(({ user, authorizationId }) => [
    ['users', user.id],
    ['authorizations', authorizationId],
  ]);
  await session.query('BEGIN');
  for (const [table, id] of held) await session.query(`SELECT 1 FROM ${table} WHERE id = ? FOR UPDATE`, [id]);

  let isHeld = true;
  const repeat = async (act, pause = 50) => {
    for (; isHeld; await sleep(pause)) await act();
  };
  const authorize = (node, { client, user, cookies }) => oauth.authorize(() => node, client, user, cookies);
  const asking = nodes.flatMap((node) =>
    owners.flatMap((owner, index) =>
      Array.from({ length: index === 0 ? TRIES.first : TRIES.others }, () => [
        repeat(() => oauth.refresh(node, owner.newest)),
        repeat(() => authorize(node, owner)),
      ]).flat(),
    ),
  );
  Object.assign(fault, { victim: `${owners.length} people`, nodes: nodes.length, waiters: [], bystanders: {} });
  const [[{ id: holder }]] = await session.query('SELECT CONNECTION_ID() AS id');
  const sampling = repeat(async () => fault.waiters.push(await countWaiters(store, holder)), SAMPLE_MS);

  return async () => {
    await cameTrue(() => fault.waiters.filter((count) => count > 0).length >= FEWEST_SAMPLES, BYSTANDER_PATIENCE_MS);
    for (const node of nodes) {
      const getsThrough = async () =>
        isOk(await oauth.refresh(node, bystander.newest)) && (await authorize(node, bystander)) !== undefined;
      fault.bystanders[node.name] = await cameTrue(getsThrough, BYSTANDER_PATIENCE_MS);
    }
    isHeld = false;
    await sampling;
    await session.end();
    await Promise.all(asking);
  };
}

/** By InnoDB's own account: the list of processes shows a prepared statement without its values. */
async function countWaiters({ server, members = [server] }, holder) {
  const sql = `SELECT DISTINCT requesting_trx_id FROM information_schema.INNODB_LOCK_WAITS
    JOIN information_schema.INNODB_TRX ON trx_id = blocking_trx_id WHERE trx_mysql_thread_id = ${holder}`;
  return (await Promise.all(members.map((member) => member.query(sql)))).flat().length;
}
