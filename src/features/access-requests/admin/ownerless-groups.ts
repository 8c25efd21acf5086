import { Injectable } from '@nestjs/common';
import { ConcernSources, declareConcernKind, type Concern } from '../../../domain/insights/concern.js';
import { ownersOf } from '../../../domain/users/group.entity.js';
import { Groups } from '../../../domain/users/groups.js';
import { Clock } from '../../../platform/clock.js';
import type { PageRequest } from '../../../platform/database/paging.js';
import { Deciders } from '../owners/deciders.js';
import { AccessRequests } from '../requests/access-requests.js';

const GROUP_NEEDS_OWNER = declareConcernKind('group_needs_owner', 65);
/** How many requestable groups, and how many of the newest pending requests, are looked at. */
const LOOKED_AT: PageRequest = { limit: 1000 };

/** Tells admins of the groups whose requests nobody but they can decide. */
@Injectable()
export class OwnerlessGroups {
  constructor(
    private readonly groups: Groups,
    private readonly requests: AccessRequests,
    private readonly deciders: Deciders,
    private readonly clock: Clock,
    sources: ConcernSources,
  ) {
    sources.add(GROUP_NEEDS_OWNER, { find: () => this.find() });
  }

  private async find(): Promise<Concern[]> {
    const { items: pending } = await this.requests.list(LOOKED_AT, { status: 'pending' });
    const asked = await this.groups.withIds(pending.map(({ group_id }) => group_id));
    const { items: requestable } = await this.groups.listRequestable(LOOKED_AT);
    const groups = [...new Map([...requestable, ...asked].map((group) => [group.id, group])).values()];
    const usable = new Set((await this.deciders.usableOwners(groups)).map(({ id }) => id));
    return groups.flatMap((group) => {
      const owners = ownersOf(group).filter((id) => usable.has(id));
      const stuck = pending.findLast(
        ({ group_id, user_id }) => group_id === group.id && owners.every((id) => id === user_id),
      );
      if (owners.length > 0 && !stuck) return [];
      return {
        kind: GROUP_NEEDS_OWNER,
        name: group.name,
        at: stuck?.created_at ?? this.clock.now(),
        path: stuck ? `/access-requests?status=pending&group_id=${group.id}` : `/groups/${group.id}`,
        message: stuck
          ? 'A request waits that no owner can decide. An admin must.'
          : 'It is requestable and has no enabled owner, so only admins can decide.',
      };
    });
  }
}
