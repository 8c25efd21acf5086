import { setTimeout as sleep } from 'node:timers/promises';

const STRETCH_MS = 20;

/** Many short transactions that make up one piece of long work. */
export class Series {
  readonly notes = new Map<unknown, unknown>();
  private restedAt = performance.now();
  private answerAt = 0;

  /** @param delay The transaction's own. The next one need not wait for it. */
  async committed(delay: number): Promise<void> {
    const now = performance.now();
    this.answerAt = Math.max(this.answerAt, now + delay);
    if (now - this.restedAt < STRETCH_MS) return;
    // Other processes poll for SQLite's write lock, and would seldom find it free.
    await sleep(Math.min((now - this.restedAt) / 3, STRETCH_MS));
    this.restedAt = performance.now();
  }

  async end(): Promise<void> {
    const left = this.answerAt - performance.now();
    if (left > 0) await sleep(left);
  }
}
