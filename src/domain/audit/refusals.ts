import { Injectable, type OnModuleInit } from '@nestjs/common';
import { LessThanOrEqual } from 'typeorm';
import { Clock, DAY, MINUTE, SECOND } from '../../platform/clock.js';
import { Database } from '../../platform/database/database.js';
import { readPage, type Page, type PageRequest } from '../../platform/database/paging.js';
import { Unavailable } from '../../platform/errors.js';
import { Jobs } from '../../platform/jobs.js';
import { Log } from '../../platform/log.js';
import { Metrics } from '../../platform/metrics/metrics.js';
import type { OAuthError } from '../../platform/oauth-error.js';
import { requestContext } from '../../platform/request-context.js';
import { RefusalRecord } from './refusal.entity.js';
import { UsageCounts } from './usage-counts.js';

export const MAX_STORED_REFUSALS = 50_000;
/** A minute's allowance on one node: for one address and reason, so that a flood crowds out only itself, and in all. */
export const MAX_ALIKE_PER_MINUTE = 60;
const MAX_PER_MINUTE = 3000;
const MAX_DETAILS_LENGTH = 6000;
const KEEP = 7 * DAY;
const ROWS_PER_STATEMENT = 200;

/** Keeps the private reason of each refusal, under the request id that the caller was given. */
@Injectable()
export class Refusals implements OnModuleInit {
  private readonly rows = this.database.table(RefusalRecord);
  private readonly unwritten = new Map<string, RefusalRecord>();
  private window = { minute: 0, total: 0, alike: new Map<string, number>() };

  constructor(
    private readonly database: Database,
    private readonly usageCounts: UsageCounts,
    private readonly jobs: Jobs,
    private readonly clock: Clock,
    private readonly log: Log,
    private readonly metrics: Metrics,
  ) {}

  onModuleInit(): void {
    this.jobs.flushEvery('refusals', SECOND, () => this.flush());
    this.jobs.every('refusals-trim', MINUTE, () => this.trim());
  }

  /** Costs no write now: refusing must stay cheap, since anyone can cause it. */
  note(route: string, { code: error, message: description, refusal }: OAuthError): void {
    const context = requestContext.getStore();
    // A device that is told to wait has not been refused (RFC 8628 §3.5).
    if (!context || error === 'authorization_pending' || error === 'slow_down') return;
    const { requestId: request_id, address, actor, waitingAppId } = context;
    // A deeper step of the same request has given the more exact reason.
    const deeper = this.unwritten.get(request_id);
    if (deeper) return void Object.assign(deeper, { route, error, description });
    this.usageCounts.add('refusals');
    const { reason } = refusal;
    this.metrics.refusals.add(reason);
    if (!this.admit(`${address} ${reason}`)) return;
    const { client_id = waitingAppId, user_id, ...details } = { ...actor, ...refusal.details };
    const now = this.clock.now();
    const facts = {
      route,
      error,
      reason,
      address,
      client_id: idOrNull(client_id, 200),
      user_id: idOrNull(user_id, 64),
    };
    // An id that names no client is too often a secret, typed into the wrong field.
    this.log.info('Refused', reason === 'client_unknown' ? { ...facts, client_id: null } : facts);
    this.unwritten.set(request_id, {
      ...facts,
      id: now.toString(16).padStart(12, '0') + request_id,
      request_id,
      description,
      details: bounded(details),
      occurred_at: now,
      expires_at: now + KEEP,
    });
  }

  async find(request_id: string): Promise<RefusalRecord | undefined> {
    await this.jobs.run('refusals');
    return (await this.rows.find({ request_id }, { order: { id: 'ASC' }, take: 1 }))[0];
  }

  async list(request: PageRequest, where: { client_id?: string; user_id?: string }): Promise<Page<RefusalRecord>> {
    await this.jobs.run('refusals');
    return readPage(this.rows, request, { by: 'id', newestFirst: true, where, search: ['request_id', 'reason'] });
  }

  private admit(kind: string): boolean {
    const minute = Math.floor(this.clock.now() / MINUTE);
    if (minute !== this.window.minute) this.window = { minute, total: 0, alike: new Map() };
    const { window } = this;
    const alike = window.alike.get(kind) ?? 0;
    if (alike >= MAX_ALIKE_PER_MINUTE || Math.max(window.total, this.unwritten.size) >= MAX_PER_MINUTE) return false;
    window.alike.set(kind, alike + 1);
    window.total++;
    return true;
  }

  /** They outlast an outage. A batch that fails otherwise is dropped: these are for diagnosis, and the log has them. */
  private async flush(): Promise<void> {
    const records = [...this.unwritten.values()];
    this.unwritten.clear();
    while (records.length > 0) {
      const batch = records.splice(0, ROWS_PER_STATEMENT);
      await this.rows.insert(...batch).catch((error: unknown) => {
        const kept = error instanceof Unavailable ? [...batch, ...records] : records;
        for (const record of kept) this.unwritten.set(record.request_id, record);
        throw error;
      });
    }
  }

  private async trim(): Promise<void> {
    const [first] = await this.database.select<{ id: string }>(
      `SELECT id FROM refusals ORDER BY id DESC LIMIT 1 OFFSET ${MAX_STORED_REFUSALS}`,
    );
    if (first) await this.rows.delete({ id: LessThanOrEqual(first.id) });
  }
}

function idOrNull(id: unknown, maxLength: number): string | null {
  return typeof id === 'string' ? id.slice(0, maxLength).toWellFormed() : null;
}

/** Shortens lists until the details fit, and drops them only if that is not enough. */
function bounded(details: Record<string, unknown>, items: number = 100): Record<string, unknown> {
  const shortened = Object.fromEntries(
    Object.entries(details).map(([name, value]) => [name, Array.isArray(value) ? value.slice(0, items) : value]),
  );
  if (JSON.stringify(shortened).length <= MAX_DETAILS_LENGTH) return shortened;
  return items === 0 ? {} : bounded(details, Math.floor(items / 2));
}
