import { Injectable } from '@nestjs/common';
import type { Person } from '../../../domain/users/person.js';
import { Users } from '../../../domain/users/users.js';
import { Database } from '../../../platform/database/database.js';
import {
  accountChanges,
  accountProfileOf,
  activation,
  isAccountOf,
  isActiveAccount,
  newAccountFrom,
  type AccountProfile,
} from '../protocol/remote-account.js';
import { isSameName, ScimEndpoint, type RemoteResource } from '../protocol/scim-endpoint.js';
import { TargetDown, TargetFailure, TargetRefusal } from '../protocol/target-failures.js';
import { ScimTarget } from '../targets/scim-target.entity.js';
import { TargetStates } from '../targets/target-states.js';
import { TargetLink } from './ledger.entity.js';
import { TargetAudiences } from './target-audiences.js';
import { NO_FAILURE, TargetLedgers, type LinkKey } from './target-ledgers.js';
import { TargetQueue } from './target-queue.js';

interface Job {
  target: ScimTarget;
  endpoint: ScimEndpoint;
  key: LinkKey;
  link: TargetLink | undefined;
}

/** Brings one person's account at a target into line with what is true now. It is safe to cut off and to repeat. */
@Injectable()
export class AccountSender {
  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly audiences: TargetAudiences,
    private readonly ledgers: TargetLedgers,
    private readonly states: TargetStates,
    private readonly queue: TargetQueue,
  ) {}

  async send(target: ScimTarget, endpoint: ScimEndpoint, userId: string): Promise<void> {
    const key: LinkKey = { ledger_id: target.ledger_id, kind: 'user', local_id: userId };
    // In this order, so that a release is never spent on a person as they were before it.
    const link = await this.ledgers.find(key);
    const person = await this.users.find(userId);
    const audience = await this.audiences.of(target);
    const job: Job = { target, endpoint, key, link };
    const isWanted = person !== undefined && (await audience.includes(person));
    try {
      if (isWanted) {
        const groupIds = audience.groupsOf(person).map(({ id }) => id);
        await this.provide(job, person, groupIds);
        // A comparison that began before they had a link has not seen it, so a change to the app may have passed them by.
        if (!link && !(await (await this.audiences.of(target)).includes(person)))
          await this.queue.add(target.ledger_id, 'user', [userId], true);
      } else if (link && (await this.mayRemove(link, person))) await this.remove(job, link, person);
      if (link) await this.ledgers.spendRelease(link);
    } catch (error) {
      const task = isWanted ? '' : 'Their account could not be removed. ';
      if (error instanceof TargetFailure)
        await this.ledgers.fail(key, person?.username ?? link!.name, task + error.message);
      throw error;
    }
  }

  /** The state is read after the app, so a change to the app that we have seen has left its mark there. */
  private async mayRemove({ ledger_id, released }: TargetLink, person: Person | undefined): Promise<boolean> {
    return !person?.enabled || released !== null || (await this.states.find(ledger_id))?.unreviewed === null;
  }

  private async provide(job: Job, person: Person, groupIds: string[]): Promise<void> {
    const { target, endpoint, key, link } = job;
    // First, since a group that they have lost must go even if the target refuses their profile.
    if (link?.remote_id && link.active) await this.setGroups(key, link.remote_id, groupIds, true);
    const profile = accountProfileOf(person, target.settings);
    if (typeof profile === 'string') throw new TargetRefusal(profile);

    const linked = link?.remote_id ? await endpoint.read('Users', link.remote_id) : undefined;
    const existing = linked ?? (await this.posted(job, profile)).ours ?? (await this.match(endpoint, key, profile));
    const remote = existing ?? (await this.create(job, person.username, profile));
    const changes = existing ? accountChanges(existing, profile, endpoint.preset) : [];
    if (changes.length > 0) {
      // A match is on record before it is written to, or a crash could leave an active account that no one removes.
      if (!linked) await this.ledgers.save(key, person.username, { remote_id: remote.id, posted_as: null });
      await endpoint.patch('Users', remote.id, changes);
    }
    await this.database.transaction(async () => {
      await this.ledgers.save(key, person.username, {
        remote_id: remote.id,
        posted_as: null,
        active: true,
        ...NO_FAILURE,
      });
      if (!linked || !link?.active) await this.setGroups(key, remote.id, groupIds, false);
    });
  }

  private async create(job: Job, name: string, profile: AccountProfile): Promise<RemoteResource> {
    const { endpoint, key } = job;
    await this.ledgers.save(key, name, { remote_id: null, posted_as: profile.userName, active: false });
    try {
      return await endpoint.create('Users', newAccountFrom(profile));
    } catch (error) {
      if (!(error instanceof TargetRefusal)) throw error;
      // An earlier POST may have arrived only now.
      if (error.status === 409 && (await this.posted(job, profile)).ours)
        throw new TargetDown('The account was made by an earlier attempt, and is linked at the next.');
      await this.ledgers.save(key, name, { posted_as: null });
      throw error;
    }
  }

  /** What a POST made whose answer we never got. The name was free just before it. */
  private async posted(
    { endpoint, key, link }: Job,
    profile: AccountProfile | undefined,
  ): Promise<{ ours?: RemoteResource; doubtful?: RemoteResource }> {
    const userName = link?.posted_as;
    if (!userName) return {};
    const remote = (await endpoint.find('Users', 'userName', userName)).find(
      (one) => isSameName(one.userName, userName) && (!one.externalId || one.externalId === key.local_id),
    );
    if (!remote || (await this.ledgers.isTaken(key, remote.id))) return {};
    const { preset } = endpoint;
    if (remote.externalId || !preset.keepsExternalId) return { ours: remote };
    // The target may drop every externalId (RFC 7644 §3.3). Or the POST never arrived, and someone else took the name.
    return profile && isAccountOf(remote, { ...profile, userName }, preset) ? { ours: remote } : { doubtful: remote };
  }

  /** Throws where an account is in the way and cannot be taken for theirs. */
  private async match(
    endpoint: ScimEndpoint,
    key: LinkKey,
    profile: AccountProfile,
  ): Promise<RemoteResource | undefined> {
    const { preset } = endpoint;
    const { externalId, userName, address } = profile;
    const searches: [attribute: string, value: string][] = [['userName', userName]];
    if (address && !isSameName(userName, address)) searches.push([preset.addressFilter ?? 'userName', address]);
    if (preset.keepsExternalId) searches.unshift(['externalId', externalId]);
    let isNameTaken = false;
    for (const [attribute, value] of searches) {
      const candidates = await endpoint.find('Users', attribute, value).catch((error: unknown) => {
        // Many a server can filter by userName alone.
        if (attribute === 'externalId' && error instanceof TargetFailure && [400, 501].includes(error.status ?? 0))
          return [];
        throw error;
      });
      const [theirs, another] = candidates.filter((remote) => isAccountOf(remote, profile, preset));
      if (another) throw new TargetRefusal(`Several accounts there have this ${attribute}. Remove all but one.`);
      if (theirs && (await this.ledgers.isTaken(key, theirs.id)))
        throw new TargetRefusal(
          `The account there with this ${attribute} is linked to another person, who may have been deleted here. Rename or delete it there.`,
        );
      if (theirs) return theirs;
      isNameTaken ||= candidates.some((remote) => isSameName(remote.userName, userName));
    }
    if (!isNameTaken) return undefined;
    throw new TargetRefusal(
      `An account named “${userName}” exists there, and nothing shows that it is theirs. If it is, give it their mail address, or the externalId ${externalId}.`,
    );
  }

  private async remove(job: Job, link: TargetLink, person: Person | undefined): Promise<void> {
    const { target, endpoint, key } = job;
    const remote = await (link.remote_id ? endpoint.read('Users', link.remote_id) : this.leftByPost(job, person));
    // The target may still be working on a POST that has just failed, so the next comparison looks once more.
    if (!remote && link.posted_as !== null && link.failing) return this.ledgers.save(key, link.name, NO_FAILURE);
    if (!remote) return this.ledgers.remove(key);
    if (target.settings.on_removal !== 'delete') return this.deactivate(endpoint, key, link, remote);
    try {
      await endpoint.delete('Users', remote.id);
    } catch (error) {
      // A target may keep an account that owns something. It must not stay usable meanwhile.
      if (error instanceof TargetRefusal) await this.deactivate(endpoint, key, link, remote);
      throw error;
    }
    await this.ledgers.remove(key);
  }

  /** Throws where an open account may be a leaver's, so that an admin hears of it. */
  private async leftByPost(job: Job, person: Person | undefined): Promise<RemoteResource | undefined> {
    const profile = person && accountProfileOf(person, job.target.settings);
    const { ours, doubtful } = await this.posted(job, typeof profile === 'string' ? undefined : profile);
    if (!doubtful || !isActiveAccount(doubtful)) return ours;
    throw new TargetRefusal(
      `We asked for an account named “${job.link!.posted_as}” and got no answer. One exists there, and nothing shows whose it is. If it is theirs, deactivate it there.`,
    );
  }

  private async deactivate(
    endpoint: ScimEndpoint,
    key: LinkKey,
    link: TargetLink,
    remote: RemoteResource,
  ): Promise<void> {
    // First, so that they lose their groups even if the target will not deactivate them.
    await this.setGroups(key, remote.id, [], true);
    if (isActiveAccount(remote)) {
      const answer = await endpoint.patch('Users', remote.id, [activation(false, endpoint.preset)]);
      if (answer.active === true)
        throw new TargetRefusal(`${endpoint.preset.title} took the change, and left the account active.`);
    }
    await this.ledgers.save(key, link.name, { remote_id: remote.id, posted_as: null, active: false, ...NO_FAILURE });
  }

  private setGroups(
    { ledger_id, local_id }: LinkKey,
    remoteId: string,
    groupIds: string[],
    urgent: boolean,
  ): Promise<void> {
    return this.database.transaction(async () => {
      await this.queue.add(
        ledger_id,
        'group',
        await this.ledgers.setGroups(ledger_id, local_id, remoteId, groupIds),
        urgent,
      );
    });
  }
}
