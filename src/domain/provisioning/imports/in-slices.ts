import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '../../../platform/database/database.js';
import { commitIf } from '../rehearsal.js';

const MAX_ITEMS = 25;
const MAX_MS = 40;

/**
 * Works through `items` in short transactions, so that tokens and revocations get their turn in between. `work` may
 * run twice for an item after a deadlock, and only the result that counted is given. A dry run rolls each slice back.
 */
export async function inSlices<Item, Result>(
  database: Database,
  items: Item[],
  work: (item: Item) => Promise<Result>,
  { dryRun = false }: { dryRun?: boolean } = {},
): Promise<Result[]> {
  const results: Result[] = [];
  let spent = 0;
  const slice = async (): Promise<Result[]> => {
    const [start, done] = [performance.now(), [] as Result[]];
    for (const item of items.slice(results.length, results.length + MAX_ITEMS)) {
      done.push(await work(item));
      if ((spent = performance.now() - start) >= MAX_MS) break;
    }
    return done;
  };
  while (results.length < items.length) {
    // Other processes poll for SQLite's write lock, and would miss a gap of one turn.
    if (results.length > 0) await sleep(Math.min(spent, MAX_MS) / 2);
    results.push(...(await commitIf(database, () => !dryRun, slice)));
  }
  return results;
}
