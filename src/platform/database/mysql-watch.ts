import type { Pool as DriverPool } from 'mysql2';
import { databaseUnavailable } from './driver-errors.js';
import { MysqlLink } from './mysql-link.js';

export const TICK_MS = 250;
const SUSPECT_MS = 1000;
const PROBE_DEADLINE_MS = 2000;
const STATEMENT_DEADLINE_MS = 15_000;
/** Deleting a client or a connection takes its rows for every person with it, in one statement. */
const DELETE_DEADLINE_MS = 600_000;

/**
 * Tells a slow statement from a stalled connection, which look alike from here. When one has been silent for a second,
 * the server is asked, on a new connection, what it is working on. Time is counted in ticks, so that a pause of this
 * process is never taken for the server's silence.
 */
export class MysqlWatch {
  /** Set from when the server fails to answer until it answers again. No one should wait for it meanwhile. */
  outage: Error | undefined;
  private probe: MysqlLink | undefined;
  private sinceProbe = 0;
  /** Links that the server was not working for, each with the answers that it had had. */
  private forgotten = new Map<MysqlLink, number>();

  constructor(
    private readonly pool: DriverPool,
    private readonly links: ReadonlySet<MysqlLink>,
  ) {}

  get isProbing(): boolean {
    return this.probe !== undefined;
  }

  tick(): void {
    this.sinceProbe += TICK_MS;
    for (const link of this.links) {
      link.silence += TICK_MS;
      const deadline = link.sql.startsWith('DELETE') ? DELETE_DEADLINE_MS : STATEMENT_DEADLINE_MS;
      if (link.isWaiting && link.silence >= deadline) link.fail(stalled('A statement took too long.'));
    }
    if (this.probe && this.sinceProbe >= PROBE_DEADLINE_MS) this.giveUp(this.probe);
    // An answer that was on its way during the probe has had time to arrive.
    if (this.probe || (!this.outage && this.sinceProbe < SUSPECT_MS)) return;
    for (const [link, answers] of this.forgotten)
      if (link.answers === answers) link.fail(stalled('A connection has stalled.'));
    this.forgotten.clear();
    const suspects = [...this.links].filter((link) => link.isWaiting && link.silence >= SUSPECT_MS);
    if (this.outage || suspects.length > 0) void this.ask(new Map(suspects.map((link) => [link, link.answers])));
  }

  private giveUp(probe: MysqlLink): void {
    this.outage = stalled('The server does not answer.');
    this.probe = undefined;
    for (const link of [probe, ...this.links]) link.fail(this.outage);
  }

  private async ask(suspects: Map<MysqlLink, number>): Promise<void> {
    const probe = (this.probe = new MysqlLink(() => undefined));
    this.sinceProbe = 0;
    try {
      await probe.connect(this.pool);
      const { rows } = await probe.query('SHOW PROCESSLIST', []);
      const working = new Set(rows.filter(({ Command }) => Command !== 'Sleep').map(({ Id }) => Number(Id)));
      for (const link of suspects.keys()) if (working.has(link.threadId!)) suspects.delete(link);
      // A proxy that has ids of its own leaves the list saying nothing about ours.
      if (working.has(probe.threadId!)) this.forgotten = suspects;
    } catch {
      // A server that refuses connections may still be at work on those that it has; one that is gone is not.
      if (isGone(probe.failure?.cause)) this.forgotten = suspects;
    }
    if (!probe.failure) probe.retire();
    if (this.probe !== probe) return;
    // Even a refusal is an answer: callers can get theirs as quickly.
    [this.probe, this.outage, this.sinceProbe] = [undefined, undefined, SUSPECT_MS / 2];
  }
}

function stalled(why: string): Error {
  return databaseUnavailable(new Error(why));
}

/** Only an error that the server itself sent has an SQL message. */
function isGone(cause: unknown): boolean {
  return cause instanceof Error && !('sqlMessage' in cause);
}
