import type { Database } from '../../platform/database/database.js';
import { InvalidInput, type FieldProblem } from '../../platform/errors.js';

class Undo<T> extends Error {
  constructor(readonly result: T) {
    super('Rolled back on purpose.');
  }
}

/** Runs `work` in one transaction, and commits only if `keep` agrees. So a dry run meets every rule that a real one would. */
export async function commitIf<T>(
  database: Database,
  keep: (result: T) => boolean,
  work: () => Promise<T>,
): Promise<T> {
  try {
    return await database.transaction(async () => {
      const result = await work();
      if (!keep(result)) throw new Undo(result);
      return result;
    });
  } catch (error) {
    if (error instanceof Undo) return error.result as T;
    throw error;
  }
}

/** Inside a transaction: runs `write`, or else undoes its part and gives the reasons why it was refused. */
export async function attempt(database: Database, write: () => Promise<unknown>): Promise<FieldProblem[]> {
  try {
    await database.openTransaction.savepoint(write, (error) => error instanceof InvalidInput);
    return [];
  } catch (error) {
    if (!(error instanceof InvalidInput)) throw error;
    return error.problems;
  }
}
