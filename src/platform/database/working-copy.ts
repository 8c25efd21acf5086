import type { Database } from './database.js';
import { VersionRow, type Note } from './version-row.js';

/**
 * What a transaction works out from a whole table, kept so that n writes do not read that table n times. It lasts for
 * the transaction or its series, and is made again once someone else has raised the version row. A version row can
 * have one, and whoever raises that row must `amend` it.
 */
export class WorkingCopy<Value> {
  private readonly version: VersionRow;

  constructor(
    private readonly database: Database,
    private readonly name: string,
    private readonly load: () => Promise<Value>,
  ) {
    this.version = new VersionRow(database, name);
  }

  async get(): Promise<Value> {
    const { notes } = this.database.openTransaction;
    // Read first: a write that commits meanwhile then makes the copy look older than it is, and never newer.
    const version = await this.version.read();
    const note = notes.get(this.name) as Note<Value> | undefined;
    if (note?.version === version) return note.value;
    const value = await this.load();
    notes.set(this.name, { version, value });
    return value;
  }

  /** Call it after each write. */
  amend(change: (value: Value) => void): void {
    const transaction = this.database.openTransaction;
    const note = transaction.notes.get(this.name) as Note<Value> | undefined;
    if (note) change(note.value);
    transaction.onRollback(() => transaction.notes.delete(this.name));
  }
}
