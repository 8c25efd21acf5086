import { Injectable } from '@nestjs/common';
import { Group, ownersOf } from '../../../domain/users/group.entity.js';
import { Groups } from '../../../domain/users/groups.js';
import type { Person } from '../../../domain/users/person.js';
import type { User } from '../../../domain/users/user.entity.js';
import { Users } from '../../../domain/users/users.js';
import { batchesOf } from '../../../platform/batches.js';
import { NotFound } from '../../../platform/errors.js';

const IDS_PER_READ = 500;

/** The admin API's guard has judged an admin, who may be a service. An owner is judged here. */
export type Decider = { as: 'admin'; user_id: string | undefined } | OwnerAtPage;

export interface OwnerAtPage {
  as: 'owner';
  user_id: string;
  /** Throws unless their sign-in is enough for the group as it is now. */
  assertProof: (group: Group) => void;
}

/** Who may decide about a group's members. */
@Injectable()
export class Deciders {
  constructor(
    private readonly users: Users,
    private readonly groups: Groups,
  ) {}

  /** Those owners of any of the groups who can act. */
  async usableOwners(groups: Group[]): Promise<Person[]> {
    const owners: Person[] = [];
    for (const ids of batchesOf([...new Set(groups.flatMap(ownersOf))], IDS_PER_READ))
      owners.push(...(await this.users.findAll(ids, [])));
    return owners.filter(canAct);
  }

  /** To anyone but an owner, the group does not exist. */
  async ownedBy(ownerId: string, groupId: string): Promise<Group> {
    const group = await this.groups.get(groupId);
    if (!ownersOf(group).includes(ownerId)) throw new NotFound('group');
    return group;
  }

  /** In a transaction: the group, which stays as it is, if they may still decide about it. */
  async hold(groupId: string, decider: Decider): Promise<Group> {
    const group = await this.groups.lock(groupId);
    if (decider.as === 'admin') return group;
    const owner = ownersOf(group).includes(decider.user_id) ? await this.users.find(decider.user_id) : undefined;
    if (!owner || !canAct(owner)) throw new NotFound('group');
    decider.assertProof(group);
    return group;
  }
}

function canAct({ enabled, external }: User): boolean {
  return enabled && !external;
}
