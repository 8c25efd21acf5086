import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { randomId } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import { isDuplicateKey } from '../../platform/database/driver-errors.js';
import { fold, readPage, type Page, type PageRequest } from '../../platform/database/paging.js';
import { searchPage } from '../../platform/database/searching.js';
import { assertVersion } from '../../platform/database/versions.js';
import { Conflict, found, InvalidInput } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { parsePatch, type MergePatch } from '../../platform/input/parse.js';
import { Upgrade } from '../../platform/upgrade/upgrade.js';
import { GroupOwners } from './group-owners.js';
import { Group, Membership, ownersOf, type GroupFields } from './group.entity.js';
import { Roles } from './roles.js';
import { GroupCreated, GroupDeleted, GroupUpdated, type GroupFacts } from './user-events.js';
import { GroupInput } from './user-input.js';

@Injectable()
export class Groups {
  private readonly rows = this.database.table(Group);

  constructor(
    private readonly database: Database,
    private readonly roles: Roles,
    private readonly owners: GroupOwners,
    private readonly upgrade: Upgrade,
    private readonly events: Events,
  ) {}

  async get(id: string): Promise<Group> {
    return found(await this.rows.findOne({ id }), 'group');
  }

  list(request: PageRequest): Promise<Page<Group>> {
    return searchPage(this.rows, request, [['name_key']]);
  }

  /** Keeps its owners, roles and limit as they are until the transaction ends. Hold a user's row before it. */
  async lock(id: string): Promise<Group> {
    return found(await this.rows.lock({ id }), 'group');
  }

  listRequestable(request: PageRequest): Promise<Page<Group>> {
    return readPage(this.rows, request, { by: 'name_key', where: { requestable: true }, search: ['name_key'] });
  }

  async withIds(ids: string[]): Promise<Group[]> {
    return ids.length === 0 ? [] : this.rows.find({ id: In([...new Set(ids)]) });
  }

  async holding(role: string): Promise<Group[]> {
    return (await this.rows.find({})).filter(({ roles }) => roles.includes(role));
  }

  async requiringMfa(): Promise<string[]> {
    return (await this.rows.find({ require_mfa: true })).map(({ id }) => id);
  }

  /** Finds each group by its id or else its name. Only ids are stored, so a namesake never inherits anything. */
  async resolve(references: string[] = [], field: string = 'groups'): Promise<Group[]> {
    if (references.length === 0) return [];
    const rows = await this.rows.find([{ id: In(references) }, { name_key: In(references.map(fold)) }]);
    const byId = new Map(rows.map((group) => [group.id, group]));
    const byName = new Map(rows.map((group) => [group.name_key, group]));
    const groups = references.map((reference) => {
      const group = byId.get(reference) ?? byName.get(fold(reference));
      if (!group) throw InvalidInput.of(field, `there is no group "${reference}". Create it first`);
      return group;
    });
    return [...new Set(groups)];
  }

  create(input: GroupInput): Promise<Group> {
    return this.database.transaction(async () => {
      const after = await this.complete(input, undefined);
      await this.rows.insert(after).catch(explainClash);
      await this.events.publish(GroupCreated, { after: factsOf(after) });
      return after;
    });
  }

  update(id: string, patch: MergePatch<GroupInput>, expectedVersion?: number): Promise<Group> {
    return this.edit(id, expectedVersion, async (before) => {
      const after = await this.complete(parsePatch(GroupInput, groupFields(before), patch), before);
      await this.rows.update({ id }, after).catch(explainClash);
      await this.events.publish(GroupUpdated, { before: factsOf(before), after: factsOf(after) });
      return after;
    });
  }

  dropOwner(id: string, userId: string): Promise<Group> {
    return this.edit(id, undefined, (group) =>
      this.update(id, { owners: ownersOf(group).filter((owner) => owner !== userId) }),
    );
  }

  delete(id: string, expectedVersion?: number): Promise<void> {
    return this.edit(id, expectedVersion, async (before) => {
      await this.rows.delete({ id });
      await this.owners.replace(id, ownersOf(before), []);
      await this.database.table(Membership).delete({ group_id: id });
      await this.events.publish(GroupDeleted, { before: factsOf(before) });
    });
  }

  private edit<T>(id: string, expectedVersion: number | undefined, change: (group: Group) => Promise<T>): Promise<T> {
    return this.database.transaction(async () => {
      const group = found(await this.rows.lock({ id }), 'group');
      assertVersion(group, expectedVersion);
      return change(group);
    });
  }

  private async complete(input: GroupInput, before: Group | undefined): Promise<Group> {
    const id = before?.id ?? randomId();
    await this.assertEnforceable(input);
    return {
      id,
      name: input.name.trim(),
      name_key: fold(input.name),
      description: input.description ?? null,
      roles: await this.roles.existing(input.roles),
      require_mfa: input.require_mfa ?? false,
      owners: await this.owners.replace(id, before ? ownersOf(before) : [], input.owners ?? []),
      requestable: input.requestable ?? false,
      max_membership_lifetime: input.max_membership_lifetime ?? null,
      version: (before?.version ?? 0) + 1,
    };
  }

  private async assertEnforceable({ owners = [], requestable, max_membership_lifetime }: GroupInput): Promise<void> {
    if (owners.length > 0) await this.upgrade.assertFinished('owners', 'would leave a deleted person among them');
    if (requestable) await this.upgrade.assertFinished('requestable', 'would let an approval last for ever');
    if (max_membership_lifetime !== undefined)
      await this.upgrade.assertFinished('max_membership_lifetime', 'would let memberships last for ever');
  }
}

/** The group as the admin API takes and shows it. */
export function groupFields(group: Group): GroupFields {
  const { name, description, roles, require_mfa, requestable, max_membership_lifetime } = group;
  return { name, description, roles, require_mfa, owners: ownersOf(group), requestable, max_membership_lifetime };
}

/** Events leave the server, so they hold no column that only serves an index. */
function factsOf(group: Group): GroupFacts {
  return { id: group.id, ...groupFields(group), version: group.version };
}

function explainClash(error: unknown): never {
  throw isDuplicateKey(error) ? new Conflict('name', 'is taken by another group') : error;
}
