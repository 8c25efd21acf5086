import { Injectable, type OnModuleInit } from '@nestjs/common';
import { LessThanOrEqual } from 'typeorm';
import { Clock, SECOND, toRfc3339 } from '../../platform/clock.js';
import { Database } from '../../platform/database/database.js';
import { found, InvalidInput } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { Jobs } from '../../platform/jobs.js';
import { currentActor } from '../../platform/request-context.js';
import { Upgrade } from '../../platform/upgrade/upgrade.js';
import { latestEndIn, Membership, type Group } from './group.entity.js';
import { membershipIn, type Person } from './person.js';
import { MembershipGiven } from './user-events.js';
import { Users } from './users.js';

const ROWS_PER_READ = 100;

/** One membership at a time, as an admin or an owner gives and takes it. */
@Injectable()
export class GroupMemberships implements OnModuleInit {
  private readonly rows = this.database.table(Membership);

  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly events: Events,
    private readonly upgrade: Upgrade,
    private readonly jobs: Jobs,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.jobs.every('lapsed memberships', 10 * SECOND, (stopping) => this.database.series(() => this.sweep(stopping)));
  }

  /**
   * Replaces an admin's earlier word, and its end. To add someone whom a source has put there makes it last when the source
   * lets go. With no `end` it lasts as long as the group allows.
   */
  give(user_id: string, group: Group, end: number | null, access_request_id?: string): Promise<void> {
    return this.edit(user_id, async (person) => {
      const group_id = group.id;
      if (end !== null) await this.assertMayEnd(group, end);
      const expires_at = end ?? latestEndIn(group, this.clock.now());
      const held = membershipIn(person, group_id);
      if (!held) await this.users.update(user_id, { groups: [...groupIdsOf(person), group_id] });
      const isAdminsAlready = !held || (held.given_by !== null && !held.given_by.imported);
      if (isAdminsAlready && access_request_id === undefined && expires_at === (held?.expires_at ?? null)) return;
      await this.rows.update({ user_id, group_id }, { given_by: { ...currentActor(), access_request_id }, expires_at });
      const ends_sooner = held !== undefined && (expires_at ?? Infinity) < (held.expires_at ?? Infinity);
      await this.events.publish(MembershipGiven, { user_id, group_id, expires_at: toRfc3339(expires_at), ends_sooner });
    });
  }

  take(userId: string, group: Group): Promise<void> {
    return this.edit(userId, async (person) => {
      const groups = groupIdsOf(person).filter((id) => id !== group.id);
      if (groups.length < person.groups.length) await this.users.update(userId, { groups });
    });
  }

  private async assertMayEnd(group: Group, end: number): Promise<void> {
    const now = this.clock.now();
    if (end <= now) throw InvalidInput.of('expires_at', 'is in the past');
    if (end > (latestEndIn(group, now) ?? Infinity))
      throw InvalidInput.of(
        'expires_at',
        `is more than ${group.max_membership_lifetime} seconds away, the max_membership_lifetime of ${group.name}`,
      );
    await this.upgrade.assertFinished('expires_at', 'would let the membership last for ever');
  }

  /** Locking a user records their lapses. This does it for those whom nothing else touches. */
  private async sweep(stopping: AbortSignal): Promise<void> {
    while (!stopping.aborted) {
      const lapsed = await this.rows.find(
        { expires_at: LessThanOrEqual(this.clock.now()) },
        { order: { expires_at: 'ASC' }, take: ROWS_PER_READ },
      );
      if (lapsed.length > 0)
        await this.database.transaction(() => this.users.lockAll(lapsed.map(({ user_id }) => user_id)));
      if (lapsed.length < ROWS_PER_READ) return;
    }
  }

  private edit(userId: string, change: (person: Person) => Promise<void>): Promise<void> {
    return this.database.transaction(async () => change(found(await this.users.lock(userId), 'user')));
  }
}

function groupIdsOf({ groups }: Person): string[] {
  return groups.map(({ id }) => id);
}
