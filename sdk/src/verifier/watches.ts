import { epochSeconds } from '../clock.js';
import type { AccessTokenClaims } from './claims.js';
import { StaleRevocationListError, VerificationError } from './errors.js';
import type { Feed } from './follower.js';
import { MultiMap } from './multi-map.js';
import type { Policy } from './options.js';
import type { RevocationList } from './revocation-list.js';

export interface WatchedToken {
  claims: AccessTokenClaims;
  /** Of a JWT: the revocation of its key ends it too. */
  kid?: string;
  /** Of an opaque token: asks the issuer again. */
  introspect?: () => Promise<AccessTokenClaims>;
}

interface Watch extends WatchedToken {
  ids: Set<string>;
  /** The second at which it expires or is to be introspected. */
  due: number;
  confirmedAt: number;
  onEnd: (error: VerificationError) => void;
}

const TICK_MS = 250;
const INTROSPECT_EVERY = 60;

/** The tokens of open connections. A revocation touches only those that it ends, and all share one timer. */
export class Watches {
  private readonly all = new Set<Watch>();
  private readonly byId = new MultiMap<string, Watch>();
  private readonly byDue = new MultiMap<number, Watch>();
  private timer?: NodeJS.Timeout;
  private closed = false;

  constructor(
    private readonly policy: Policy,
    private readonly revocations: RevocationList,
    private readonly feed: Feed,
    private readonly report: (error: unknown) => void,
  ) {
    revocations.onAdd = (id): void => {
      for (const watch of this.byId.get(id)) this.end(watch, new VerificationError('revoked'));
    };
  }

  get size(): number {
    return this.all.size;
  }

  add(token: WatchedToken, onEnd: Watch['onEnd']): () => void {
    const watch: Watch = { ...token, ids: new Set(), due: 0, confirmedAt: this.policy.clock.monotonic(), onEnd };
    this.all.add(watch);
    this.index(watch, [...(token.claims.rev ?? []), ...(token.kid ? [token.kid] : [])]);
    this.schedule(watch);
    this.timer ??= setInterval(() => this.tick(), TICK_MS).unref();
    // Later, so that the caller holds the function that stops the watch before it can hear of the end.
    queueMicrotask(() => this.catchUp(watch));
    return () => void this.remove(watch);
  }

  close(): void {
    this.closed = true;
    this.endEach(this.all, new VerificationError('closed'));
  }

  /** The token may have died between its check and the start of the watch. */
  private catchUp(watch: Watch): void {
    if (this.closed) return this.end(watch, new VerificationError('closed'));
    if (![...watch.ids].some((id) => this.revocations.has(id))) return;
    // An API key can outlive an entry that only took something from its owner, so the issuer has the last word.
    if (watch.introspect) void this.confirm(watch, { mustAnswer: true });
    else this.end(watch, new VerificationError('revoked'));
  }

  private tick(): void {
    const { clock, whenStale, maxStaleness } = this.policy;
    if (whenStale === 'refuse' && this.feed.age() > maxStaleness) {
      return this.endEach(this.all, new StaleRevocationListError(this.feed.lastError));
    }
    const now = epochSeconds(clock);
    const due = [...this.byDue.keys()].filter((second) => second <= now).flatMap((second) => this.byDue.get(second));
    for (const watch of due) {
      if (watch.claims.exp <= now) this.end(watch, new VerificationError('expired'));
      else if (this.all.has(watch)) {
        this.schedule(watch);
        void this.confirm(watch, { mustAnswer: false });
      }
    }
  }

  private async confirm(watch: Watch, { mustAnswer }: { mustAnswer: boolean }): Promise<void> {
    if (!watch.introspect || !this.all.has(watch)) return;
    const { clock, whenStale, maxStaleness } = this.policy;
    try {
      const claims = await watch.introspect();
      if (hasLess(claims, watch.claims)) throw new VerificationError('revoked');
      watch.confirmedAt = clock.monotonic();
      if (this.all.has(watch)) this.index(watch, claims.rev ?? []);
    } catch (cause) {
      const error = cause instanceof VerificationError ? cause : new VerificationError('issuer_unavailable', { cause });
      const overdue = whenStale === 'refuse' && clock.monotonic() - watch.confirmedAt > maxStaleness * 1000;
      if (error.reason !== 'issuer_unavailable' || mustAnswer || overdue) this.end(watch, error);
    }
  }

  private index(watch: Watch, ids: string[]): void {
    for (const id of ids) {
      watch.ids.add(id);
      this.byId.add(id, watch);
    }
  }

  private schedule(watch: Watch): void {
    this.byDue.delete(watch.due, watch);
    const next = watch.introspect ? epochSeconds(this.policy.clock) + INTROSPECT_EVERY : Infinity;
    watch.due = Math.min(watch.claims.exp, next);
    this.byDue.add(watch.due, watch);
  }

  private endEach(watches: Iterable<Watch>, error: VerificationError): void {
    for (const watch of [...watches]) this.end(watch, error);
  }

  private end(watch: Watch, error: VerificationError): void {
    if (!this.remove(watch)) return;
    // One listener's failure must not keep other connections open, nor stop the list from being followed.
    new Promise((resolve) => resolve(watch.onEnd(error))).catch(this.report);
  }

  private remove(watch: Watch): boolean {
    if (!this.all.delete(watch)) return false;
    for (const id of watch.ids) this.byId.delete(id, watch);
    this.byDue.delete(watch.due, watch);
    if (this.all.size === 0) {
      clearInterval(this.timer);
      this.timer = undefined;
    }
    return true;
  }
}

/** A connection was let in on what its token had then. */
function hasLess(now: AccessTokenClaims, before: AccessTokenClaims): boolean {
  const lost = (had: unknown, has: unknown): boolean => [had ?? []].flat().some((item) => ![has].flat().includes(item));
  return lost(before.scope?.split(' '), now.scope?.split(' ')) || lost(before.roles, now.roles);
}
