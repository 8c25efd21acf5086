import { Injectable, type BeforeApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { In, LessThanOrEqual, Not } from 'typeorm';
import { Clock, MINUTE, SECOND } from '../clock.js';
import { randomId } from '../crypto/secrets.js';
import { Vault } from '../crypto/vault.js';
import { Database } from '../database/database.js';
import { Unavailable } from '../errors.js';
import { Jobs } from '../jobs.js';
import { Log } from '../log.js';
import { pace } from '../pace.js';
import { laneName, Notes, type SendNote } from './notes.js';
import { OutboxMessage } from './outbox-message.entity.js';
import { KEEP_TRYING, pauseAfter } from './retries.js';

const SENDS_PER_LANE = 4;
const MAX_SENDS = 256;
/** After so many in a row the receiver is taken to be down, and its lane waits for each look instead of racing on. */
const FAILURES_BEFORE_REST = 20;
const ROWS_PER_LOOK = 100;

export interface Attempt {
  messageId: string;
  /** If it fails, there will be no other. */
  isLast: boolean;
}

export interface Backlog {
  kind: string;
  messages: number;
  /** When the oldest was queued. */
  since: number | null;
}

type Send<Payload> = (payload: Payload, attempt: Attempt) => Promise<unknown>;

/** Gives the ids of the messages. */
export type Enqueue<Payload> = (lane: string, ...payloads: Payload[]) => Promise<string[]>;

/**
 * Whatever leaves the process is first a row in the caller's transaction, and is then sent at least once. Messages are
 * only ever read from the head of a lane, so the length of a backlog does not slow sending.
 */
@Injectable()
export class Outbox implements OnModuleInit, BeforeApplicationShutdown {
  private readonly rows = this.database.table(OutboxMessage);
  private readonly channels = new Map<string, { send: Send<never>; lease: number }>();
  private readonly noteChannels = new Map<string, Notes>();
  /** Lanes that may have a message to start, in the order of their turns. */
  private readonly ready = new Set<string>();
  private readonly sending = new Map<string, { lane: string; done: Promise<void> }>();
  private readonly failedInARow = new Map<string, number>();
  private started = 0;
  private failures = 0;
  private stopping = false;

  constructor(
    private readonly database: Database,
    private readonly vault: Vault,
    private readonly clock: Clock,
    private readonly jobs: Jobs,
    private readonly log: Log,
  ) {}

  onModuleInit(): void {
    this.jobs.every('outbox', SECOND, () => this.findDueLanes());
    this.jobs.every('outbox-send', SECOND, () => this.startReady());
  }

  /**
   * Registers how one kind of message is sent, and gives the function that queues them. `send` throws to be retried.
   * @param lease How long other nodes leave a message to the one that is sending it. It must outlast any one attempt.
   */
  channel<Payload>(kind: string, send: Send<Payload>, lease: number = MINUTE): Enqueue<Payload> {
    this.channels.set(kind, { send, lease });
    return async (lane, ...payloads) => {
      if (payloads.length === 0) return [];
      const now = this.clock.now();
      const shared = {
        kind,
        lane: `${kind}:${lane}`.slice(0, 255),
        attempts: 0,
        due_at: now,
        give_up_at: now + KEEP_TRYING,
      };
      const messages = payloads.map((payload) => ({
        ...shared,
        id: randomId(),
        payload: this.vault.seal('outbox', payload),
      }));
      await this.database.transaction(async () => {
        await this.rows.insert(...messages);
        this.database.afterCommit(`outbox ${shared.lane}`, () => this.wake(shared.lane));
      });
      return messages.map(({ id }) => id);
    };
  }

  /** As `channel`, for a receiver that is sent the present state of things rather than what happened to them. */
  notes(kind: string, send: SendNote, lease: number = MINUTE): Notes {
    const { database, clock } = this;
    const carrier = { database, clock, wake: (lane: string) => this.wake(lane), isStopping: () => this.stopping };
    const notes = new Notes(carrier, kind, send, lease);
    this.noteChannels.set(kind, notes);
    return notes;
  }

  /** Resolves once this node has tried every message that is due. */
  async drain(): Promise<void> {
    for (const { failures } = this; ; await this.sent()) {
      const [wasIdle, started] = [this.sending.size === 0, this.started];
      await this.jobs.run('outbox');
      if (this.failures > failures) throw new Error('The outbox cannot be drained. The log says why.');
      if (wasIdle && this.started === started) return;
    }
  }

  /** What waits on all nodes together, for every kind of message. */
  async backlog(): Promise<Backlog[]> {
    const rows = await this.database.select<{ kind: string; messages: number | string; first_end: number | string }>(
      'SELECT kind, COUNT(*) AS messages, MIN(give_up_at) AS first_end FROM outbox GROUP BY kind',
    );
    return [...this.channels.keys(), ...this.noteChannels.keys()].map((kind) => {
      const row = rows.find((candidate) => candidate.kind === kind);
      return { kind, messages: Number(row?.messages ?? 0), since: row ? Number(row.first_end) - KEEP_TRYING : null };
    });
  }

  async beforeApplicationShutdown(): Promise<void> {
    this.stopping = true;
    // A run that is under way may still start a delivery, which must not outlive the database.
    await this.jobs.run('outbox-send');
    await this.sent();
  }

  private sent(): Promise<unknown> {
    return Promise.all([...this.sending.values()].map(({ done }) => done));
  }

  private wake(lane: string): void {
    this.ready.add(lane);
    this.jobs.nudge('outbox-send');
  }

  /** For retries, and for what another node has left. Each read of the index skips the rest of the lane that it ends in. */
  private async findDueLanes(): Promise<void> {
    const sql = `SELECT lane, due_at FROM outbox WHERE lane > ? ORDER BY lane, due_at LIMIT ${ROWS_PER_LOOK}`;
    for (let after = ''; !this.stopping; await pace()) {
      const heads = await this.database.select<Pick<OutboxMessage, 'lane' | 'due_at'>>(sql, [after]);
      const now = this.clock.now();
      for (const { lane, due_at } of heads) {
        // A newer release may have kinds that this one cannot send.
        const kind = kindOf(lane);
        if (due_at <= now && (this.channels.has(kind) || this.noteChannels.has(kind))) this.ready.add(lane);
      }
      if (heads.length < ROWS_PER_LOOK) break;
      after = heads.at(-1)!.lane;
    }
    await this.jobs.run('outbox-send');
  }

  private async startReady(): Promise<void> {
    for (const lane of [...this.ready]) {
      if (this.stopping || this.sending.size >= MAX_SENDS) return;
      // The end of each send makes its lane ready again.
      this.ready.delete(lane);
      const busy = [...this.sending].filter(([, send]) => send.lane === lane).map(([id]) => id);
      const room = Math.min(SENDS_PER_LANE - busy.length, MAX_SENDS - this.sending.size);
      if (room === 0 || (await this.noteChannels.get(kindOf(lane))?.heldUntil(laneName(lane)))) continue;
      const due = await this.rows.find(
        { lane, due_at: LessThanOrEqual(this.clock.now()), id: Not(In(busy)) },
        { order: { due_at: 'ASC' }, take: room, index: ['lane', 'due_at'] },
      );
      if (due.length + busy.length === 0) this.failedInARow.delete(lane);
      for (const message of due) this.sending.set(message.id, { lane, done: this.deliver(message) });
      await pace();
    }
  }

  private async deliver(message: OutboxMessage): Promise<void> {
    this.started++;
    try {
      const notes = this.noteChannels.get(message.kind);
      if (notes) {
        const failure = await notes.deliver(message);
        if (failure) this.failed(message, failure, false);
        else if (failure === null) this.failedInARow.delete(message.lane);
      } else if (await this.claim(message)) await this.send(message);
      this.sending.delete(message.id);
      if ((this.failedInARow.get(message.lane) ?? 0) < FAILURES_BEFORE_REST) this.wake(message.lane);
    } catch (error) {
      // The lane waits for the next look, or a database that takes no writes would be asked without a pause.
      this.sending.delete(message.id);
      this.failures++;
      this.log.error('A delivery could not be claimed or recorded', error);
    }
  }

  private async claim({ id, kind, attempts }: OutboxMessage): Promise<boolean> {
    const due_at = this.clock.now() + this.channels.get(kind)!.lease;
    return (await this.rows.updateBatched({ id, attempts }, { attempts: attempts + 1, due_at })) > 0;
  }

  private async send(message: OutboxMessage): Promise<void> {
    const { id, kind, lane, payload, attempts, give_up_at } = message;
    const pause = pauseAfter(attempts);
    const isLast = this.clock.now() + pause >= give_up_at;
    try {
      await this.channels.get(kind)!.send(this.vault.unseal('outbox', payload) as never, { messageId: id, isLast });
      this.failedInARow.delete(lane);
    } catch (error) {
      this.failed(message, error as Error, isLast);
      // A failure of our own database is no attempt, and must not be what ends a message.
      if (!isLast || error instanceof Unavailable)
        return void (await this.rows.updateBatched({ id }, { due_at: this.clock.now() + pause }));
    }
    await this.rows.delete({ id });
  }

  private failed({ lane, attempts }: OutboxMessage, error: Error, isLast: boolean): void {
    this.failedInARow.set(lane, (this.failedInARow.get(lane) ?? 0) + 1);
    const facts = { lane, attempt: attempts + 1, error: error.message };
    this.log.warn(`A delivery failed, ${isLast ? 'for the last time' : 'and will be repeated'}`, facts);
  }
}

function kindOf(lane: string): string {
  return lane.split(':')[0]!;
}
