import { isDeepStrictEqual } from 'node:util';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { In } from 'typeorm';
import { batchesOf } from '../../platform/batches.js';
import { Clock, toRfc3339 } from '../../platform/clock.js';
import { randomId } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import type { Page, PageRequest } from '../../platform/database/paging.js';
import { Conflict, found, InvalidInput } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { lacksAny } from '../../platform/lacks-any.js';
import { Multimap } from '../../platform/multimap.js';
import { currentActor } from '../../platform/request-context.js';
import type { PeopleSet } from '../users/people-filters.js';
import type { Person } from '../users/person.js';
import { UserDeleted } from '../users/user-events.js';
import type { User } from '../users/user.entity.js';
import { Users } from '../users/users.js';
import { generationOf } from './generations.js';
import {
  MemberAdded,
  MemberRemoved,
  MemberRevoked,
  MemberUpdated,
  OrganizationDeleted,
  OrganizationUpdated,
  type MemberFields,
} from './organization-events.js';
import { MemberInput } from './organization-input.js';
import { Member, Organization } from './organization.entity.js';
import { Organizations } from './organizations.js';

const MAX_MEMBERS = 50_000;
const MAX_ORGANIZATIONS_PER_PERSON = 200;
const ROWS_PER_STATEMENT = 500;

export class LastOrganizationAdmin extends Conflict {
  constructor(readonly organization: Organization) {
    super('admin', `is the last admin of ${organization.name}. Make another member an admin first`);
  }
}

export class EndTooLate extends Conflict {
  constructor() {
    super('expires_at', 'is later than the end that the company set');
  }
}

export interface MemberChange {
  /** The organization sets the end itself, within the company's. Any other new end is the company's. */
  byOrganization?: boolean;
  /** Go ahead even if it leaves the organization with no admin. */
  force?: boolean;
}

/** Who belongs to which organization. A membership that has run out is as good as gone. */
@Injectable()
export class Members implements OnModuleInit {
  private readonly rows = this.database.table(Member);

  constructor(
    private readonly database: Database,
    private readonly organizations: Organizations,
    private readonly users: Users,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    const { events } = this;
    events.on(UserDeleted, async ({ user_id }) => {
      for (const member of await this.rows.find({ user_id })) await this.drop(member, 'user_deleted');
    });
    events.on(OrganizationDeleted, ({ organization_id }) => this.rows.delete({ organization_id }));
    events.on(OrganizationUpdated, async ({ organization_id, before, after }) => {
      if (lacksAny(before.assignable_roles, after.assignable_roles))
        await this.keepOnly(organization_id, after.assignable_roles);
    });
  }

  async find(organization_id: string, user_id: string): Promise<Member | undefined> {
    return this.live(await this.rows.find({ organization_id, user_id }))[0];
  }

  async of(user_id: string): Promise<Member[]> {
    return this.live(await this.rows.find({ user_id }));
  }

  async ofAll(userIds: string[]): Promise<Member[]> {
    return userIds.length === 0 ? [] : this.live(await this.rows.find({ user_id: In(userIds) }));
  }

  async admins(organization_id: string): Promise<Member[]> {
    return this.live(await this.rows.find({ organization_id, admin: true }));
  }

  /** With their people, in the order of the list of users, and found by `q` as they are there. */
  async search(organization_id: string, request: PageRequest): Promise<Page<{ member: Member; person: Person }>> {
    const page = await this.users.list({ ...request, among: membersNamed(organization_id) });
    const rows = await this.rows.find({ organization_id, user_id: In(page.items.map(({ id }) => id)) });
    const members = new Map(this.live(rows).map((member) => [member.user_id, member]));
    const items = page.items.flatMap((person) =>
      members.has(person.id) ? { member: members.get(person.id)!, person } : [],
    );
    return { ...page, items };
  }

  /** Whoever can change or reset an account can become its owner, so that must open nothing beyond this organization. */
  async isManagedOnlyBy(organizationId: string, user: Pick<User, 'id' | 'organization_id'>): Promise<boolean> {
    if (user.organization_id !== organizationId) return false;
    return (await this.of(user.id)).every(({ organization_id }) => organization_id === organizationId);
  }

  /** Adds them, or replaces what they have. */
  put(organization_id: string, user_id: string, input: MemberInput, change: MemberChange = {}): Promise<Member> {
    return this.edit(organization_id, user_id, async (organization, earlier) => {
      const terms = this.termsFrom(organization, input);
      if (!earlier) return this.add({ organization_id, user_id }, terms);
      if (!terms.admin) await this.assertNotLastAdmin(organization, earlier, change);
      const member = { ...earlier, ...terms, latest_end: latestEndAfter(earlier, terms, change) };
      const [before, after] = [toMemberFields(earlier), toMemberFields(member)];
      if (isDeepStrictEqual(before, after)) return earlier;
      if (losesSomething(earlier, member)) {
        member.generation = randomId();
        await this.events.publish(MemberRevoked, {
          organization_id,
          user_id,
          generation: generationOf(earlier, organization),
        });
      }
      await this.rows.update({ organization_id, user_id }, member);
      await this.events.publish(MemberUpdated, { organization_id, user_id, before, after });
      return member;
    });
  }

  remove(organization_id: string, user_id: string, reason: string, change: MemberChange = {}): Promise<void> {
    return this.edit(organization_id, user_id, async (organization, earlier) => {
      const member = found(earlier, 'member');
      await this.assertNotLastAdmin(organization, member, change);
      await this.drop(member, reason);
    });
  }

  dropIfLapsed(organization_id: string, user_id: string): Promise<void> {
    return this.database.transaction(async () => {
      await this.users.lock(user_id);
      const member = await this.rows.lock({ organization_id, user_id });
      if (member && this.live([member]).length === 0) await this.drop(member, 'expired');
    });
  }

  /** Hold the organization's row. An admin who is disabled can manage nothing, and so does not count. */
  async assertNotLastAdmin(organization: Organization, member: Member, { force }: MemberChange = {}): Promise<void> {
    if (force || !member.admin) return;
    for (const { user_id } of await this.admins(organization.id))
      if (user_id !== member.user_id && (await this.users.find(user_id))?.enabled) return;
    throw new LastOrganizationAdmin(organization);
  }

  private async add(key: Pick<Member, 'organization_id' | 'user_id'>, terms: Terms): Promise<Member> {
    if ((await this.rows.count({ organization_id: key.organization_id })) >= MAX_MEMBERS)
      throw InvalidInput.of('user_id', `would be over the ${MAX_MEMBERS} members that an organization can have`);
    if ((await this.of(key.user_id)).length >= MAX_ORGANIZATIONS_PER_PERSON)
      throw InvalidInput.of(
        'user_id',
        `is in ${MAX_ORGANIZATIONS_PER_PERSON} organizations already, which is the limit`,
      );
    const member = {
      ...key,
      ...terms,
      latest_end: terms.expires_at,
      given_by: currentActor(),
      generation: randomId(),
      created_at: this.clock.now(),
    };
    await this.rows.insert(member);
    await this.events.publish(MemberAdded, { ...key, after: toMemberFields(member) });
    return member;
  }

  private async drop(member: Member, reason: string): Promise<void> {
    const { organization_id, user_id } = member;
    await this.rows.delete({ organization_id, user_id });
    await this.events.publish(MemberRemoved, { organization_id, user_id, before: toMemberFields(member), reason });
  }

  private edit<T>(
    organization_id: string,
    user_id: string,
    change: (organization: Organization, member: Member | undefined) => Promise<T>,
  ): Promise<T> {
    return this.database.transaction(async () => {
      const person = await this.users.lock(user_id);
      const organization = await this.organizations.lock(organization_id);
      found(person, 'user');
      const stored = await this.rows.find({ organization_id, user_id });
      const [member] = this.live(stored);
      if (stored[0] && !member) await this.drop(stored[0], 'expired');
      return change(organization, member);
    });
  }

  private termsFrom({ assignable_roles }: Organization, input: MemberInput): Terms {
    const unknown = input.roles?.find((role) => !assignable_roles.includes(role));
    if (unknown !== undefined)
      throw InvalidInput.of('roles', `"${unknown}" is not among the assignable_roles of this organization`);
    const expires_at = input.expires_at === undefined ? null : Date.parse(input.expires_at);
    if (expires_at !== null && expires_at <= this.clock.now()) throw InvalidInput.of('expires_at', 'is in the past');
    return { roles: [...new Set(input.roles)].sort(), admin: input.admin ?? false, expires_at };
  }

  /** Or a role that is allowed again later would come back to those who once had it. */
  private async keepOnly(organization_id: string, allowed: string[]): Promise<void> {
    const losers = new Multimap<string, string>();
    for (const { user_id, roles } of await this.rows.find({ organization_id })) {
      const kept = roles.filter((role) => allowed.includes(role));
      if (kept.length < roles.length) losers.add([JSON.stringify(kept)], user_id);
    }
    for (const kept of losers.keys())
      for (const ids of batchesOf(losers.get(kept), ROWS_PER_STATEMENT))
        await this.rows.update({ organization_id, user_id: In(ids) }, { roles: JSON.parse(kept) as string[] });
  }

  private live(members: Member[]): Member[] {
    return members.filter(({ expires_at }) => (expires_at ?? Infinity) > this.clock.now());
  }
}

type Terms = Pick<Member, 'roles' | 'admin' | 'expires_at'>;

export function toMemberFields({ roles, admin, expires_at }: Member): MemberFields {
  return { roles, admin, expires_at: toRfc3339(expires_at) };
}

function latestEndAfter(earlier: Member, { expires_at }: Terms, { byOrganization }: MemberChange): number | null {
  if (expires_at === earlier.expires_at) return earlier.latest_end;
  if (!byOrganization) return expires_at;
  if ((expires_at ?? Infinity) > (earlier.latest_end ?? Infinity)) throw new EndTooLate();
  return earlier.latest_end;
}

function losesSomething(before: Member, after: Member): boolean {
  const endsSooner = (after.expires_at ?? Infinity) < (before.expires_at ?? Infinity);
  return endsSooner || lacksAny(before.roles, after.roles);
}

function membersNamed(organizationId: string): PeopleSet {
  return [{ table: 'organization_members', column: 'user_id', where: 'organization_id = ?', values: [organizationId] }];
}
