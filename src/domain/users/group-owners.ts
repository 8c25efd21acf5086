import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { Database } from '../../platform/database/database.js';
import { fold } from '../../platform/database/paging.js';
import { InvalidInput } from '../../platform/errors.js';
import { holdsAdminRole } from '../apis/built-in.js';
import { Group, GroupOwner } from './group.entity.js';
import type { Person } from './person.js';
import { User } from './user.entity.js';

/** Who decides about a group's members with no admin role. */
@Injectable()
export class GroupOwners {
  private readonly rows = this.database.table(GroupOwner);
  private readonly users = this.database.table(User);

  constructor(private readonly database: Database) {}

  /** By name. */
  async groupsOf(user_id: string): Promise<Group[]> {
    const ids = (await this.rows.find({ user_id })).map(({ group_id }) => group_id);
    return ids.length === 0 ? [] : this.database.table(Group).find({ id: In(ids) }, { order: { name_key: 'ASC' } });
  }

  /** Whether they hold a role of this server, or can hand one out. Whoever could become them would have that power too. */
  async isPrivileged(person: Person): Promise<boolean> {
    return holdsAdminRole(person) || this.ownsAdminGroup(person.id);
  }

  async ownsAdminGroup(userId: string): Promise<boolean> {
    return (await this.groupsOf(userId)).some(holdsAdminRole);
  }

  /** For each reference, the user who has it as their id, or else as their username. */
  async named(references: string[]): Promise<(User | undefined)[]> {
    if (references.length === 0) return [];
    const users = await this.users.find([{ id: In(references) }, { username_key: In(references.map(fold)) }]);
    return references.map(
      (reference) =>
        users.find(({ id }) => id === reference) ?? users.find(({ username_key }) => username_key === fold(reference)),
    );
  }

  /** In a transaction. Gives the ids of the owners. A new one's row is held, as when anything else is given to a person. */
  async replace(group_id: string, before: string[], references: string[]): Promise<string[]> {
    const ids = (await this.named(references)).map((user, index) => user?.id ?? refuseUnknown(references[index]!));
    const after = [...new Set(ids)].sort();
    for (const id of after.filter((owner) => !before.includes(owner))) {
      const { external, username } = (await this.users.lock({ id })) ?? refuseUnknown(id);
      if (external) throw InvalidInput.of('owners', `${username} is external, and so cannot own a group`);
      await this.rows.insert({ user_id: id, group_id });
    }
    const gone = before.filter((id) => !after.includes(id));
    if (gone.length > 0) await this.rows.delete({ user_id: In(gone), group_id });
    return after;
  }
}

function refuseUnknown(reference: string): never {
  throw InvalidInput.of('owners', `there is no user "${reference}". Create them first`);
}
