import { Injectable } from '@nestjs/common';
import type { Mention } from '../../../domain/clients/mentions.js';
import type { Fields } from '../../../domain/configuration/plan.js';
import {
  EVERY_RECORD,
  withoutDefaults,
  type SectionStore,
  type StoredEntry,
} from '../../../domain/configuration/section.js';
import { GroupOwners } from '../../../domain/users/group-owners.js';
import { Group, GroupOwner } from '../../../domain/users/group.entity.js';
import { groupFields, Groups } from '../../../domain/users/groups.js';
import { GroupInput } from '../../../domain/users/user-input.js';
import { fold, type Page, type PageRequest } from '../../../platform/database/paging.js';
import { OutputField, text } from '../../../platform/input/fields.js';
import type { MergePatch } from '../../../platform/input/parse.js';
import { View } from '../view.js';
import type { AdminCollection, RouteStore, Saved, Viewer } from './admin-collection.js';

@View('Group', { nullable: ['description', 'max_membership_lifetime'] })
class GroupView extends GroupInput {
  @OutputField(text(64)) id!: string;
}

@Injectable()
class GroupCollection implements RouteStore<GroupInput, Group>, SectionStore<GroupInput> {
  constructor(
    private readonly groups: Groups,
    private readonly owners: GroupOwners,
  ) {}

  list(request: PageRequest): Promise<Page<Group>> {
    return this.groups.list(request);
  }

  get(id: string): Promise<Group> {
    return this.groups.get(id);
  }

  async create(input: GroupInput): Promise<Saved<Group>> {
    return { record: await this.groups.create(input) };
  }

  async update(id: string, patch: MergePatch<GroupInput>, expectedVersion?: number): Promise<Saved<Group>> {
    return { record: await this.groups.update(id, patch, expectedVersion) };
  }

  delete(id: string, expectedVersion?: number): Promise<void> {
    return this.groups.delete(id, expectedVersion);
  }

  viewer(): Viewer<Group> {
    return (group) => ({ id: group.id, ...groupFields(group) });
  }

  async entries(): Promise<StoredEntry[]> {
    return (await this.list(EVERY_RECORD)).items.map((group) => ({ id: group.id, fields: groupFields(group) }));
  }

  /** Owners are written by username, which is the same on another server. */
  async tidy(fields: Fields): Promise<Fields> {
    const roles = [...new Set(fields.roles as string[] | undefined)].sort();
    const given = (fields.owners ?? []) as string[];
    const usernames = (await this.owners.named(given)).map((user, index) => user?.username ?? given[index]!);
    return withoutDefaults(
      { ...fields, name: String(fields.name).trim(), roles, owners: [...new Set(usernames)].sort() },
      { roles: [], require_mfa: false, owners: [], requestable: false },
    );
  }

  async withdraw(id: string, gone: Set<Mention>): Promise<Group> {
    const { roles, version } = await this.groups.get(id);
    return this.groups.update(id, { roles: roles.filter((role) => !gone.has(`role ${role}`)) }, version);
  }
}

export const GROUPS: AdminCollection = {
  input: GroupInput,
  store: GroupCollection,
  routes: {
    path: 'groups',
    view: GroupView,
    summaries: {
      list: 'List groups',
      create: 'Create a group',
      read: 'Read a group',
      update: 'Change a group',
      delete: 'Delete a group',
    },
  },
  section: {
    name: 'groups',
    key: 'name',
    foldKey: fold,
    tables: [{ entity: Group, unique: ['name_key'] }, { entity: GroupOwner }],
    exportedWhenEmpty: true,
  },
};
