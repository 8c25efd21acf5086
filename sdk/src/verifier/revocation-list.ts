import { epochSeconds } from '../clock.js';
import type { Policy } from './options.js';

export interface Revocation {
  id: string;
  exp: number;
}

const SWEEP_INTERVAL_MS = 60_000;
/** Seconds. Covers a check that began just before the token's end, and a small step back of the clock. */
const KEEP_LONGER = 60;

/** The dead ids. An entry leaves only by expiring, so a restored database cannot bring a token back. */
export class RevocationList {
  onAdd?: (id: string) => void;
  private readonly ends = new Map<string, number>();
  private sweptAt: number;

  constructor(private readonly policy: Policy) {
    this.sweptAt = policy.clock.monotonic();
  }

  get size(): number {
    return this.ends.size;
  }

  has(id: string): boolean {
    return this.ends.has(id);
  }

  add({ id, exp }: Revocation): void {
    this.ends.set(id, Math.max(exp, this.ends.get(id) ?? exp));
    this.onAdd?.(id);
  }

  sweepIfDue(): void {
    const { clock, clockTolerance } = this.policy;
    if (clock.monotonic() - this.sweptAt < SWEEP_INTERVAL_MS) return;
    this.sweptAt = clock.monotonic();
    const horizon = epochSeconds(clock) - clockTolerance - KEEP_LONGER;
    for (const [id, exp] of this.ends) if (exp < horizon) this.ends.delete(id);
  }
}
