import { Injectable, type OnModuleInit } from '@nestjs/common';
import { batchesOf } from '../../../platform/batches.js';
import { Tasks } from '../../../platform/tasks/tasks.js';
import { Upgrade } from '../../../platform/upgrade/upgrade.js';
import { Users } from '../../../domain/users/users.js';
import { Connections } from '../../../domain/connections/connections.js';
import { SourcedMemberships } from '../../../domain/connections/sourced-memberships.js';
import { ScimMembers } from './scim-members.js';
import { ScimResources } from './scim-resources.js';

const PEOPLE_PER_COMMIT = 25;

interface People {
  connection_id: string;
  ids: string[];
}

/**
 * Release 0.1.0 did not record who gave a membership. For SCIM it can be told: what the client's own groups do not
 * account for, an admin gave. Left as the client's, no one could take it back.
 */
@Injectable()
export class ScimUpgrade implements OnModuleInit {
  private readonly begin = this.tasks.define<People>('scim-givers', (people) => this.creditAdmins(people));

  constructor(
    private readonly tasks: Tasks,
    private readonly upgrade: Upgrade,
    private readonly connections: Connections,
    private readonly resources: ScimResources,
    private readonly members: ScimMembers,
    private readonly memberships: SourcedMemberships,
    private readonly users: Users,
  ) {}

  onModuleInit(): void {
    this.upgrade.onFinish(async () => {
      for (const { id: connection_id } of await this.connections.enabled('scim')) {
        const all = await this.resources.ids({ connection_id, kind: 'User' });
        await this.begin([...batchesOf(all, PEOPLE_PER_COMMIT)].map((ids) => ({ connection_id, ids })));
      }
    });
  }

  private async creditAdmins({ connection_id, ids }: People): Promise<undefined> {
    const people = await this.users.lockAll(ids);
    const assumed = (await this.memberships.ofAll(people)).filter((row) => row.connection_id === connection_id);
    if (assumed.length === 0) return;
    const links = await this.members.ofUsers(ids);
    const groupIds = [...new Set(links.map(({ group_id }) => group_id))];
    const groups = await this.resources.withIds({ connection_id, kind: 'Group' }, groupIds);
    const counterparts = new Map(groups.map((group) => [group.id, group.counterparts]));
    for (const { id } of people) {
      const real = links.flatMap(({ user_id, group_id }) => (user_id === id && counterparts.get(group_id)) || []);
      const added = assumed.flatMap(({ user_id, group_id }) =>
        user_id === id && !real.includes(group_id) ? group_id : [],
      );
      if (added.length === 0) continue;
      await this.memberships.forget(connection_id, id, added);
      await this.users.credit([id], added, {});
    }
  }
}
