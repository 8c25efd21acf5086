import { isDeepStrictEqual } from 'node:util';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { VersionRow } from '../../platform/database/version-row.js';
import { WorkingCopy } from '../../platform/database/working-copy.js';
import { Conflict } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { Multimap } from '../../platform/multimap.js';
import { ClientCreated, ClientUpdated } from '../clients/client-events.js';
import { Clients } from '../clients/clients.js';
import { GroupOwners } from './group-owners.js';
import { Group } from './group.entity.js';
import { Groups } from './groups.js';
import { Roles } from './roles.js';
import {
  GroupCreated,
  GroupDeleted,
  GroupUpdated,
  RoleDeleted,
  UserDeleted,
  UserUpdated,
  type GroupFacts,
} from './user-events.js';
import { Users } from './users.js';

/** Keeps what clients and groups say about people, groups and roles true. No foreign key crosses a module. */
@Injectable()
export class References implements OnModuleInit {
  private readonly version = new VersionRow(this.database, 'group_roles');
  private readonly groupsByRole = new WorkingCopy(this.database, 'group_roles', () => this.loadGroupsByRole());

  constructor(
    private readonly database: Database,
    private readonly events: Events,
    private readonly clients: Clients,
    private readonly users: Users,
    private readonly groups: Groups,
    private readonly roles: Roles,
    private readonly owners: GroupOwners,
  ) {}

  onModuleInit(): void {
    this.events.on(ClientCreated, async ({ client_id, after }) => {
      if (await this.users.find(client_id)) throw new Conflict('client_id', 'is the id of a user');
      await this.roles.existing(after.roles);
    });
    this.events.on(ClientUpdated, ({ after }) => this.roles.existing(after.roles));
    this.events.on(RoleDeleted, ({ before }) => this.withdrawRole(before.name));
    this.events.on(UserDeleted, ({ user_id }) => this.withdrawOwner(user_id));
    this.events.on(UserUpdated, async ({ user_id, before, after }) => {
      if (after.external && !before.external) await this.withdrawOwner(user_id);
    });
    this.events.on(GroupDeleted, ({ before }) => this.assertGuardsNoApp(before));
    this.events.on(GroupCreated, ({ after }) => this.noteRoles(after.id, [], after.roles));
    this.events.on(GroupUpdated, ({ before, after }) => this.noteRoles(after.id, before.roles, after.roles));
    this.events.on(GroupDeleted, ({ before }) => this.noteRoles(before.id, before.roles, []));
  }

  private async withdrawRole(role: string): Promise<void> {
    const without = (roles: string[]): object => ({ roles: roles.filter((held) => held !== role) });
    for (const id of (await this.groupsByRole.get()).get(role)) {
      for (const group of await this.groups.withIds([id])) await this.groups.update(id, without(group.roles));
    }
    for await (const client of this.clients.mentioning(`role ${role}`))
      await this.clients.update(client.client_id, without(client.roles));
  }

  private async withdrawOwner(userId: string): Promise<void> {
    for (const { id } of await this.owners.groupsOf(userId)) await this.groups.dropOwner(id, userId);
  }

  /** Taking the last group off an app's list would open the app to everyone. */
  private async assertGuardsNoApp(group: GroupFacts): Promise<void> {
    for await (const { client_name } of this.clients.mentioning(`group ${group.id}`))
      throw new Conflict('id', `is in the allowed_groups of ${client_name}. Take it out there first`);
  }

  private async noteRoles(groupId: string, before: string[], after: string[]): Promise<void> {
    if (isDeepStrictEqual(before, after)) return;
    await this.version.raise();
    this.groupsByRole.amend((groups) => {
      groups.delete(before, groupId);
      groups.add(after, groupId);
    });
  }

  private async loadGroupsByRole(): Promise<Multimap<string, string>> {
    const groups = new Multimap<string, string>();
    for await (const { id, roles } of this.database.table(Group).all()) groups.add(roles, id);
    return groups;
  }
}
