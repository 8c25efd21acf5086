import { IsNull, LessThan, MoreThan } from 'typeorm';
import { DAY, type Clock } from '../clock.js';
import { randomId, sha256 } from '../crypto/secrets.js';
import type { Database } from '../database/database.js';
import type { Table } from '../database/table.js';
import { OutboxHold, OutboxMessage } from './outbox-message.entity.js';
import { KEEP_TRYING, pauseAfter, RetryLater } from './retries.js';

/** A lane is sent in the order of `due_at`, so an earlier time is a place further up. */
const HEAD_START = 30 * DAY;

export interface Turn {
  /**
   * Call it before each step, none of which may take longer than half a lease. It keeps the lease, and throws if that
   * is lost, if the server is stopping, or with `RetryLater` if this node knows that the lane is held.
   */
  proceed(): Promise<void>;
}

/** Throws to be tried again. */
export type SendNote = (lane: string, key: string, turn: Turn) => Promise<void>;

/** What notes need of the outbox that carries them. */
export interface Carrier {
  database: Database;
  clock: Clock;
  wake(lane: string): void;
  isStopping(): boolean;
}

/**
 * Messages that say only "look at this", for a sender that reads the truth when it sends. A key has one row however
 * often it is noted, and one send at a time on all nodes. If it is noted during a send, another follows. A note is
 * never given up. Keys are stored in the clear.
 */
export class Notes {
  private readonly rows: Table<OutboxMessage>;
  private readonly holds: Table<OutboxHold>;
  private readonly knownHolds = new Map<string, number>();

  constructor(
    private readonly carrier: Carrier,
    private readonly kind: string,
    private readonly send: SendNote,
    private readonly lease: number,
  ) {
    this.rows = carrier.database.table(OutboxMessage);
    this.holds = carrier.database.table(OutboxHold);
  }

  /** Joins the caller's transaction. An urgent note goes before the others of its lane. */
  async add(lane: string, keys: string[], { urgent = false }: { urgent?: boolean } = {}): Promise<void> {
    if (keys.length === 0) return;
    const { database, clock } = this.carrier;
    const [now, stored] = [clock.now(), this.stored(lane)];
    const due_at = urgent ? now - HEAD_START : now;
    const shared = { kind: this.kind, lane: stored, attempts: 0, due_at, give_up_at: now + KEEP_TRYING, lease: null };
    await database.transaction(async () => {
      // In one order, so that two transactions do not wait for each other.
      for (const key of [...new Set(keys)].sort())
        await this.put({ ...shared, id: this.idOf(lane, key), payload: key, noted: randomId() });
      database.afterCommit(`outbox ${stored}`, () => this.carrier.wake(stored));
    });
  }

  /** How many wait or are being sent. */
  count(lane: string): Promise<number> {
    return this.rows.count({ lane: this.stored(lane) });
  }

  async has(lane: string, key: string): Promise<boolean> {
    return (await this.rows.findOne({ id: this.idOf(lane, key) })) !== undefined;
  }

  /** No node starts a send in this lane before `until`. A longer hold stands. */
  async hold(lane: string, until: number): Promise<void> {
    this.knownHolds.set(lane, Math.max(until, this.knownHolds.get(lane) ?? 0));
    const stored = this.stored(lane);
    if (!(await this.holds.insertIfAbsent({ lane: stored, expires_at: until })))
      await this.holds.update({ lane: stored, expires_at: LessThan(until) }, { expires_at: until });
  }

  async heldUntil(lane: string): Promise<number | null> {
    const until = (await this.holds.findOne({ lane: this.stored(lane) }))?.expires_at ?? 0;
    if (until > this.carrier.clock.now()) return until;
    if ((this.knownHolds.get(lane) ?? 0) <= this.carrier.clock.now()) this.knownHolds.delete(lane);
    return null;
  }

  /** For the outbox. Gives what the send threw, `null` if it got through, and nothing if another node was first. */
  async deliver(message: OutboxMessage): Promise<Error | null | undefined> {
    const { id, attempts, due_at, payload: key } = message;
    const [lane, lease] = [laneName(message.lane), randomId()];
    const claim = { attempts: attempts + 1, due_at: this.carrier.clock.now() + this.lease, lease };
    if ((await this.rows.updateBatched({ id, attempts, due_at }, claim)) === 0) return undefined;
    const failure = await this.send(lane, key, this.turnOf(lane, id, lease)).then(
      () => null,
      (error: unknown) => error as Error,
    );
    if (failure instanceof RetryLater) await this.hold(lane, failure.until);
    await this.settle(message, lease, failure);
    return failure;
  }

  private async settle(message: OutboxMessage, lease: string, failure: Error | null): Promise<void> {
    const { id, attempts, due_at, noted } = message;
    const now = this.carrier.clock.now();
    const unchanged = { id, lease, noted: noted! };
    // Being told to wait is no failed attempt, and costs the note neither its place nor a longer pause.
    const retry = failure instanceof RetryLater ? { attempts, due_at } : { due_at: now + pauseAfter(attempts) };
    if (await (failure ? this.rows.update(unchanged, { ...retry, lease: null }) : this.rows.delete(unchanged))) return;
    if (await this.rows.update({ id, lease }, { lease: null, attempts: 0, due_at: now - HEAD_START })) return;
    // Another node took over, and what we sent may have arrived after what it sent.
    await this.add(laneName(message.lane), [message.payload], { urgent: true });
  }

  private turnOf(lane: string, id: string, lease: string): Turn {
    const { clock } = this.carrier;
    let renewedAt = clock.now();
    return {
      proceed: async () => {
        if (this.carrier.isStopping()) throw new Error('The server is stopping.');
        const now = clock.now();
        if (now - renewedAt > this.lease / 4) {
          if (!(await this.rows.update({ id, lease }, { due_at: now + this.lease })))
            throw new Error('Another node has taken over.');
          renewedAt = now;
        }
        const until = this.knownHolds.get(lane) ?? 0;
        if (until > now) throw new RetryLater('It has asked us to wait.', until);
      },
    };
  }

  private async put(message: OutboxMessage): Promise<void> {
    const { id, noted, due_at } = message;
    while ((await this.rows.update({ id }, { noted })) === 0) if (await this.rows.insertIfAbsent(message)) return;
    // News ends the pause after a failure, but never a lease.
    await this.rows.update({ id, lease: IsNull(), due_at: MoreThan(due_at) }, { due_at });
  }

  private stored(lane: string): string {
    return `${this.kind}:${lane}`;
  }

  private idOf(lane: string, key: string): string {
    return sha256(JSON.stringify([this.kind, lane, key]));
  }
}

/** Without the kind that the outbox puts before it. */
export function laneName(stored: string): string {
  return stored.slice(stored.indexOf(':') + 1);
}
