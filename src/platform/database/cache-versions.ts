import { CacheVersion } from './cache-version.entity.js';
import { SharedRead } from './shared-read.js';
import type { Table } from './table.js';

/** How long a node may use its copies before it asks whether anything has changed. */
export const FRESH_MS = 200;

/**
 * What a node last heard of the versions of all caches. One query renews them all, so a request after a quiet spell
 * pays one round trip. It runs on the monotonic clock: a clock change cannot prolong a copy.
 */
export class CacheVersions {
  private readonly check = new SharedRead(() => this.read());
  private versions = new Map<string, number>();
  private checkedAt = -Infinity;
  private outdatedAt = -Infinity;

  constructor(private readonly store: { table(entity: typeof CacheVersion): Table<CacheVersion> }) {}

  get areFresh(): boolean {
    return performance.now() - this.checkedAt < FRESH_MS;
  }

  of(name: string): number {
    const version = this.versions.get(name);
    if (version === undefined) throw new Error(`No migration has added the cache version "${name}".`);
    return version;
  }

  /** Never in a transaction. */
  renew(): Promise<void> {
    return this.check.read();
  }

  /** For when this node has raised one. A query that is under way may have missed that. */
  outdate(): void {
    this.checkedAt = -Infinity;
    this.outdatedAt = performance.now();
  }

  private async read(): Promise<void> {
    const startedAt = performance.now();
    const rows = await this.store.table(CacheVersion).find({});
    this.versions = new Map(rows.map(({ name, version }) => [name, version]));
    if (startedAt > this.outdatedAt) this.checkedAt = startedAt;
  }
}
