import { Injectable } from '@nestjs/common';
import { In, MoreThan } from 'typeorm';
import { Clock } from '../../../platform/clock.js';
import { randomId } from '../../../platform/crypto/secrets.js';
import { Database } from '../../../platform/database/database.js';
import { isDuplicateKey } from '../../../platform/database/driver-errors.js';
import { readPage, searchKey, type Page, type PageRequest } from '../../../platform/database/paging.js';
import { pace } from '../../../platform/pace.js';
import { Tasks } from '../../../platform/tasks/tasks.js';
import { TargetRefusal } from '../protocol/target-failures.js';
import { LINK_KINDS, TargetLink, TargetMember, type LinkKind } from './ledger.entity.js';

const ROWS_PER_STEP = 200;

export type LinkKey = Pick<TargetLink, 'ledger_id' | 'kind' | 'local_id'>;

export const NO_FAILURE = { failing: false, failure: null, failed_at: null };

/** Which accounts, groups and members at each target are ours. Nothing else there is ever written to. */
@Injectable()
export class TargetLedgers {
  private readonly links = this.database.table(TargetLink);
  private readonly members = this.database.table(TargetMember);
  private readonly beginDiscarding = this.tasks.define<{ ledger_id: string }>('scim-ledger', (state) =>
    this.discardSome(state),
  );

  constructor(
    private readonly database: Database,
    private readonly tasks: Tasks,
    private readonly clock: Clock,
  ) {}

  find(key: LinkKey): Promise<TargetLink | undefined> {
    return this.links.findOne(key);
  }

  /** By our own id. */
  async all(ledger_id: string, kind: LinkKind): Promise<Map<string, TargetLink>> {
    const all = new Map<string, TargetLink>();
    for (let after = ''; ; await pace()) {
      const some = await this.links.find(
        { ledger_id, kind, local_id: MoreThan(after) },
        { order: { local_id: 'ASC' }, take: 1000 },
      );
      if (some.length === 0) return all;
      for (const link of some) all.set((after = link.local_id), link);
    }
  }

  /** Whether another person or group of ours has this one of the target's. */
  async isTaken({ ledger_id, kind, local_id }: LinkKey, remote_id: string): Promise<boolean> {
    return ((await this.links.findOne({ ledger_id, kind, remote_id }))?.local_id ?? local_id) !== local_id;
  }

  async save(key: LinkKey, name: string, changes: Partial<TargetLink>): Promise<void> {
    const named = { ...changes, name, name_key: searchKey(name) };
    const blank = { remote_id: null, posted_as: null, created: false, active: false, released: null, ...NO_FAILURE };
    try {
      // Only the one sender of this key inserts it.
      if ((await this.links.update(key, named)) === 0) await this.links.insert({ ...key, ...blank, ...named });
    } catch (error) {
      throw isDuplicateKey(error) ? new TargetRefusal('The target gave an id that is linked to someone else.') : error;
    }
  }

  async fail(key: LinkKey, name: string, failure: string): Promise<void> {
    await this.save(key, name, { failing: true, failure, failed_at: this.clock.now() });
  }

  /** With a person's or a group's memberships. */
  remove(key: LinkKey): Promise<void> {
    const { ledger_id, kind, local_id } = key;
    return this.database.transaction(async () => {
      await this.links.delete(key);
      await this.members.delete(
        kind === 'user'
          ? { ledger_id, user_id: local_id }
          : { ledger_id, group_id: local_id, wanted: false, pending: false },
      );
    });
  }

  async release(ledger_id: string, userIds: string[]): Promise<void> {
    if (userIds.length > 0)
      await this.links.update({ ledger_id, kind: 'user', local_id: In(userIds) }, { released: randomId() });
  }

  /** Leaves a release that came after `link` was read. */
  async spendRelease({ ledger_id, kind, local_id, released }: TargetLink): Promise<void> {
    if (released !== null) await this.links.update({ ledger_id, kind, local_id, released }, { released: null });
  }

  failures(ledger_id: string, request: PageRequest): Promise<Page<TargetLink>> {
    return readPage(this.links, request, {
      by: 'local_id',
      where: { ledger_id, failing: true },
      index: ['ledger_id', 'failing', 'local_id'],
      search: ['name_key'],
    });
  }

  countFailures(ledger_id: string): Promise<number> {
    return this.links.count({ ledger_id, failing: true });
  }

  countAccounts(ledger_id: string): Promise<number> {
    return this.links.count({ ledger_id, kind: 'user', active: true });
  }

  membershipsOf(ledger_id: string, userIds: string[]): Promise<TargetMember[]> {
    return this.members.find({ ledger_id, user_id: In(userIds) });
  }

  /** Makes these the account's groups, and gives those whose sender now has work. Call it in a transaction. */
  async setGroups(ledger_id: string, user_id: string, remote_id: string, groupIds: string[]): Promise<string[]> {
    const held = await this.members.find({ ledger_id, user_id });
    const changed: string[] = [];
    for (const group_id of new Set([...groupIds, ...held.map((member) => member.group_id)])) {
      const [wanted, before] = [groupIds.includes(group_id), held.find((member) => member.group_id === group_id)];
      if (before?.wanted === wanted && before.remote_id === remote_id) continue;
      const [key, changes] = [
        { ledger_id, user_id, group_id },
        { remote_id, wanted, pending: true },
      ];
      await this.members.upsert(key, changes, { ...key, ...changes });
      changed.push(group_id);
    }
    return changed;
  }

  /** Has the target told again what we last decided about this member, or else that they are none. */
  async repeat(member: Omit<TargetMember, 'wanted' | 'pending'>): Promise<void> {
    const { remote_id, ...key } = member;
    await this.members.upsert(key, { pending: true }, { ...key, remote_id, wanted: false, pending: true });
  }

  /** For a group that has to be made anew. */
  async repeatAll(ledger_id: string, group_id: string): Promise<void> {
    await this.members.update({ ledger_id, group_id, pending: false }, { pending: true });
  }

  pendingIn(ledger_id: string, group_id: string, take: number): Promise<TargetMember[]> {
    return this.members.find(
      { ledger_id, group_id, pending: true },
      { take, index: ['ledger_id', 'group_id', 'pending'] },
    );
  }

  async hasMembers(ledger_id: string, group_id: string): Promise<boolean> {
    return (await this.members.findOne({ ledger_id, group_id, wanted: true })) !== undefined;
  }

  /** One that has changed since it was read stays pending. A refused removal keeps its row, for the next comparison. */
  settle(sent: TargetMember[], wasRefused: boolean = false): Promise<void> {
    return this.database.transaction(async () => {
      for (const { pending, ...member } of sent)
        await (member.wanted || wasRefused
          ? this.members.update(member, { pending: false })
          : this.members.delete(member));
    });
  }

  async discard(ledger_id: string): Promise<void> {
    if (!this.database.isDryRun) await this.beginDiscarding([{ ledger_id }]);
  }

  private async discardSome(state: { ledger_id: string }): Promise<{ ledger_id: string } | undefined> {
    const { ledger_id } = state;
    const members = await this.members.find({ ledger_id }, { take: ROWS_PER_STEP });
    await this.members.delete({ ledger_id, user_id: In(members.map(({ user_id }) => user_id)) });
    const links = await this.links.find({ ledger_id }, { take: ROWS_PER_STEP });
    await this.links.delete({
      ledger_id,
      kind: In([...LINK_KINDS]),
      local_id: In(links.map(({ local_id }) => local_id)),
    });
    return members.length < ROWS_PER_STEP && links.length < ROWS_PER_STEP ? undefined : state;
  }
}
