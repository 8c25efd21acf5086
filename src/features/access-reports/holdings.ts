import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { SourcedMembership } from '../../domain/connections/identity.entity.js';
import { SourcedMemberships } from '../../domain/connections/sourced-memberships.js';
import { Members } from '../../domain/organizations/members.js';
import { Member, Organization } from '../../domain/organizations/organization.entity.js';
import { Organizations } from '../../domain/organizations/organizations.js';
import { byUser } from '../../domain/users/assignments.js';
import type { Person } from '../../domain/users/person.js';
import { UserRole } from '../../domain/users/role.entity.js';
import { Database } from '../../platform/database/database.js';

/** What a person holds, with the records of who gave it. */
export interface Holdings {
  person: Person;
  sourced: SourcedMembership[];
  directRoles: UserRole[];
  /** In those that are enabled. */
  organizations: { member: Member; organization: Organization }[];
}

@Injectable()
export class HoldingsReader {
  constructor(
    private readonly database: Database,
    private readonly sourced: SourcedMemberships,
    private readonly members: Members,
    private readonly organizations: Organizations,
  ) {}

  /** In four statements, however many they are. */
  async of(people: Person[]): Promise<Holdings[]> {
    if (people.length === 0) return [];
    const ids = people.map(({ id }) => id);
    const sourced = byUser(await this.sourced.ofAll(people));
    const roles = byUser(await this.database.table(UserRole).find({ user_id: In(ids) }));
    const members = await this.members.ofAll(ids);
    const all = await this.organizations.withIds([...new Set(members.map(({ organization_id }) => organization_id))]);
    const enabled = new Map(all.filter((one) => one.enabled).map((one) => [one.id, one]));
    const membersOf = byUser(members.filter(({ organization_id }) => enabled.has(organization_id)));
    return people.map((person) => ({
      person,
      sourced: sourced.get(person.id) ?? [],
      directRoles: roles.get(person.id) ?? [],
      organizations: (membersOf.get(person.id) ?? [])
        .map((member) => ({ member, organization: enabled.get(member.organization_id)! }))
        .sort((a, b) => a.organization.name.localeCompare(b.organization.name)),
    }));
  }
}
