import { Injectable, type OnModuleInit } from '@nestjs/common';
import { LessThanOrEqual } from 'typeorm';
import type { Person } from '../../../domain/users/person.js';
import { UserDeleted } from '../../../domain/users/user-events.js';
import { Users } from '../../../domain/users/users.js';
import { whileMore } from '../../../platform/batches.js';
import { Clock, SECOND, toRfc3339 } from '../../../platform/clock.js';
import { Database } from '../../../platform/database/database.js';
import { Events } from '../../../platform/events/events.js';
import { Jobs } from '../../../platform/jobs.js';
import { NOTICE_HORIZON, noticeTime } from '../../../platform/mail/lead-time.js';
import { MembershipEnding } from '../access-events.js';
import { EndMails } from './end-mails.js';
import { EndNotice, type PlaceKind } from './end-notice.entity.js';
import { EndingPlaces } from './ending-places.js';

const PLANS_PER_READ = 500;
const NOTICES_PER_COMMIT = 25;
const ENDS_PER_MAIL = 5000;
const NAMES_PER_MAIL = 20;

const MEMBERSHIPS: Record<PlaceKind, { table: string; place: string }> = {
  group: { table: 'memberships', place: 'group_id' },
  organization: { table: 'organization_members', place: 'organization_id' },
};

type NoticeKey = Pick<EndNotice, 'user_id' | 'kind' | 'place_id' | 'ends_at'>;

/** Tells of each end of a membership beforehand, once. Any number of nodes may run it: a conditional write picks the teller. */
@Injectable()
export class EndNotices implements OnModuleInit {
  private readonly rows = this.database.table(EndNotice);

  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly places: EndingPlaces,
    private readonly mails: EndMails,
    private readonly events: Events,
    private readonly jobs: Jobs,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.events.on(UserDeleted, ({ user_id }) => this.rows.delete({ user_id }));
    this.jobs.every('end notices', 30 * SECOND, (stopping) =>
      this.database.series(async () => {
        await whileMore(() => this.plan('group'), stopping);
        await whileMore(() => this.plan('organization'), stopping);
        await whileMore(() => this.tellMembers(), stopping);
        await whileMore(() => this.tellThoseInCharge(), stopping);
      }),
    );
  }

  /**
   * Looks at the memberships themselves, since imports and a group's limit give ends too. A short one is found just after
   * it was given, so what is left of it then is its length.
   */
  private async plan(kind: PlaceKind): Promise<boolean> {
    const { table, place } = MEMBERSHIPS[kind];
    const now = this.clock.now();
    const unplanned = await this.database.select<Omit<NoticeKey, 'kind'>>(
      `SELECT m.user_id, m.${place} AS place_id, m.expires_at AS ends_at FROM ${table} m
       WHERE m.expires_at > ? AND m.expires_at <= ? AND NOT EXISTS (SELECT 1 FROM end_notices n
         WHERE n.user_id = m.user_id AND n.kind = ? AND n.place_id = m.${place} AND n.ends_at = m.expires_at)
       ORDER BY m.expires_at LIMIT ${PLANS_PER_READ}`,
      [now, now + NOTICE_HORIZON, kind],
    );
    if (unplanned.length === 0) return false;
    await this.database.transaction(async () => {
      for (const { user_id, place_id, ends_at } of unplanned) {
        const due_at = noticeTime(ends_at, now);
        await this.rows.insertIfAbsent({
          user_id,
          kind,
          place_id,
          ends_at,
          due_at,
          state: 'planned',
          expires_at: ends_at,
        });
      }
    });
    return unplanned.length === PLANS_PER_READ;
  }

  private async tellMembers(): Promise<boolean> {
    const due = await this.rows.find(
      { state: 'planned', due_at: LessThanOrEqual(this.clock.now()) },
      { order: { due_at: 'ASC' }, take: NOTICES_PER_COMMIT },
    );
    if (due.length === 0) return false;
    await this.database.transaction(async () => {
      const people = await this.users.lockAll(due.map(({ user_id }) => user_id));
      for (const notice of due)
        await this.tellMember(
          notice,
          people.find(({ id }) => id === notice.user_id),
        );
    });
    return due.length === NOTICES_PER_COMMIT;
  }

  private async tellMember({ user_id, kind, place_id, ends_at }: EndNotice, person: Person | undefined): Promise<void> {
    const place = await this.places.find({ kind, place_id });
    const stillEnds = person !== undefined && place !== undefined && (await place.endOf(person)) === ends_at;
    const claimed = await this.rows.update(
      { user_id, kind, place_id, ends_at, state: 'planned' },
      { state: stillEnds ? 'member_told' : 'done' },
    );
    if (claimed === 0 || !stillEnds) return;
    await this.events.publish(MembershipEnding, {
      user_id,
      [MEMBERSHIPS[kind].place]: place_id,
      expires_at: toRfc3339(ends_at),
    });
    await this.mails.tellMember({ person, ends_at }, place);
  }

  /** Of one group or organization. */
  private async tellThoseInCharge(): Promise<boolean> {
    const [first] = await this.rows.find({ state: 'member_told' }, { take: 1 });
    if (!first) return false;
    const where = { state: first.state, kind: first.kind, place_id: first.place_id };
    await this.database.transaction(async () => {
      const told = await this.rows.find(where, { order: { user_id: 'ASC' }, take: ENDS_PER_MAIL });
      if (told.length === 0) return;
      const total = await this.rows.update(
        { ...where, user_id: LessThanOrEqual(told.at(-1)!.user_id) },
        { state: 'done' },
      );
      const place = await this.places.find(first);
      if (total === 0 || !place) return;
      const shown = told.slice(0, Math.min(total, NAMES_PER_MAIL));
      const people = await this.users.findAll(
        shown.map(({ user_id }) => user_id),
        [],
      );
      const named = shown.flatMap(({ user_id, ends_at }) =>
        people.filter(({ id }) => id === user_id).map((person) => ({ person, ends_at })),
      );
      await this.mails.tellThoseInCharge(place, first.kind, named, total);
    });
    return true;
  }
}
