import { FRESH_MS } from './cache-versions.js';
import type { Database } from './database.js';
import { VersionRow } from './version-row.js';

/** Serves seldom-changed records from memory on every node. One version row stands for the whole kind. */
export class SharedCache<Value> {
  private readonly row: VersionRow;
  private copies = new Map<string, Value>();
  private version: number | undefined;

  constructor(
    private readonly database: Database,
    name: string,
    private readonly load: (key: string) => Promise<Value | undefined>,
  ) {
    this.row = new VersionRow(database, name);
  }

  /** What is absent is never remembered, so a new record is found at once. */
  get(key: string = ''): Promise<Value | undefined> {
    // A transaction must see its own writes, and must not leave them here for others.
    if (this.database.inTransaction) return this.load(key);
    const { cacheVersions } = this.database;
    return cacheVersions.areFresh ? this.copyOf(key) : cacheVersions.renew().then(() => this.copyOf(key));
  }

  /** What `get` would give, where that takes no waiting. */
  peek(key: string = ''): Value | undefined {
    return this.database.cacheVersions.areFresh && !this.database.inTransaction ? this.current.get(key) : undefined;
  }

  /** For a copy that holds a whole table and lacks what was looked for: it may have been added a moment ago. */
  async getLatest(key: string = ''): Promise<Value | undefined> {
    if (!this.database.inTransaction) await this.database.cacheVersions.renew();
    return this.get(key);
  }

  /**
   * Call first in a transaction that only adds. It also makes the writers of this kind take turns, so that what
   * they read afterwards stays true until they commit.
   */
  async adding(): Promise<void> {
    await this.row.raise();
    const { cacheVersions } = this.database;
    this.database.afterCommit(cacheVersions, () => cacheVersions.outdate());
  }

  /** As `adding`, for a write that may take something away: it answers only once every node's copy has lapsed. */
  async changing(): Promise<void> {
    await this.adding();
    this.database.openTransaction.delay = FRESH_MS + 5;
  }

  private get current(): Map<string, Value> {
    const version = this.database.cacheVersions.of(this.row.name);
    if (version !== this.version) this.copies = new Map();
    this.version = version;
    return this.copies;
  }

  private copyOf(key: string): Promise<Value | undefined> {
    const copies = this.current;
    const copy = copies.get(key);
    if (copy !== undefined) return Promise.resolve(copy);
    return this.load(key).then((value) => {
      if (value !== undefined) copies.set(key, value);
      return value;
    });
  }
}
