import { Injectable } from '@nestjs/common';
import { places } from '../../platform/database/conditions.js';
import { isAdminRole } from '../apis/built-in.js';
import { Groups } from './groups.js';
import { Roles } from './roles.js';
import { IS_INTERNAL } from './user.entity.js';

export interface PeopleFilter {
  role?: string;
  group_id?: string;
  enabled?: boolean;
  connection_id?: string;
  /** Who manages them. */
  organization_id?: string;
  external?: boolean;
  /** For a module that names people in a table of its own. */
  among?: PeopleSet;
}

/** The rows of a table that name people. One index must serve `where`, and one `where` together with `column`. */
export interface Naming {
  table: string;
  /** It holds a user's id. */
  column: string;
  where: string;
  values: unknown[];
}

/** The people whom any of these name. */
export type PeopleSet = Naming[];

/** Says which people each filter of a list lets through. */
@Injectable()
export class PeopleFilters {
  private ofConnection?: (id: string) => Promise<PeopleSet>;
  private assertOrganization?: (id: string) => Promise<void>;

  constructor(
    private readonly groups: Groups,
    private readonly roles: Roles,
  ) {}

  /** For the module that knows connections, which this one may not import. */
  defineConnection(peopleOf: (id: string) => Promise<PeopleSet>): void {
    this.ofConnection = peopleOf;
  }

  /** Likewise for the module that knows organizations. */
  defineOrganization(assertExists: (id: string) => Promise<void>): void {
    this.assertOrganization = assertExists;
  }

  /** Refuses what does not exist: an empty list would say of a mistyped role that nobody holds it. */
  async setsOf(filter: PeopleFilter): Promise<PeopleSet[]> {
    const { role, group_id, enabled, connection_id, organization_id, external, among } = filter;
    const sets: PeopleSet[] = among ? [among] : [];
    if (role !== undefined) sets.push(await this.holdersOf(role));
    if (group_id !== undefined) sets.push(membersOf(await this.groups.resolve([group_id], 'group_id')));
    if (connection_id !== undefined) sets.push(await this.ofConnection!(connection_id));
    if (enabled !== undefined) sets.push(usersWith('enabled = ?', Number(enabled)));
    if (organization_id !== undefined) {
      await this.assertOrganization!(organization_id);
      sets.push(usersWith('organization_id = ?', organization_id));
    }
    if (external !== undefined) sets.push(usersWith(external ? '`external` = 1' : IS_INTERNAL));
    // An external person's group can gain an admin role, which is then not theirs.
    if (role !== undefined && isAdminRole(role)) sets.push(usersWith(IS_INTERNAL));
    return sets;
  }

  private async holdersOf(role: string): Promise<PeopleSet> {
    await this.roles.existing([role], 'role');
    const direct = { table: 'user_roles', column: 'user_id', where: 'role = ?', values: [role] };
    return [direct, ...membersOf(await this.groups.holding(role))];
  }
}

export function membersOf(groups: { id: string }[]): PeopleSet {
  if (groups.length === 0) return [];
  const values = groups.map(({ id }) => id);
  return [{ table: 'memberships', column: 'user_id', where: `group_id IN (${places(values.length)})`, values }];
}

function usersWith(where: string, ...values: unknown[]): PeopleSet {
  return [{ table: 'users', column: 'id', where, values }];
}
