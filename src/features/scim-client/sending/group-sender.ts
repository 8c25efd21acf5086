import { Injectable } from '@nestjs/common';
import type { Group } from '../../../domain/users/group.entity.js';
import { Groups } from '../../../domain/users/groups.js';
import { batchesOf } from '../../../platform/batches.js';
import { Database } from '../../../platform/database/database.js';
import {
  isSameName,
  remoteValues,
  ScimEndpoint,
  type RemoteOperation,
  type RemoteResource,
} from '../protocol/scim-endpoint.js';
import type { ScimPreset } from '../protocol/scim-presets.js';
import { TargetDown, TargetFailure, TargetRefusal } from '../protocol/target-failures.js';
import { ScimTarget } from '../targets/scim-target.entity.js';
import { TargetLink, TargetMember } from './ledger.entity.js';
import { TargetAudiences } from './target-audiences.js';
import { NO_FAILURE, TargetLedgers, type LinkKey } from './target-ledgers.js';

/** Brings one group at a target into line: its name, and the members that people's senders have left for it. */
@Injectable()
export class GroupSender {
  constructor(
    private readonly database: Database,
    private readonly groups: Groups,
    private readonly audiences: TargetAudiences,
    private readonly ledgers: TargetLedgers,
  ) {}

  async send(target: ScimTarget, endpoint: ScimEndpoint, groupId: string): Promise<void> {
    const key: LinkKey = { ledger_id: target.ledger_id, kind: 'group', local_id: groupId };
    const link = await this.ledgers.find(key);
    const [group] = await this.groups.withIds([groupId]);
    const isSent = group !== undefined && (await this.audiences.of(target)).sendsGroup(groupId);
    const name = group?.name ?? link?.name ?? groupId;
    try {
      const hasMembers = await this.ledgers.hasMembers(key.ledger_id, groupId);
      let remote = link && (await this.linked(endpoint, key, link));
      if (!remote && isSent && hasMembers) remote = await this.matchOrCreate(endpoint, key, group);
      // Members first: a name that is refused must keep no one in.
      await this.sendMembers(endpoint, key, remote);
      if (!remote) return await this.ledgers.remove(key);
      if (!isSent && !hasMembers) return await this.withdraw(endpoint, key, remote, link!.created);
      if (isSent && remote.displayName !== name)
        await endpoint.patch('Groups', remote.id, [{ op: 'replace', path: 'displayName', value: name }]);
      await this.ledgers.save(key, name, { active: true, ...NO_FAILURE });
    } catch (error) {
      if (error instanceof TargetFailure) await this.ledgers.fail(key, name, error.message);
      throw error;
    }
  }

  private async linked(endpoint: ScimEndpoint, key: LinkKey, link: TargetLink): Promise<RemoteResource | undefined> {
    if (link.remote_id)
      return endpoint.read(
        'Groups',
        link.remote_id,
        endpoint.preset.excludesMembers ? '?excludedAttributes=members' : '',
      );
    // What a POST made whose answer we never got.
    const remote = link.posted_as === null ? undefined : await this.named(endpoint, link.posted_as);
    if (remote) await this.ledgers.save(key, link.name, { remote_id: remote.id, posted_as: null });
    return remote;
  }

  private async matchOrCreate(endpoint: ScimEndpoint, key: LinkKey, { id, name }: Group): Promise<RemoteResource> {
    const existing = await this.named(endpoint, name);
    // It may be a namesake's that is on its way out, so this is worth another try.
    if (existing && (await this.ledgers.isTaken(key, existing.id)))
      throw new TargetDown('The group of this name there is linked to another group.');
    await this.database.transaction(async () => {
      const link = { remote_id: existing?.id ?? null, posted_as: existing ? null : name, created: !existing };
      await this.ledgers.save(key, name, link);
      await this.ledgers.repeatAll(key.ledger_id, id);
    });
    if (existing) return existing;
    const remote = await endpoint
      .create('Groups', { externalId: id, displayName: name, members: [] })
      .catch(async (error: unknown) => {
        if (error instanceof TargetRefusal) await this.ledgers.save(key, name, { posted_as: null, created: false });
        throw error;
      });
    await this.ledgers.save(key, name, { remote_id: remote.id, posted_as: null });
    return { ...remote, displayName: name };
  }

  private async named(endpoint: ScimEndpoint, name: string): Promise<RemoteResource | undefined> {
    const candidates = await endpoint.find('Groups', 'displayName', name);
    const [remote, another] = candidates.filter(({ displayName }) => isSameName(displayName, name));
    if (another) throw new TargetRefusal('Several groups there have this name. Rename all but one.');
    return remote;
  }

  /** A member that is refused holds up no other. It throws at the end, for the first of them. */
  private async sendMembers(endpoint: ScimEndpoint, key: LinkKey, remote: RemoteResource | undefined): Promise<void> {
    const { ledger_id, local_id } = key;
    let firstRefusal: TargetRefusal | undefined;
    const send = async (members: TargetMember[]): Promise<void> => {
      try {
        if (remote) await endpoint.patch('Groups', remote.id, memberChanges(members, endpoint.preset));
        await this.ledgers.settle(members);
      } catch (error) {
        if (!(error instanceof TargetRefusal)) throw error;
        if (members.length > 1) {
          for (const half of batchesOf(members, Math.ceil(members.length / 2))) await send(half);
          return;
        }
        const { wanted, user_id } = members[0]!;
        const wasNoMember = !wanted && (error.scimType === 'noTarget' || error.status === 404);
        await this.ledgers.settle(members, !wasNoMember);
        if (wasNoMember) return;
        const name = (await this.ledgers.find({ ledger_id, kind: 'user', local_id: user_id }))?.name ?? user_id;
        firstRefusal ??= new TargetRefusal(`${name} could not be ${wanted ? 'added' : 'removed'}. ${error.message}`);
      }
    };
    for (;;) {
      const members = await this.ledgers.pendingIn(ledger_id, local_id, endpoint.preset.membersPerPatch);
      if (members.length === 0) break;
      await send(members);
    }
    if (firstRefusal) throw firstRefusal;
  }

  /** Our members have left it. It goes only if we made it, and can see that no one else is in it. */
  private async withdraw(
    endpoint: ScimEndpoint,
    key: LinkKey,
    { id }: RemoteResource,
    created: boolean,
  ): Promise<void> {
    const whole = created && endpoint.preset.listsMembers ? await endpoint.read('Groups', id) : undefined;
    if (whole && remoteValues(whole.members).length === 0) await endpoint.delete('Groups', id);
    await this.ledgers.remove(key);
  }
}

/** Never a `replace`, which would put out those who are not ours. */
function memberChanges(members: TargetMember[], { removesMembersBy }: ScimPreset): RemoteOperation[] {
  const those = (wanted: boolean): { value: string }[] =>
    members.filter((member) => member.wanted === wanted).map(({ remote_id }) => ({ value: remote_id }));
  const listing = (op: 'add' | 'remove', value: object[]): RemoteOperation[] =>
    value.length > 0 ? [{ op, path: 'members', value }] : [];
  const removals =
    removesMembersBy === 'value'
      ? listing('remove', those(false))
      : those(false).map(({ value }): RemoteOperation => ({
          op: 'remove',
          path: `members[value eq ${JSON.stringify(value)}]`,
        }));
  return [...removals, ...listing('add', those(true))];
}
