import { Injectable, type OnModuleInit } from '@nestjs/common';
import { In, LessThanOrEqual } from 'typeorm';
import { whileMore } from '../batches.js';
import { Clock, SECOND } from '../clock.js';
import { randomId } from '../crypto/secrets.js';
import { Database } from '../database/database.js';
import { insertMany } from '../database/insert-many.js';
import { Unavailable } from '../errors.js';
import { Jobs } from '../jobs.js';
import { Task } from './task.entity.js';

const ABANDONED_AFTER = 15 * SECOND;
const TASKS_PER_READ = 100;

/** The change that began a task is committed, and the task has been left to a job. */
export class TaskUnfinished extends Unavailable {
  constructor(cause: unknown) {
    super('The change is saved, but has not reached everyone yet. The server carries on with that by itself.', 30, {
      cause,
    });
  }
}

/** Does a bounded part of the work, in a transaction. Gives what is left to do, or nothing at the end. */
type Step<State> = (state: State) => Promise<State | undefined>;

/** Call it in the transaction of the change that makes the work necessary. */
export type BeginTask<State> = (states: State[]) => Promise<void>;

/**
 * Work that follows from a change, and is too long for its commit: it would hold locks, and SQLite's one connection.
 * It is recorded with the change, and done in short commits before the request answers. If that node dies, another
 * does the rest.
 */
@Injectable()
export class Tasks implements OnModuleInit {
  private readonly rows = this.database.table(Task);
  private readonly steps = new Map<string, Step<never>>();

  constructor(
    private readonly database: Database,
    private readonly jobs: Jobs,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.jobs.every('tasks', 5 * SECOND, (stopping) => this.takeOver(stopping));
  }

  define<State extends object>(kind: string, step: Step<State>): BeginTask<State> {
    this.steps.set(kind, step as unknown as Step<never>);
    return (states) =>
      this.database.transaction(async () => {
        // Most are over after one step, which then commits with its cause.
        const left = states.length === 1 ? [await step(states[0]!)].filter((state) => state !== undefined) : states;
        const tasks = left.map((state) => ({ id: randomId(), kind, state, due_at: this.nextDue() }));
        await insertMany(this.database, Task, tasks);
        if (tasks.length > 0) this.database.afterCommit(tasks, () => this.completeAll(tasks));
      });
  }

  private async takeOver(stopping: AbortSignal): Promise<void> {
    const failures: unknown[] = [];
    while (!stopping.aborted) {
      const abandoned = { due_at: LessThanOrEqual(this.clock.now()), kind: In([...this.steps.keys()]) };
      const tasks = await this.rows.find(abandoned, { order: { due_at: 'ASC' }, take: TASKS_PER_READ });
      for (const { id } of tasks) {
        // Beforehand, so that one that fails holds up no other.
        await this.rows.update({ id }, { due_at: this.nextDue() });
        await this.complete(id, stopping).catch((error: unknown) => failures.push(error));
      }
      if (tasks.length < TASKS_PER_READ) break;
    }
    if (failures.length > 0) throw failures[0];
  }

  private async completeAll(tasks: Task[]): Promise<void> {
    try {
      await this.database.series(async () => {
        for (const { id } of tasks) await this.complete(id);
      });
    } catch (error) {
      throw new TaskUnfinished(error);
    }
  }

  private complete(id: string, stopping?: AbortSignal): Promise<void> {
    return this.database.series(() => whileMore(() => this.database.transaction(() => this.advance(id)), stopping));
  }

  /** The lock lets two nodes share a task. Gives false at its end. */
  private async advance(id: string): Promise<boolean> {
    const task = await this.rows.lock({ id });
    if (!task) return false;
    const state: object | undefined = await this.steps.get(task.kind)!(task.state as never);
    await (state ? this.rows.update({ id }, { state, due_at: this.nextDue() }) : this.rows.delete({ id }));
    return state !== undefined;
  }

  private nextDue(): number {
    return this.clock.now() + ABANDONED_AFTER;
  }
}
