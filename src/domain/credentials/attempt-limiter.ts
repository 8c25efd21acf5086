import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Clock, SECOND } from '../../platform/clock.js';
import { Config } from '../../platform/config/config.js';
import { Throttled, Unavailable } from '../../platform/errors.js';
import { usedUp, type Allowance, type Allowances } from './allowances.js';
import type { Attempt } from './attempt.entity.js';
import { Attempts, isPickedBy, type AttemptCount, type Origin } from './attempts.js';

const MAX_WAITING = 200;
const FIRST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 250;
/** How many allowances' worth an account is forgiven, so that its owner's sign-ins buy a neighbour no endless guesses. */
const FORGIVEN_ALLOWANCES = 10;

/** One way for a caller to be counted. */
export interface Claim {
  origin: Origin;
  allowances: Allowances;
}

export interface Trial {
  /** If it throws, nothing is counted. */
  isRight: () => Promise<boolean>;
  /** Judging spends a code or reaches a directory, so an attempt past the limit must not even be judged. */
  hasEffects?: boolean;
  /** A right answer takes back the wrong ones in the caller's own allowance. */
  forgives?: boolean;
}

/** Holds attempts to their allowances, across nodes and however many come at once. Call it outside a transaction. */
@Injectable()
export class AttemptLimiter {
  private waiting = 0;

  constructor(
    private readonly attempts: Attempts,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  /** The first of the claims that is not used up. It only reads, so refusing a caller who is locked out is cheap. */
  async choose(claims: Claim[]): Promise<Claim> {
    const closed: Allowance[][] = [];
    for (const claim of claims) {
      const spent = usedUp(claim.allowances, await this.count(claim));
      if (spent.length === 0) return claim;
      closed.push(spent);
    }
    throw await this.refusal(closed);
  }

  /**
   * Nothing is judged before the attempt is stored, and neither verdict is told before it is stored too. So a database
   * that takes no writes answers a right guess and a wrong one alike.
   */
  async run(claim: Claim, { isRight, hasEffects, forgives }: Trial): Promise<boolean> {
    const attempt = await this.attempts.begin(claim.origin);
    let right: boolean, own: AttemptCount;
    try {
      if (hasEffects) await this.awaitTurn(claim, attempt);
      right = await isRight();
      own = await this.awaitTurn(claim, attempt);
    } catch (error) {
      // A row that cannot be dropped lapses by itself, and the first error is the one that matters.
      await this.attempts.drop(attempt).catch(() => undefined);
      throw error;
    }
    await (right ? this.attempts.drop(attempt) : this.attempts.fail(attempt));
    if (right && forgives && own.failed > 0) await this.forgive(claim);
    return right;
  }

  /**
   * Waits while the attempts ahead could still use an allowance up, and refuses if they do. To refuse at once would
   * turn away many right sign-ins that come together. Gives the count of the caller's own allowance.
   */
  private async awaitTurn(claim: Claim, attempt: Attempt): Promise<AttemptCount> {
    for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      const counts = await this.count(claim, attempt);
      const spent = usedUp(claim.allowances, counts);
      if (spent.length > 0) throw await this.refusal([spent]);
      const atWorst = counts.map((count) => ({ ...count, failed: count.failed + count.ahead }));
      if (usedUp(claim.allowances, atWorst).length === 0) return counts[0]!;
      if (this.waiting >= MAX_WAITING) throw new Unavailable('The server is busy. Try again shortly.');
      this.waiting++;
      await sleep(pause);
      this.waiting--;
    }
  }

  private count({ allowances }: Claim, attempt?: Attempt): Promise<AttemptCount[]> {
    return this.attempts.count(
      allowances.map(({ of }) => of),
      attempt,
    );
  }

  private async forgive({ origin, allowances: [own] }: Claim): Promise<void> {
    const settled = await this.attempts.settled(origin.account!);
    const forgiven = settled.filter(({ kind, state }) => kind === origin.kind && state === 'forgiven');
    if (forgiven.length >= FORGIVEN_ALLOWANCES * own.max) return;
    await this.attempts.forgive(settled.filter((one) => one.state === 'failed' && isPickedBy(own.of, one)));
  }

  /** The caller may try again once all allowances of any one claim have room. */
  private async refusal(closed: Allowance[][]): Promise<Throttled> {
    const ends = await Promise.all(
      closed.map(async (spent) =>
        Math.max(...(await Promise.all(spent.map(async ({ of, max }) => (await this.attempts.belowAt(of, max)) ?? 0)))),
      ),
    );
    const wait = Math.min(Math.min(...ends) - this.clock.now(), this.config.lockout.duration);
    return new Throttled(Math.max(1, Math.ceil(wait / SECOND)));
  }
}
