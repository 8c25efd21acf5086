import { Injectable, type OnModuleInit } from '@nestjs/common';
import { In, LessThanOrEqual, MoreThan, Not, type FindOptionsWhere } from 'typeorm';
import { Throttle } from '../../../domain/credentials/throttle.js';
import { Group } from '../../../domain/users/group.entity.js';
import { Groups } from '../../../domain/users/groups.js';
import { membershipIn, type Person } from '../../../domain/users/person.js';
import { PersonalDataSources } from '../../../domain/users/personal-data-sources.js';
import { GroupDeleted, UserDeleted } from '../../../domain/users/user-events.js';
import { Users } from '../../../domain/users/users.js';
import { Clock, DAY, MINUTE } from '../../../platform/clock.js';
import { randomId } from '../../../platform/crypto/secrets.js';
import { Database } from '../../../platform/database/database.js';
import { mapPage, readPage, type Page, type PageRequest } from '../../../platform/database/paging.js';
import { found, InvalidInput } from '../../../platform/errors.js';
import { Events } from '../../../platform/events/events.js';
import { Jobs } from '../../../platform/jobs.js';
import { currentActor } from '../../../platform/request-context.js';
import { aboutRequest, AccessRequestCancelled, AccessRequested, AccessRequestExpired } from '../access-events.js';
import { AccessConflict } from '../faults.js';
import { adminRolesOf, assertMayHave } from '../rules.js';
import { GroupRequest, type RequestStatus } from './group-request.entity.js';
import { requestFields } from './request-fields.js';
import { AccessRequestInput } from './request-input.js';
import { RequestMails } from './request-mails.js';

const PENDING_FOR = 7 * DAY;
const KEPT_FOR = 365 * DAY;
const MAX_PENDING_PER_PERSON = 20;
const A_DAY = { fromPerson: 30, fromPersonForGroup: 10 };
const ROWS_PER_READ = 100;

export interface RequestFilter {
  status?: RequestStatus;
  user_id?: string;
  group_id?: string;
}

type Ending = Pick<GroupRequest, 'status'> &
  Partial<Pick<GroupRequest, 'comment' | 'approved_duration' | 'membership_expires_at'>>;

/** Keeps requests for groups. Whatever changes one holds the row of the person who has asked. */
@Injectable()
export class AccessRequests implements OnModuleInit {
  private readonly rows = this.database.table(GroupRequest);

  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly groups: Groups,
    private readonly mails: RequestMails,
    private readonly throttle: Throttle,
    private readonly personalData: PersonalDataSources,
    private readonly events: Events,
    private readonly jobs: Jobs,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.events.on(UserDeleted, ({ user_id }) => this.rows.delete({ user_id }));
    this.events.on(GroupDeleted, ({ before }) => this.rows.delete({ group_id: before.id }));
    this.jobs.every('lapsed access requests', 10 * MINUTE, (stopping) =>
      this.database.series(() => this.sweep(stopping)),
    );
    this.personalData.add('access_requests', async (user_id) => {
      const all = await this.rows.find({ user_id }, { order: { id: 'ASC' } });
      return all.length === 0 ? undefined : all.map((row) => requestFields(this.asOfNow(row)));
    });
  }

  async get(id: string): Promise<GroupRequest> {
    return this.asOfNow(found(await this.rows.findOne({ id }), 'access request'));
  }

  /** Newest first. */
  async list(request: PageRequest, { status, user_id, group_id }: RequestFilter): Promise<Page<GroupRequest>> {
    const whose = { ...(user_id !== undefined && { user_id }), ...(group_id !== undefined && { group_id }) };
    const anyOf = this.having(status).map((where) => ({ where: { ...whose, ...where } }));
    return mapPage(await readPage(this.rows, request, { by: 'id', newestFirst: true, anyOf }), (row) =>
      this.asOfNow(row),
    );
  }

  pendingOf(user_id: string): Promise<GroupRequest[]> {
    return this.rows.find({ user_id, ...this.pending() }, { order: { id: 'DESC' } });
  }

  /** What this owner of these groups can decide, oldest first. */
  async waitingFor(ownerId: string, groups: Group[], request: PageRequest): Promise<Page<GroupRequest>> {
    if (groups.length === 0) return { items: [], next_cursor: null };
    const where = { group_id: In(groups.map(({ id }) => id)), user_id: Not(ownerId), ...this.pending() };
    return readPage(this.rows, request, { by: 'id', where });
  }

  create(
    { user_id, group_id, reason, duration }: AccessRequestInput,
    client_id: string | null = null,
  ): Promise<GroupRequest> {
    return this.database.transaction(async () => {
      const person = await this.users.lock(user_id);
      if (!person) throw InvalidInput.of('user_id', `there is no user "${user_id}"`);
      const [named] = await this.groups.resolve([group_id], 'group_id');
      const group = await this.groups.lock(named!.id);
      assertMayHave(person, group, duration);
      await this.assertMayAsk(person, group);
      const now = this.clock.now();
      const request: GroupRequest = {
        id: now.toString(16).padStart(12, '0') + randomId().slice(0, 20),
        user_id: person.id,
        group_id: group.id,
        reason: reason.trim(),
        duration,
        admin_roles: adminRolesOf(group),
        client_id,
        status: 'pending',
        created_at: now,
        expires_at: now + PENDING_FOR,
        decided_at: null,
        decided_by: null,
        comment: null,
        approved_duration: null,
        membership_expires_at: null,
        kept_until: now + PENDING_FOR + KEPT_FOR,
      };
      await this.rows.insert(request);
      await this.events.publish(AccessRequested, { ...aboutRequest(request), reason: request.reason, duration });
      await this.mails.tellOwners(request, person, group);
      return request;
    });
  }

  /** The caller has judged that it is their own. */
  cancel(id: string): Promise<void> {
    return this.holding(id, async (request) => {
      await this.end(request, { status: 'cancelled' });
      await this.events.publish(AccessRequestCancelled, aboutRequest(request));
    });
  }

  /** Runs `change` on a request that is pending, and stays so until it is done. So of several at once, one gets here. */
  async holding<T>(id: string, change: (request: GroupRequest, person: Person) => Promise<T>): Promise<T> {
    const { user_id } = await this.get(id);
    return this.database.transaction(async () => {
      const person = found(await this.users.lock(user_id), 'access request');
      const request = await this.get(id);
      if (request.status !== 'pending') throw new AccessConflict(request.status);
      return change(request, person);
    });
  }

  /** Inside `holding`. */
  async end(request: GroupRequest, ending: Ending): Promise<GroupRequest> {
    const now = this.clock.now();
    const kept_until = Math.max(now, ending.membership_expires_at ?? 0) + KEPT_FOR;
    const changes = { ...ending, decided_at: now, decided_by: currentActor(), kept_until };
    await this.rows.update({ id: request.id }, changes);
    return { ...request, ...changes };
  }

  private async assertMayAsk(person: Person, group: Group): Promise<void> {
    if (membershipIn(person, group.id)?.expires_at === null) throw new AccessConflict('member');
    const pending = await this.pendingOf(person.id);
    if (pending.some(({ group_id }) => group_id === group.id)) throw new AccessConflict('waiting');
    if (pending.length >= MAX_PENDING_PER_PERSON) throw new AccessConflict('too_many');
    await this.throttle.take(
      { key: ['access-requests', person.id], max: A_DAY.fromPerson, window: DAY },
      { key: ['access-requests', person.id, group.id], max: A_DAY.fromPersonForGroup, window: DAY },
    );
  }

  /** They lapsed on time. This tells the log, the webhooks and the person. */
  private async sweep(stopping: AbortSignal): Promise<void> {
    while (!stopping.aborted) {
      const lapsed = await this.rows.find(this.lapsed(), { take: ROWS_PER_READ });
      for (const request of lapsed) await this.database.transaction(() => this.recordLapse(request));
      if (lapsed.length < ROWS_PER_READ) return;
    }
  }

  private async recordLapse(request: GroupRequest): Promise<void> {
    const person = await this.users.lock(request.user_id);
    if ((await this.rows.update({ id: request.id, status: 'pending' }, { status: 'expired' })) === 0) return;
    await this.events.publish(AccessRequestExpired, aboutRequest(request));
    const [group] = await this.groups.withIds([request.group_id]);
    if (person && group) await this.mails.tellRequester({ ...request, status: 'expired' }, person, group);
  }

  private asOfNow(row: GroupRequest): GroupRequest {
    return row.status === 'pending' && row.expires_at <= this.clock.now() ? { ...row, status: 'expired' } : row;
  }

  private having(status: RequestStatus | undefined): FindOptionsWhere<GroupRequest>[] {
    if (status === undefined) return [{}];
    if (status === 'pending') return [this.pending()];
    return status === 'expired' ? [{ status }, this.lapsed()] : [{ status }];
  }

  private pending(): FindOptionsWhere<GroupRequest> {
    return { status: 'pending', expires_at: MoreThan(this.clock.now()) };
  }

  private lapsed(): FindOptionsWhere<GroupRequest> {
    return { status: 'pending', expires_at: LessThanOrEqual(this.clock.now()) };
  }
}
