import { setTimeout as sleep } from 'node:timers/promises';
import { createConnection } from 'mysql2/promise';
import { isOk } from '../history/history.js';
import { cameTrue } from '../waiting.js';

/** How often each owner asks at once, on each node. The first one is a runaway. */
const TRIES = { first: 12, others: 1 };
const FEWEST_SAMPLES = 10;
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
  const repeat = async (act) => {
    for (; isHeld; await sleep(50)) await act();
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
  const sampling = repeat(async () => {
    const [threads] = await session.query('SHOW FULL PROCESSLIST');
    const waits = ({ Info }) => /^UPDATE|FOR UPDATE$/.test(Info) && held.some(([, id]) => Info.includes(id));
    fault.waiters.push(threads.filter(waits).length);
  });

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
