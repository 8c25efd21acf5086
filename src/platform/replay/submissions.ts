import { setTimeout as sleep } from 'node:timers/promises';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { Injectable } from '@nestjs/common';
import { Clock, MINUTE, SECOND } from '../clock.js';
import { decrypt, encrypt } from '../crypto/secrets.js';
import { Vault } from '../crypto/vault.js';
import { Database } from '../database/database.js';
import { isDuplicateKey } from '../database/driver-errors.js';
import { Unavailable } from '../errors.js';
import { Submission } from './submission.entity.js';

/** One that has no answer for longer was on a node that has stopped. */
const AT_WORK_FOR = MINUTE;
const LONGEST_WAIT = 15 * SECOND;
/** For one request. Each waiter also takes a place among the requests at work. */
const MAX_WAITING = 5;
const POLL_MS = 40;

/** The right to do a request's work, and the duty to `settle` or `release` it. */
export interface Claim {
  id: string;
  key: Buffer;
}

/**
 * Lets one of several identical requests do the work, on whichever node, and gives the others its answer. The key of an
 * answer is derived from the request, so not even the master key opens it.
 */
@Injectable()
export class Submissions {
  private readonly rows = this.database.table(Submission);
  private readonly waiting = new Map<string, number>();

  constructor(
    private readonly database: Database,
    private readonly vault: Vault,
    private readonly clock: Clock,
  ) {}

  /** @param request All that makes it what it is, with something random in it. */
  async begin<Answer>(request: string): Promise<{ claim: Claim } | { earlier: Answer }> {
    const id = this.vault.mac('submission', request);
    const key = Buffer.from(this.vault.mac('submission-key', request), 'base64url');
    const giveUpAt = performance.now() + LONGEST_WAIT;
    while (!(await this.tryClaim(id))) {
      const row = await this.awaitAnswer(id, giveUpAt);
      if (row?.answer && row.expires_at > this.clock.now())
        return { earlier: JSON.parse(inflateRawSync(decrypt(key, row.answer)!).toString()) as Answer };
      if (row) await this.rows.delete({ id, expires_at: row.expires_at });
    }
    return { claim: { id, key } };
  }

  async settle({ id, key }: Claim, answer: object, keepFor: number): Promise<void> {
    const sealed = encrypt(key, deflateRawSync(JSON.stringify(answer)));
    await this.rows.updateBatched({ id }, { answer: sealed, expires_at: this.clock.now() + keepFor });
  }

  /** The same request will be worked on anew. */
  async release({ id }: Claim): Promise<void> {
    await this.rows.delete({ id });
  }

  private async tryClaim(id: string): Promise<boolean> {
    try {
      await this.rows.insertBatched({ id, answer: null, expires_at: this.clock.now() + AT_WORK_FOR });
      return true;
    } catch (error) {
      if (isDuplicateKey(error)) return false;
      throw error;
    }
  }

  /** Gives the row once it has an answer or has lapsed, and nothing if it was released. */
  private async awaitAnswer(id: string, giveUpAt: number): Promise<Submission | undefined> {
    for (;;) {
      const row = await this.rows.findOne({ id });
      if (row?.answer !== null || row.expires_at <= this.clock.now()) return row;
      if (performance.now() > giveUpAt || (this.waiting.get(id) ?? 0) >= MAX_WAITING)
        throw new Unavailable('This form has been sent already, and is still being worked on.');
      this.countWaiter(id, 1);
      await sleep(POLL_MS);
      this.countWaiter(id, -1);
    }
  }

  private countWaiter(id: string, change: number): void {
    const count = (this.waiting.get(id) ?? 0) + change;
    if (count > 0) this.waiting.set(id, count);
    else this.waiting.delete(id);
  }
}
