import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { IsNull } from 'typeorm';
import {
  isUnusualShare,
  MAX_LISTED,
  stopOver,
  type SyncEnding,
  type SyncRequest,
} from '../../../domain/connections/sync-ending.js';
import { batchesOf } from '../../../platform/batches.js';
import { Clock, MINUTE, SECOND } from '../../../platform/clock.js';
import { randomId } from '../../../platform/crypto/secrets.js';
import { Database } from '../../../platform/database/database.js';
import { Conflict } from '../../../platform/errors.js';
import { Events } from '../../../platform/events/events.js';
import { Jobs } from '../../../platform/jobs.js';
import type { Turn } from '../../../platform/outbox/notes.js';
import { RetryLater } from '../../../platform/outbox/retries.js';
import type { CallGate } from '../protocol/scim-endpoint.js';
import { TargetDown, TargetRefusal } from '../protocol/target-failures.js';
import { ScimEndpoints } from '../sending/scim-endpoints.js';
import { TargetLedgers } from '../sending/target-ledgers.js';
import { TargetQueue } from '../sending/target-queue.js';
import { TARGET_SYNC_ENDED, TargetSyncRequested } from '../targets/scim-target-events.js';
import { ScimTarget, type TargetSettings } from '../targets/scim-target.entity.js';
import { ScimTargets } from '../targets/scim-targets.js';
import { TargetState } from '../targets/target-state.entity.js';
import { TargetStates } from '../targets/target-states.js';
import { COMPARISON_REASONS, type ComparisonCounts, type ComparisonResult } from './comparison-result.js';
import { keepTurn, TargetComparison, type TargetDifferences } from './target-comparison.js';

const NOTES_PER_COMMIT = 100;
const AFTER_FAILURE = 5 * MINUTE;
/** A comparison sits out a hold up to this long. A longer one ends its reading as failed. */
const LONGEST_WAIT = 2 * MINUTE;
const LONGEST_READING = 120 * MINUTE;

/** Runs comparisons: on a schedule, on request, and after a change that touches many. Each is a note in the outbox. */
@Injectable()
export class TargetSyncs implements OnModuleInit {
  constructor(
    private readonly database: Database,
    private readonly targets: ScimTargets,
    private readonly states: TargetStates,
    private readonly ledgers: TargetLedgers,
    private readonly queue: TargetQueue,
    private readonly endpoints: ScimEndpoints,
    private readonly comparison: TargetComparison,
    private readonly events: Events,
    private readonly jobs: Jobs,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.jobs.every('scim-targets', 30 * SECOND, () => this.startDue());
  }

  request({ id, ledger_id, settings }: ScimTarget, { dry_run = false, confirm }: SyncRequest): Promise<void> {
    return this.database.transaction(async () => {
      if (!settings.enabled && !dry_run)
        throw new Conflict('enabled', 'The target is switched off. Switch it on first');
      if (confirm !== undefined && !dry_run) await this.states.set(ledger_id, { confirmed: confirm });
      await this.queue.addComparison(ledger_id, dry_run);
      await this.events.publish(TargetSyncRequested, { scim_target_id: id, dry_run, confirm });
    });
  }

  /** In the commit of a change that may remove many. */
  async review({ ledger_id }: ScimTarget): Promise<void> {
    await this.states.set(ledger_id, { unreviewed: randomId() });
    await this.queue.addComparison(ledger_id);
  }

  async run({ ledger_id }: ScimTarget, isDry: boolean, turn: Turn): Promise<void> {
    const started_at = this.clock.now();
    // The state first: it must not be newer than the settings and the app that are judged under it.
    const state = await this.states.find(ledger_id);
    const target = await this.targets.withLedger(ledger_id);
    if (!state || !target) return;
    const found = await this.comparison.compare(
      target,
      this.endpoints.of(target, this.patientGate(ledger_id, turn)),
      turn,
    );
    const stop = stopFor(found, target.settings);
    const stops = stop !== undefined && (isDry || stop.id !== state.confirmed);
    if (!isDry) await this.queueRepairs(ledger_id, stops ? undisputedIn(found) : found, turn);
    const result: ComparisonResult = {
      ...(stops ? stop : endingOf(found, isDry)),
      started_at,
      finished_at: this.clock.now(),
      counts: found.counts,
      creating: found.names.created,
      updating: found.names.updated,
      disabling: found.leavers
        .map(({ name }) => name)
        .sort()
        .slice(0, MAX_LISTED),
    };
    if (isDry) await this.states.set(ledger_id, { last_dry_run: result });
    else await this.database.transaction(() => this.record(target, state, result, found.failure));
  }

  private async record(
    target: ScimTarget,
    before: TargetState,
    result: ComparisonResult,
    failure?: Error,
  ): Promise<void> {
    const { id, ledger_id, settings } = target;
    const { outcome, reason, message, counts, finished_at } = result;
    const interval = Math.min(settings.sync_interval * SECOND || Infinity, failure ? AFTER_FAILURE : Infinity);
    await this.states.set(ledger_id, {
      last_result: result,
      next_at: interval === Infinity ? null : finished_at + interval,
    });
    if (before.confirmed !== null)
      await this.states.set(ledger_id, { confirmed: null }, { confirmed: before.confirmed });
    if (outcome === 'stopped') await this.states.set(ledger_id, { unreviewed: randomId() }, { unreviewed: IsNull() });
    else if (before.unreviewed !== null)
      await this.states.set(ledger_id, { unreviewed: null }, { unreviewed: before.unreviewed });
    await (failure ? this.states.noteFailure(ledger_id, failure.message) : this.states.noteRecovery(ledger_id));
    const isNews = message !== before.last_result?.message || (outcome === 'done' && changesIn(counts) > 0);
    if (isNews) await this.events.publish(TARGET_SYNC_ENDED[outcome], { scim_target_id: id, reason, message, counts });
  }

  /** In short commits. If it is cut off, the comparison's own note is still there. */
  private queueRepairs(ledgerId: string, { leavers, people, members, groups }: Repairs, turn: Turn): Promise<void> {
    const inCommits = async <Item>(items: Item[], write: (some: Item[]) => Promise<void>): Promise<void> => {
      for (const some of batchesOf(items, NOTES_PER_COMMIT)) {
        await keepTurn(turn);
        await this.database.transaction(() => write(some));
      }
    };
    return this.database.series(async () => {
      await inCommits(
        leavers.map(({ local_id }) => local_id),
        async (ids) => {
          await this.ledgers.release(ledgerId, ids);
          await this.queue.add(ledgerId, 'user', ids, true);
        },
      );
      await inCommits(people, (ids) => this.queue.add(ledgerId, 'user', ids));
      await inCommits(members, async (some) => {
        for (const member of some) await this.ledgers.repeat(member);
      });
      await inCommits([...groups], (ids) => this.queue.add(ledgerId, 'group', ids));
    });
  }

  /** Under a rate limit, a comparison that began again after each `Retry-After` would never end. */
  private patientGate(ledgerId: string, turn: Turn): CallGate {
    const deadline = this.clock.now() + LONGEST_READING;
    let hasBegun = false;
    return async (call) => {
      for (;;) {
        if (this.clock.now() > deadline)
          throw new TargetRefusal(`Reading it took over ${LONGEST_READING / MINUTE} minutes.`);
        try {
          const answer = await turn.proceed().then(call);
          hasBegun = true;
          return answer;
        } catch (error) {
          if (!(error instanceof RetryLater)) throw error;
          if (!hasBegun) {
            await this.states.noteFailure(ledgerId, error.message);
            throw error;
          }
          await this.queue.notes.hold(ledgerId, error.until);
          // Its quota may never last for a whole reading, and those who have left must be queued all the same.
          if (error.until > this.clock.now() + LONGEST_WAIT) throw new TargetDown(error.message);
          await sleep(SECOND);
        }
      }
    };
  }

  private async startDue(): Promise<void> {
    for (const { ledger_id, next_at } of (await this.states.of(await this.targets.enabled())).values()) {
      if (next_at === null || next_at > this.clock.now()) continue;
      await this.database.transaction(async () => {
        if (await this.states.set(ledger_id, { next_at: null }, { next_at })) await this.queue.addComparison(ledger_id);
      });
    }
  }
}

type Ending = SyncEnding<(typeof COMPARISON_REASONS)[number]>;

type Repairs = Pick<TargetDifferences, 'leavers' | 'people' | 'members' | 'groups'>;

/** What a stop does not hold back: a single leaver whose removal was refused, or dropped while the target was off. */
function undisputedIn({ leavers }: TargetDifferences): Repairs {
  const people = leavers.filter(({ released }) => released !== null).map(({ local_id }) => local_id);
  return { leavers: [], people, members: [], groups: new Set() };
}

/** Those who are on their way out by a change of their own are no part of the question. */
function stopFor({ leavers, activeBefore }: TargetDifferences, settings: TargetSettings): Ending | undefined {
  const ids = leavers.filter(({ released }) => released === null).map(({ local_id }) => local_id);
  if (!isUnusualShare(ids.length, activeBefore, settings.max_disabled_percent)) return undefined;
  const fate = settings.on_removal === 'delete' ? 'deleted' : 'deactivated';
  return stopOver(
    [['too_many_disabled', `${ids.length} of ${Math.max(activeBefore, ids.length)} accounts would be ${fate}.`]],
    ids,
  );
}

function changesIn({ created, updated, disabled, groups }: ComparisonCounts): number {
  return created + updated + disabled + groups;
}

function endingOf({ counts, failure }: TargetDifferences, isDry: boolean): Ending {
  const id = randomId();
  if (failure) return { id, outcome: 'failed', reason: 'target_failed', message: failure.message };
  const changes = changesIn(counts);
  const fate = isDry ? 'Nothing was changed.' : 'The changes were queued.';
  const message = changes === 0 ? 'Nothing needs to be sent.' : `${changes} of the people and groups differed. ${fate}`;
  return { id, outcome: 'done', reason: null, message };
}
