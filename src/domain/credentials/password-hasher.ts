import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { hash, verify } from '@node-rs/argon2';
import { Unavailable } from '../../platform/errors.js';
import { gauge } from '../../platform/metrics/family.js';
import { Metrics } from '../../platform/metrics/metrics.js';
import { Semaphore } from '../../platform/semaphore.js';
import { parseForeignHash } from './foreign-hash.js';
import { verifyForeignHash } from './verify-foreign-hash.js';

/** OWASP's first choice for Argon2id, which is the library's default variant. */
const COST = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };
const MAX_WAITING = 200;
const GATHER_MS = 80;

/** Well formed and of our cost, but no password gives it. Checking against it takes as long as a real check. */
const DECOY = `$argon2id$v=19$m=${COST.memoryCost},t=${COST.timeCost},p=1$${'A'.repeat(22)}$${'A'.repeat(43)}`;

/** Marks a stored hash as another system's. Its form cannot: theirs may be Argon2id too, but not of the NFKC form. */
export const FOREIGN_MARK = 'foreign:';

export interface Verdict {
  matches: boolean;
  /** Our own hash of the password, where it matched a foreign one. */
  replacement?: string;
}

/** Argon2id, off the event loop and behind a bounded queue. */
@Injectable()
export class PasswordHasher {
  // One more than the cores, so that none idles while the event loop hands out the next. One thread of Node's pool
  // stays free for DNS, files and signature checks.
  private readonly queue = new Semaphore(
    Math.max(1, Math.min(availableParallelism() + 1, Number(process.env.UV_THREADPOOL_SIZE ?? 4) - 1)),
    MAX_WAITING,
  );
  private gathering: Promise<void> | undefined;

  constructor(metrics: Metrics) {
    metrics.watch(() => gauge('grantkeep_password_hashes_waiting', 'Passwords queued for hashing.', this.queue.queued));
  }

  /** Lets a caller give up before it stores anything, so that a flood is refused cheaply. */
  assertRoom(): void {
    if (this.queue.queued >= MAX_WAITING) throw new Unavailable('The server is busy. Try again shortly.');
  }

  hash(password: string): Promise<string> {
    return this.queue.run(() => hash(normalize(password), COST));
  }

  async check(stored: string | undefined, password: string): Promise<Verdict> {
    if (stored?.startsWith(FOREIGN_MARK)) return this.checkForeign(stored.slice(FOREIGN_MARK.length), password);
    const matches = await this.queue.run(() => verify(stored ?? DECOY, normalize(password)));
    if (this.queue.queued > 0) await this.gather();
    return { matches: matches && stored !== undefined };
  }

  /** While every core is hashing, those who are done go on in groups, and so share their queries and their commit. */
  private gather(): Promise<void> {
    return (this.gathering ??= sleep(GATHER_MS).then(() => (this.gathering = undefined)));
  }

  /** Ours is computed beside it, right or wrong, so that a cheap hash answers no sooner than an unknown user. */
  private async checkForeign(encoded: string, password: string): Promise<Verdict> {
    const [matches, replacement] = await Promise.all([
      this.queue.run(() => verifyForeignHash(parseForeignHash(encoded)!, password)),
      this.hash(password),
    ]);
    return matches ? { matches, replacement } : { matches };
  }
}

/** NIST SP 800-63B §5.1.1.2: two keyboards may spell one character in two ways. */
function normalize(password: string): string {
  return password.normalize('NFKC');
}
