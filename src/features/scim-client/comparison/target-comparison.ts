import { Injectable } from '@nestjs/common';
import { MAX_LISTED } from '../../../domain/connections/sync-ending.js';
import { Groups } from '../../../domain/users/groups.js';
import type { Person } from '../../../domain/users/person.js';
import { Users } from '../../../domain/users/users.js';
import { batchesOf } from '../../../platform/batches.js';
import type { Page } from '../../../platform/database/paging.js';
import type { Turn } from '../../../platform/outbox/notes.js';
import { RetryLater } from '../../../platform/outbox/retries.js';
import { pace } from '../../../platform/pace.js';
import { accountChanges, accountProfileOf, isActiveAccount } from '../protocol/remote-account.js';
import { ScimEndpoint } from '../protocol/scim-endpoint.js';
import { SCIM_PRESETS } from '../protocol/scim-presets.js';
import { TargetFailure } from '../protocol/target-failures.js';
import { TargetLink, TargetMember } from '../sending/ledger.entity.js';
import { TargetAudiences, type TargetAudience } from '../sending/target-audiences.js';
import { TargetLedgers } from '../sending/target-ledgers.js';
import { ScimTarget } from '../targets/scim-target.entity.js';
import { COMPARISON_COUNTS, type ComparisonCounts } from './comparison-result.js';
import { readRemotePicture, type RemotePicture } from './remote-picture.js';

const PEOPLE_PER_READ = 500;

/** Where a target and the truth differ. The senders look again before they write, so it may err towards too much. */
export interface TargetDifferences {
  counts: ComparisonCounts;
  /** Ids of people to look at, leavers aside. */
  people: string[];
  leavers: TargetLink[];
  /** The usernames of the first that are counted so. */
  names: { created: string[]; updated: string[] };
  activeBefore: number;
  groups: Set<string>;
  members: Omit<TargetMember, 'wanted' | 'pending'>[];
  /** Why the target could not be read. The rest then compares with what we last sent. */
  failure?: TargetFailure;
}

interface Scene {
  target: ScimTarget;
  audience: TargetAudience;
  accounts: Map<string, TargetLink>;
  groups: Map<string, TargetLink>;
  remote?: RemotePicture;
  found: TargetDifferences;
}

/** Compares, and writes nothing. */
@Injectable()
export class TargetComparison {
  constructor(
    private readonly users: Users,
    private readonly groups: Groups,
    private readonly audiences: TargetAudiences,
    private readonly ledgers: TargetLedgers,
  ) {}

  async compare(target: ScimTarget, endpoint: ScimEndpoint, turn: Turn): Promise<TargetDifferences> {
    const accounts = await this.ledgers.all(target.ledger_id, 'user');
    const groups = await this.ledgers.all(target.ledger_id, 'group');
    const counts = Object.fromEntries(COMPARISON_COUNTS.map((name) => [name, 0])) as ComparisonCounts;
    const found: TargetDifferences = {
      counts,
      people: [],
      leavers: [],
      names: { created: [], updated: [] },
      activeBefore: 0,
      groups: new Set(),
      members: [],
    };
    const remote = await readRemotePicture(endpoint, accounts.values(), groups.values()).catch((error: unknown) => {
      if (!(error instanceof TargetFailure)) throw error;
      return void (found.failure = error);
    });
    const scene: Scene = { target, audience: await this.audiences.of(target), accounts, groups, remote, found };

    const unseen = new Set(accounts.keys());
    for (let cursor: string | null | undefined; cursor !== null;) {
      await keepTurn(turn);
      const page: Page<Person> = await this.users.list({ limit: PEOPLE_PER_READ, cursor });
      // Someone who is renamed meanwhile may come by twice, or not at all.
      await this.comparePeople(
        scene,
        page.items.filter(({ id }) => !accounts.has(id) || unseen.delete(id)),
      );
      cursor = page.next_cursor;
    }
    for (const ids of batchesOf([...unseen], PEOPLE_PER_READ)) {
      await keepTurn(turn);
      const people = await this.users.findAll(ids, []);
      await this.comparePeople(
        scene,
        people,
        ids.filter((id) => !people.some((person) => person.id === id)),
      );
    }
    await this.compareGroups(scene);
    Object.assign(counts, { read: remote?.read ?? 0, disabled: found.leavers.length, groups: found.groups.size });
    return found;
  }

  private async comparePeople(scene: Scene, people: Person[], deletedIds: string[] = []): Promise<void> {
    const { target, audience, accounts } = scene;
    const held = new Map<string, TargetMember[]>();
    for (const member of await this.ledgers.membershipsOf(target.ledger_id, [
      ...people.map(({ id }) => id),
      ...deletedIds,
    ]))
      held.set(member.user_id, [...(held.get(member.user_id) ?? []), member]);
    for (const person of people) {
      await pace();
      const [link, memberships] = [accounts.get(person.id), held.get(person.id) ?? []];
      if (await audience.includes(person)) compareWanted(scene, person, link, memberships);
      else if (link) compareUnwanted(scene, link, memberships);
    }
    for (const id of deletedIds) compareUnwanted(scene, accounts.get(id)!, held.get(id) ?? []);
  }

  private async compareGroups({ groups, audience, remote, found }: Scene): Promise<void> {
    for (const links of batchesOf([...groups.values()], PEOPLE_PER_READ)) {
      const ours = await this.groups.withIds(links.map(({ local_id }) => local_id));
      for (const { local_id, remote_id, name, failing } of links) {
        const wanted = audience.sendsGroup(local_id) ? ours.find(({ id }) => id === local_id)?.name : undefined;
        const theirs = remote ? remote.groups.get(remote_id ?? '')?.name : name;
        if (failing || wanted === undefined || theirs !== wanted) found.groups.add(local_id);
      }
    }
  }
}

/** For work that calls no one, and so need not heed a hold. */
export async function keepTurn(turn: Turn): Promise<void> {
  await turn.proceed().catch((error: unknown) => {
    if (!(error instanceof RetryLater)) throw error;
  });
}

function compareWanted(scene: Scene, person: Person, link: TargetLink | undefined, held: TargetMember[]): void {
  const { target, audience, remote, found } = scene;
  const profile = accountProfileOf(person, target.settings);
  const account = remote?.accounts.get(link?.remote_id ?? '');
  const wanted = new Set(audience.groupsOf(person).map(({ id }) => id));
  const sent = new Set(held.filter((member) => member.wanted).map(({ group_id }) => group_id));
  const moved = [...wanted, ...sent].filter((id) => wanted.has(id) !== sent.has(id));
  if (link?.active) found.activeBefore++;

  let verdict: keyof ComparisonCounts = 'unchanged';
  if (typeof profile === 'string') verdict = 'skipped';
  else if (!link?.remote_id || (remote && !account)) verdict = 'created';
  else if (!link.active || link.failing || moved.length > 0) verdict = 'updated';
  else if (account && accountChanges(account, profile, SCIM_PRESETS[target.settings.preset]).length > 0)
    verdict = 'updated';
  found.counts[verdict]++;
  if ((verdict === 'created' || verdict === 'updated') && found.counts[verdict] <= MAX_LISTED)
    found.names[verdict].push(person.username);

  const hasMoved = link?.active === true && moved.length > 0;
  if (verdict === 'skipped' ? link?.failure !== profile || hasMoved : verdict !== 'unchanged')
    found.people.push(person.id);
  if (verdict !== 'skipped') for (const id of moved) found.groups.add(id);
  if (link?.active && (account || !remote)) compareMemberships(scene, link, held);
}

function compareUnwanted(scene: Scene, link: TargetLink, held: TargetMember[]): void {
  const { target, remote, found } = scene;
  const account = remote?.accounts.get(link.remote_id ?? '');
  const isActive = link.active || link.posted_as !== null || (account !== undefined && isActiveAccount(account));
  if (isActive) found.activeBefore++;
  if (isActive || (link.remote_id !== null && target.settings.on_removal === 'delete')) found.leavers.push(link);
  else if (link.failing || (remote && !account) || held.some(({ wanted }) => wanted)) found.people.push(link.local_id);
  if (account || !remote) compareMemberships(scene, link, held);
}

/** What the target has, against what it was last told. */
function compareMemberships({ groups, remote, found }: Scene, link: TargetLink, held: TargetMember[]): void {
  const { ledger_id, local_id: user_id, remote_id } = link;
  if (remote_id === null) return;
  const drifted = new Set(held.filter(({ wanted, pending }) => !wanted || pending).map(({ group_id }) => group_id));
  const sent = new Set(held.filter(({ wanted }) => wanted).map(({ group_id }) => group_id));
  for (const id of sent) if (!groups.has(id)) drifted.add(id);
  for (const { local_id, remote_id: remoteGroupId } of remote ? groups.values() : []) {
    const members = remote!.groups.get(remoteGroupId ?? '')?.members;
    if (members && members.has(remote_id) !== sent.has(local_id)) drifted.add(local_id);
  }
  for (const group_id of drifted) {
    found.members.push({ ledger_id, user_id, group_id, remote_id });
    found.groups.add(group_id);
  }
}
