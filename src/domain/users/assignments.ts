import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { Clock } from '../../platform/clock.js';
import { Database } from '../../platform/database/database.js';
import { insertMany } from '../../platform/database/insert-many.js';
import type { Lookups } from '../../platform/database/lookup.js';
import { fold, mapPage, readPage, type Page, type PageRequest } from '../../platform/database/paging.js';
import { currentActor } from '../../platform/request-context.js';
import { Group, latestEndIn, Membership, type Giver } from './group.entity.js';
import { Groups } from './groups.js';
import { MembershipEnds } from './membership-ends.js';
import { toPerson, type Person } from './person.js';
import { Role, UserRole } from './role.entity.js';
import { Roles } from './roles.js';
import type { UserInput } from './user-input.js';
import type { User } from './user.entity.js';

export type Assigned = [[Membership[], Group[]], UserRole[]];

/** Which groups a user is in, and which roles they hold directly. */
@Injectable()
export class Assignments {
  private readonly memberships = this.database.table(Membership);
  private readonly groupRows = this.database.table(Group);
  private readonly userRoles = this.database.table(UserRole);

  constructor(
    private readonly database: Database,
    private readonly groups: Groups,
    private readonly roles: Roles,
    private readonly ends: MembershipEnds,
    private readonly clock: Clock,
  ) {}

  async load(users: User[], areLocked: boolean = false): Promise<Person[]> {
    if (users.length === 0) return [];
    const [memberships, roles] = await this.database.lookUp(...this.lookups(users.map(({ id }) => id)));
    return this.complete(users, [memberships, roles], areLocked);
  }

  lookups(userIds: string[]): Lookups<Assigned> {
    const { memberships, userRoles, groupRows } = this;
    return [
      memberships.joined(memberships.lookupAny('user_id', userIds), 'group_id', groupRows),
      userRoles.lookupAny('user_id', userIds),
    ];
  }

  /** Makes people of users and of what `lookups` has found for them. */
  async complete(users: User[], [[memberships, groups], roles]: Assigned, areLocked: boolean): Promise<Person[]> {
    const byId = new Map(groups.map((group) => [group.id, group]));
    const [membershipsOf, rolesOf] = [byUser(memberships), byUser(roles)];
    for (const user of users) {
      const stored = membershipsOf.get(user.id);
      if (stored?.some((one) => this.ends.hasLapsed(one)))
        membershipsOf.set(user.id, await this.ends.inForce(user, stored, areLocked));
    }
    return users.map((user) => {
      const own = membershipsOf.get(user.id) ?? [];
      const directRoles = (rolesOf.get(user.id) ?? []).map(({ role }) => role).sort();
      return toPerson(
        user,
        own.flatMap(({ group_id }) => byId.get(group_id) ?? []),
        own,
        directRoles,
      );
    });
  }

  async known(references: string[], names: string[]): Promise<{ groups: Group[]; roles: string[] }> {
    const named = [{ id: In(references) }, { name_key: In(references.map(fold)) }];
    const groups = references.length === 0 ? [] : await this.database.table(Group).find(named);
    const roles = names.length === 0 ? [] : await this.database.table(Role).find({ name: In(names) });
    return { groups, roles: roles.map(({ name }) => name) };
  }

  /** A membership or a role that stays keeps its row, and so the record of who gave it. */
  async replace(user: User, input: UserInput, before?: Person): Promise<Person> {
    const { memberships: held = [], directRoles: heldRoles = [] } = before ?? {};
    const groups = await this.groups.resolve(input.groups);
    const roles = await this.roles.existing(input.roles);
    const [wanted, had] = [new Set(groups.map(({ id }) => id)), new Set(held.map(({ group_id }) => group_id))];
    const lost = [...had].filter((id) => !wanted.has(id));
    const gained = groups.filter(({ id }) => !had.has(id)).map((group) => this.newMembership(user.id, group));
    if (lost.length > 0) await this.memberships.delete({ user_id: user.id, group_id: In(lost) });
    await insertMany(this.database, Membership, gained);
    const lostRoles = heldRoles.filter((role) => !roles.includes(role));
    if (lostRoles.length > 0) await this.userRoles.delete({ user_id: user.id, role: In(lostRoles) });
    await insertMany(
      this.database,
      UserRole,
      newRoles(
        user.id,
        roles.filter((role) => !heldRoles.includes(role)),
      ),
    );
    return toPerson(user, groups, [...held.filter(({ group_id }) => wanted.has(group_id)), ...gained], roles);
  }

  async credit(userIds: string[], groupIds: string[], given_by: Giver | null): Promise<void> {
    if (groupIds.length > 0)
      await this.memberships.update({ user_id: In(userIds), group_id: In(groupIds) }, { given_by });
  }

  async creditRoles(userIds: string[], roles: string[], given_by: Giver): Promise<void> {
    if (roles.length > 0) await this.userRoles.update({ user_id: In(userIds), role: In(roles) }, { given_by });
  }

  /** As `replace`, for many users who have none yet. */
  async assignAll(newcomers: { user: User; input: UserInput }[]): Promise<Person[]> {
    const groups = await this.groups.resolve([...new Set(newcomers.flatMap(({ input }) => input.groups ?? []))]);
    await this.roles.existing([...new Set(newcomers.flatMap(({ input }) => input.roles ?? []))]);
    const byId = new Map(groups.map((group) => [group.id, group]));
    const byName = new Map(groups.map((group) => [group.name_key, group]));
    const people = newcomers.map(({ user, input }) => {
      const named = (input.groups ?? []).map((reference) => byId.get(reference) ?? byName.get(fold(reference))!);
      const own = [...new Set(named)];
      const memberships = own.map((group) => this.newMembership(user.id, group));
      return toPerson(user, own, memberships, [...new Set(input.roles)].sort());
    });
    const memberships = people.flatMap((person) => person.memberships);
    const roles = people.flatMap(({ id, directRoles }) => newRoles(id, directRoles));
    await insertMany(this.database, Membership, memberships);
    await insertMany(this.database, UserRole, roles);
    return people;
  }

  async clear(userId: string): Promise<void> {
    await this.memberships.delete({ user_id: userId });
    await this.userRoles.delete({ user_id: userId });
  }

  async memberIds(groupId: string, request: PageRequest): Promise<Page<string>> {
    const page = await readPage(this.memberships, request, {
      by: 'user_id',
      where: { group_id: groupId },
      index: ['group_id', 'user_id'],
    });
    return mapPage(page, ({ user_id }) => user_id);
  }

  /** What a source gives is recorded by the module that knows sources, and lasts until the source takes it back. */
  private newMembership(user_id: string, group: Group): Membership {
    const actor = currentActor();
    return actor.connection_id === undefined
      ? { user_id, group_id: group.id, given_by: actor, expires_at: latestEndIn(group, this.clock.now()) }
      : { user_id, group_id: group.id, given_by: null, expires_at: null };
  }
}

function newRoles(user_id: string, roles: string[]): UserRole[] {
  return roles.map((role) => ({ user_id, role, given_by: currentActor() }));
}

export function byUser<Row extends { user_id: string }>(rows: Row[]): Map<string, Row[]> {
  const grouped = new Map<string, Row[]>();
  for (const row of rows) {
    const own = grouped.get(row.user_id);
    if (own) own.push(row);
    else grouped.set(row.user_id, [row]);
  }
  return grouped;
}
