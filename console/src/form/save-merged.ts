import { ApiError, type Tagged } from '../api/client';
import { queries } from '../api/queries';
import { mergePatch, same } from './merge-patch';
import { merge, type Merged, type Shape } from './three-way';

type Members = Record<string, unknown>;

const MAX_TRIES = 3;

export interface Clash extends Merged {
  name: string;
}

/** Nothing was saved, because someone else changed the same values. */
export class Clashed extends Error {
  constructor(readonly clashes: Clash[]) {
    super('Someone else changed this meanwhile.');
  }
}

interface Saving<Result> {
  /** The edited fields. */
  fields: { name: string; control: Shape }[];
  base: Members;
  mine: Members;
  /** The record on screen. */
  latest(): Tagged<Members>;
  /** Is told of the record that the edits now stand on, and of the fields whose values the merge has changed. */
  onMerged(theirs: Tagged<Members>, values: Members): void;
  send(patch: Members, etag?: string): Promise<Result>;
}

/** Reads again what is on screen, but for suggestions, which may come from a slow directory. */
export async function readAgain(): Promise<void> {
  await queries.invalidateQueries({ predicate: ({ queryKey }) => queryKey[0] !== 'names' });
  // Components hear of new readings in a task of their own.
  await new Promise((resolve) => setTimeout(resolve));
}

/** Saves edits on top of the latest record. It always reads first: some changes, such as a group's name, move no ETag. */
export async function saveMerged<Result>(saving: Saving<Result>): Promise<Result> {
  const { fields, base, mine } = saving;
  for (let tries = 1; ; tries++) {
    await readAgain();
    assertAllRead();
    const theirs = saving.latest();
    const merged = fields.map(({ name, control }) => ({
      name,
      ...merge(base[name], mine[name], theirs.record[name], control),
    }));
    const fresh = merged.filter(({ name }) => !same(base[name], theirs.record[name]));
    saving.onMerged(theirs, Object.fromEntries(fresh.map(({ name, ifMine }) => [name, ifMine])));
    const clashes = merged.filter(({ ifMine, ifTheirs }) => !same(ifMine, ifTheirs));
    if (clashes.length > 0) throw new Clashed(clashes);
    const patch = merged.map(({ name, ifMine }) => [name, mergePatch(theirs.record[name], ifMine)]);
    try {
      return await saving.send(Object.fromEntries(patch) as Members, theirs.etag);
    } catch (error) {
      if (!(error instanceof ApiError && error.status === 412) || tries === MAX_TRIES) throw error;
    }
  }
}

/** A reading that has failed leaves the old record on screen, and a merge with that would undo what it has missed. */
function assertAllRead(): void {
  for (const { queryKey, state } of queries.getQueryCache().findAll({ type: 'active' })) {
    const { error } = state;
    if (queryKey[0] !== 'names' && error instanceof ApiError && (error.status === 0 || error.status >= 429))
      throw error;
  }
}
