import type { Database } from '../../platform/database/database.js';

const BATCH_ROWS = 1000;

/**
 * Voids everyone's links and half-finished sign-ins. The epoch becomes the time rather than the next number, which a
 * restored database may already have handed out. So does the count of their losses.
 */
export async function voidEveryProof(database: Database, now: number): Promise<void> {
  for (let after = ''; ;) {
    const batch = await database.select<{ id: string }>(
      `SELECT id FROM users WHERE id > ? ORDER BY id LIMIT ${BATCH_ROWS}`,
      [after],
    );
    const last = batch.at(-1)?.id;
    if (last === undefined) return;
    const sql = `UPDATE users SET epoch = CASE WHEN epoch < ? THEN ? ELSE epoch + 1 END, losses = ?
      WHERE id > ? AND id <= ?`;
    await database.transaction(() => database.execute(sql, [now, now, now, after, last]));
    after = last;
  }
}
