import { Injectable } from '@nestjs/common';
import { places } from '../../platform/database/conditions.js';
import { Groups } from './groups.js';
import { Roles } from './roles.js';

export interface PeopleFilter {
  role?: string;
  group_id?: string;
  enabled?: boolean;
  connection_id?: string;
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

  constructor(
    private readonly groups: Groups,
    private readonly roles: Roles,
  ) {}

  /** For the module that knows connections, which this one may not import. */
  defineConnection(peopleOf: (id: string) => Promise<PeopleSet>): void {
    this.ofConnection = peopleOf;
  }

  /** Refuses what does not exist: an empty list would say of a mistyped role that nobody holds it. */
  async setsOf({ role, group_id, enabled, connection_id }: PeopleFilter): Promise<PeopleSet[]> {
    const sets: PeopleSet[] = [];
    if (role !== undefined) sets.push(await this.holdersOf(role));
    if (group_id !== undefined) sets.push(membersOf(await this.groups.resolve([group_id], 'group_id')));
    if (connection_id !== undefined) sets.push(await this.ofConnection!(connection_id));
    if (enabled !== undefined)
      sets.push([{ table: 'users', column: 'id', where: 'enabled = ?', values: [Number(enabled)] }]);
    return sets;
  }

  private async holdersOf(role: string): Promise<PeopleSet> {
    await this.roles.existing([role], 'role');
    const direct = { table: 'user_roles', column: 'user_id', where: 'role = ?', values: [role] };
    return [direct, ...membersOf(await this.groups.holding(role))];
  }
}

function membersOf(groups: { id: string }[]): PeopleSet {
  if (groups.length === 0) return [];
  const values = groups.map(({ id }) => id);
  return [{ table: 'memberships', column: 'user_id', where: `group_id IN (${places(values.length)})`, values }];
}
