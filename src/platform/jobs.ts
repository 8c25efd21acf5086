import { Injectable, type BeforeApplicationShutdown, type OnModuleDestroy } from '@nestjs/common';
import { Database } from './database/database.js';
import { SharedRead } from './database/shared-read.js';
import { Log } from './log.js';
import { gauge, labelled } from './metrics/family.js';
import { Metrics } from './metrics/metrics.js';
import { requestContext } from './request-context.js';

/** Background work. Every node runs every job, so a job must be safe to run twice at once. */
@Injectable()
export class Jobs implements OnModuleDestroy, BeforeApplicationShutdown {
  private readonly jobs = new Map<string, { interval: number; runs: SharedRead<void> }>();
  private readonly failing = new Map<string, 0 | 1>();
  private readonly flushes: string[] = [];
  private readonly timers: NodeJS.Timeout[] = [];
  private readonly active = new Set<Promise<void>>();
  private readonly stopping = new AbortController();

  constructor(
    private readonly database: Database,
    private readonly log: Log,
    metrics: Metrics,
  ) {
    const help = 'Whether the last run of a background job failed.';
    metrics.watch(() => gauge('grantkeep_job_failing', help, labelled('name', this.failing)));
  }

  every(name: string, interval: number, work: (stopping: AbortSignal) => Promise<void>): void {
    const { signal } = this.stopping;
    const runs = new SharedRead(async () => {
      try {
        if (!signal.aborted) await work(signal);
        this.failing.set(name, 0);
      } catch (error) {
        this.failing.set(name, 1);
        throw error;
      }
    });
    this.jobs.set(name, { interval, runs });
    this.failing.set(name, 0);
  }

  /** As `every`, for work that writes out a buffer: it runs once more when the server stops. */
  flushEvery(name: string, interval: number, flush: () => Promise<void>): void {
    this.every(name, interval, flush);
    this.flushes.push(name);
  }

  /** Only a serving process starts the timers; a command that opens the database does not. */
  start(): void {
    for (const [name, { interval }] of this.jobs) this.timers.push(setInterval(() => this.nudge(name), interval));
  }

  /** Resolves once a run that began after this call has ended. It is no part of the caller's request or transaction. */
  run(name: string): Promise<void> {
    const job = this.jobs.get(name);
    if (!job) throw new Error(`There is no job "${name}".`);
    return this.database.outside(() => requestContext.exit(() => job.runs.read()));
  }

  /** Runs a job soon, without waiting for it. */
  nudge(name: string): void {
    const run = this.runAndLog(name).finally(() => this.active.delete(run));
    this.active.add(run);
  }

  /** Before the next hook, which calls off every run that has yet to begin. */
  async onModuleDestroy(): Promise<void> {
    await Promise.all(this.flushes.map((name) => this.runAndLog(name)));
  }

  async beforeApplicationShutdown(): Promise<void> {
    this.timers.forEach(clearInterval);
    this.stopping.abort();
    await Promise.all(this.active);
  }

  private runAndLog(name: string): Promise<void> {
    return this.run(name).catch((error: unknown) => this.log.error(`The job ${name} failed`, error));
  }
}
