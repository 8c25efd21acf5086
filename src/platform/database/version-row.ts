import { CacheVersion } from './cache-version.entity.js';
import type { Database } from './database.js';
import type { Table } from './table.js';

/** What a transaction, or a series of them, has worked out from one kind of record, and the version that it holds for. */
export interface Note<Value> {
  version: number;
  value: Value;
}

/** The one row that stands for a whole kind of record. Whoever writes one of them raises it first. */
export class VersionRow {
  private readonly rows: Table<CacheVersion>;

  constructor(
    private readonly database: Database,
    readonly name: string,
  ) {
    this.rows = database.table(CacheVersion);
  }

  async read(): Promise<number> {
    const version = (await this.rows.findOne({ name: this.name }))?.version;
    if (version === undefined) throw new Error(`No migration has added the cache version "${this.name}".`);
    return version;
  }

  /** Only in a transaction. It makes the writers of this kind take turns until they commit. */
  async raise(): Promise<void> {
    const transaction = this.database.openTransaction;
    await this.rows.update({ name: this.name }, { version: () => 'version + 1' });
    // Our own writes do not outdate our working copy, since we amend it. Anyone else's leave it behind.
    const move = (step: number): void => {
      const note = transaction.notes.get(this.name) as Note<unknown> | undefined;
      if (note) note.version += step;
    };
    move(1);
    transaction.onRollback(() => move(-1));
  }
}
