import { Injectable } from '@nestjs/common';
import { Connections } from '../../../domain/connections/connections.js';
import { SourcedMemberships } from '../../../domain/connections/sourced-memberships.js';
import { GroupMemberships } from '../../../domain/users/group-memberships.js';
import { Group, Membership } from '../../../domain/users/group.entity.js';
import { NoAdminLeft } from '../../../domain/users/last-admin.js';
import { membershipIn, type Person } from '../../../domain/users/person.js';
import { Users } from '../../../domain/users/users.js';
import { Clock, SECOND } from '../../../platform/clock.js';
import { Database } from '../../../platform/database/database.js';
import { found } from '../../../platform/errors.js';
import { AccessConflict } from '../faults.js';
import { assertMayHave } from '../rules.js';
import { Deciders, type OwnerAtPage } from './deciders.js';

/** What an owner does to a member of their group. */
@Injectable()
export class OwnedMembers {
  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly deciders: Deciders,
    private readonly memberships: GroupMemberships,
    private readonly sourced: SourcedMemberships,
    private readonly connections: Connections,
    private readonly clock: Clock,
  ) {}

  /** To `seconds` from now. */
  extend(owner: OwnerAtPage, groupId: string, userId: string, seconds: number): Promise<void> {
    return this.change(owner, groupId, userId, async (person, group, { expires_at, given_by }) => {
      if (person.id === owner.user_id) throw new AccessConflict('own');
      const end = this.clock.now() + seconds * SECOND;
      if (end <= (expires_at ?? Infinity)) throw new AccessConflict('not_later');
      assertMayHave(person, group, seconds);
      await this.memberships.give(person.id, group, end, given_by?.access_request_id);
    });
  }

  remove(owner: OwnerAtPage, groupId: string, userId: string): Promise<void> {
    return this.change(owner, groupId, userId, async (person, group) => {
      const source = await this.sourceOf(person.id, group.id);
      if (source !== undefined) throw new AccessConflict('sourced', { source });
      await this.memberships.take(person.id, group).catch((error: unknown) => {
        throw error instanceof NoAdminLeft ? new AccessConflict('last_admin') : error;
      });
    });
  }

  /** The name of an enabled source that gives this membership. */
  async sourceOf(userId: string, groupId: string): Promise<string | undefined> {
    const rows = (await this.sourced.recordedFor(userId)).filter(({ group_id }) => group_id === groupId);
    if (rows.length === 0) return undefined;
    const sources = await this.connections.withIds(rows.map(({ connection_id }) => connection_id));
    return sources.find(({ enabled }) => enabled)?.name;
  }

  private change(
    owner: OwnerAtPage,
    groupId: string,
    userId: string,
    work: (person: Person, group: Group, held: Membership) => Promise<void>,
  ): Promise<void> {
    return this.database.transaction(async () => {
      const person = found(await this.users.lock(userId), 'member');
      const group = await this.deciders.hold(groupId, owner);
      await work(person, group, found(membershipIn(person, group.id), 'member'));
    });
  }
}
