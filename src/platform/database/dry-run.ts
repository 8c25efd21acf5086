import type { ObjectLiteral } from 'typeorm';
import { pace } from '../pace.js';
import type { Channel } from './channel.js';
import { MemoryRows } from './memory-rows.js';
import type { Rows, StoredRows } from './stored-rows.js';
import { Transaction } from './transaction.js';

export interface CopiedTable {
  entity: new () => ObjectLiteral;
  /** Columns whose unique index the code relies on. Only the migrations know of them. */
  unique?: string[];
}

/**
 * A transaction that never reaches the database. It works on copies of a few tables, which it makes as it needs them.
 * Other tables, and plain SQL, read what is stored, without locks, and what is written to them is dropped.
 */
export class DryRun extends Transaction {
  private readonly standIns = new Map<unknown, unknown>();

  constructor(
    direct: Channel,
    private readonly copied: CopiedTable[],
  ) {
    super({ send: (statement) => pace().then(() => direct.send(statement)) }, new Map());
  }

  override rowsOf<Row extends ObjectLiteral>(stored: StoredRows<Row>): Rows<Row> {
    if (!this.standIns.has(stored)) {
      const copy = this.copied.find(({ entity }) => entity === stored.entity);
      this.standIns.set(stored, copy ? new MemoryRows(stored, copy.unique ?? [], this) : readOnly(stored));
    }
    return this.standIns.get(stored) as Rows<Row>;
  }

  /** The copies undo their own writes. */
  protected override async control(): Promise<void> {}
}

function readOnly<Row extends ObjectLiteral>(stored: Rows<Row>): Rows<Row> {
  return {
    find: (where, reading) => stored.find(where, { ...reading, lock: false }),
    all: () => stored.all(),
    count: (where) => stored.count(where),
    insert: async () => undefined,
    // A caller may need to know that it has won.
    update: (where) => stored.count(where),
    // A caller that deletes until nothing is left must come to an end.
    delete: async () => 0,
  };
}
