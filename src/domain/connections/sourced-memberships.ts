import { Injectable, type OnModuleInit } from '@nestjs/common';
import { In } from 'typeorm';
import { Database } from '../../platform/database/database.js';
import { insertMany } from '../../platform/database/insert-many.js';
import { Events } from '../../platform/events/events.js';
import { Upgrade } from '../../platform/upgrade/upgrade.js';
import { MembershipEnds } from '../users/membership-ends.js';
import type { Person } from '../users/person.js';
import { GroupDeleted, UserDeleted } from '../users/user-events.js';
import { Users } from '../users/users.js';
import { ConnectionDeleted, IdentityUnlinked } from './connection-events.js';
import type { Connection } from './connection.entity.js';
import { Connections } from './connections.js';
import { Identities } from './identities.js';
import { SourcedMembership } from './identity.entity.js';
import { SourcedGroups } from './sourced-groups.js';

type Pair = Pick<SourcedMembership, 'user_id' | 'group_id'>;

/**
 * Which source gave which membership. A person is in a group for as long as an admin or any source says so: a source
 * takes back only its own word, and nobody else takes that back. Hold the user's row for every change.
 */
@Injectable()
export class SourcedMemberships implements OnModuleInit {
  private readonly rows = this.database.table(SourcedMembership);

  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly ends: MembershipEnds,
    private readonly identities: Identities,
    private readonly connections: Connections,
    private readonly groups: SourcedGroups,
    private readonly upgrade: Upgrade,
    private readonly events: Events,
  ) {}

  onModuleInit(): void {
    const { events, rows } = this;
    this.ends.defineSourced(async (id) => (await this.recordedFor(id)).map(({ group_id }) => group_id));
    events.on(UserDeleted, ({ user_id }) => rows.delete({ user_id }));
    events.on(GroupDeleted, ({ before }) => rows.delete({ group_id: before.id }));
    // The memberships stay, and become ours.
    events.on(ConnectionDeleted, ({ connection_id }) => rows.delete({ connection_id }));
    events.on(IdentityUnlinked, ({ user_id, connection_id }) => this.handOver(connection_id, user_id));
  }

  /** Those of the person's memberships that sources have given. */
  async of(person: Person): Promise<SourcedMembership[]> {
    return this.givenTo([person], await this.recordedFor(person.id));
  }

  /** As `of`, in one statement once the upgrade is finished. It may name groups that they are no longer in. */
  async ofAll(people: Person[]): Promise<SourcedMembership[]> {
    if (people.length === 0) return [];
    const recorded = await this.rows.find({ user_id: In(people.map(({ id }) => id)) });
    return (await this.upgrade.isFinished()) ? recorded : this.givenTo(people, recorded);
  }

  recordedFor(user_id: string): Promise<SourcedMembership[]> {
    return this.rows.find({ user_id });
  }

  /** Records that the source gives `wanted` and no others. Gives the ids of the groups that the person then belongs in. */
  async replace(connection_id: string, before: Person, wanted: string[]): Promise<string[]> {
    const person = await this.takeOverImported(connection_id, before);
    const given = await this.of(person);
    const recorded = (await this.recordedFor(person.id)).filter((row) => row.connection_id === connection_id);
    const [had, has] = [new Set(recorded.map(({ group_id }) => group_id)), new Set(wanted)];
    await this.forget(
      connection_id,
      person.id,
      [...had].filter((id) => !has.has(id)),
    );
    await this.add(connection_id, [{ user_id: person.id, groupIds: wanted.filter((id) => !had.has(id)) }]);
    const sourced = new Set(given.map(({ group_id }) => group_id));
    // Otherwise it would look like this source's alone, and go when the source lets go.
    const ours = ofUnknownGiver(person).filter((id) => has.has(id) && !sourced.has(id));
    await this.users.credit([person.id], ours, {});
    return [...new Set([...heldWithout(connection_id, person, given), ...wanted])];
  }

  /** The ids of the groups that the person would be in without this source. */
  async heldWithout(connectionId: string, person: Person): Promise<string[]> {
    return heldWithout(connectionId, person, await this.of(person));
  }

  /** For groups that the source no longer decides. Gives the ids of those that the person must leave. */
  async withdraw(connection_id: string, person: Person, groupIds: string[]): Promise<string[]> {
    const given = await this.of(person);
    // The mapping that would have shown whose they are has just gone.
    const unrecorded = (await this.upgrade.isFinished()) ? [] : ofUnknownGiver(person);
    const assumed = unrecorded.map((group_id) => ({ user_id: person.id, group_id, connection_id }));
    const kept = heldWithout(connection_id, person, [...given, ...assumed]);
    const lost = person.groups.map(({ id }) => id).filter((id) => groupIds.includes(id) && !kept.includes(id));
    const recorded = given.filter((row) => row.connection_id === connection_id && groupIds.includes(row.group_id));
    await this.forget(
      connection_id,
      person.id,
      recorded.map(({ group_id }) => group_id),
    );
    return lost;
  }

  /** For a source that no longer tells of groups. Gives the ids of those that the person stays in. */
  async withdrawAll(connection_id: string, person: Person): Promise<string[]> {
    const recorded = await this.recordedFor(person.id);
    if (recorded.some((row) => row.connection_id === connection_id)) await this.handOver(connection_id, person.id);
    return heldWithout(connection_id, person, recorded);
  }

  /** For newcomers, or others of whom none of these is recorded. */
  add(connection_id: string, people: { user_id: string; groupIds: string[] }[]): Promise<void> {
    const rows = people.flatMap(({ user_id, groupIds }) =>
      groupIds.map((group_id) => ({ user_id, group_id, connection_id })),
    );
    return insertMany(this.database, SourcedMembership, rows);
  }

  async forget(connection_id: string, user_id: string, groupIds: string[]): Promise<void> {
    if (groupIds.length > 0) await this.rows.delete({ user_id, connection_id, group_id: In(groupIds) });
  }

  /** What the source has given stays, and becomes ours. */
  async handOver(connection_id: string, user_id: string): Promise<void> {
    await this.rows.delete({ user_id, connection_id });
  }

  /** Makes the record match the memberships, which nodes of 0.1.0 have written without it. */
  async fillIn(people: Person[]): Promise<void> {
    if (people.length === 0) return;
    const ids = people.map(({ id }) => id);
    const recorded = await this.rows.find({ user_id: In(ids) });
    const [given, identities] = [await this.givenTo(people, recorded), await this.identities.of(...ids)];
    if (recorded.length > 0) await this.rows.delete({ user_id: In(ids) });
    const isLinked = ({ user_id, connection_id }: SourcedMembership): boolean =>
      identities.some((one) => one.user_id === user_id && one.connection_id === connection_id);
    await insertMany(this.database, SourcedMembership, given.filter(isLinked));
  }

  /**
   * For each of these groups, the source of the person that release 0.1.0 lets decide it: one that made the group or
   * maps to it. Of several, any could take it away there. The owner is picked, since it is the surest to speak again.
   */
  async deciding(user_id: string, groupIds: string[]): Promise<Map<string, Connection>> {
    const decided = await this.decidersOf(groupIds.map((group_id) => ({ user_id, group_id })));
    return new Map(decided.map(({ group_id, source }) => [group_id, source]));
  }

  /** As `deciding`, in the same few statements for any number of people. It leaves out what no source decides. */
  private async decidersOf(pairs: Pair[]): Promise<(Pair & { source: Connection })[]> {
    if (pairs.length === 0) return [];
    const identities = await this.identities.of(...new Set(pairs.map(({ user_id }) => user_id)));
    if (identities.length === 0) return [];
    identities.sort((a, b) => Number(!a.owned_user_id) - Number(!b.owned_user_id));
    const made = await this.groups.owning(...new Set(pairs.map(({ group_id }) => group_id)));
    const connections = new Map<string, Connection | undefined>();
    for (const { connection_id: id } of identities)
      if (!connections.has(id)) connections.set(id, await this.connections.find(id));
    const decides = ({ id, group_mappings }: Connection, groupId: string): boolean =>
      made.some((link) => link.connection_id === id && link.group_id === groupId) ||
      group_mappings.some(({ to }) => to === groupId);
    return pairs.flatMap((pair) => {
      const source = identities
        .filter(({ user_id }) => user_id === pair.user_id)
        .map(({ connection_id }) => connections.get(connection_id))
        .find((connection) => connection && decides(connection, pair.group_id));
      return source ? { ...pair, source } : [];
    });
  }

  /** An import only copied what was true elsewhere. Once a source decides that group, it is the source's to take back. */
  private async takeOverImported(connection_id: string, person: Person): Promise<Person> {
    const imported = person.memberships.filter(({ given_by }) => given_by?.imported).map(({ group_id }) => group_id);
    const groupIds = [...(await this.deciding(person.id, imported))]
      .filter(([, source]) => source.id === connection_id)
      .map(([id]) => id);
    if (groupIds.length === 0) return person;
    await this.forget(connection_id, person.id, groupIds);
    await this.add(connection_id, [{ user_id: person.id, groupIds }]);
    await this.users.credit([person.id], groupIds, null);
    const memberships = person.memberships.map((one) =>
      groupIds.includes(one.group_id) ? { ...one, given_by: null } : one,
    );
    return { ...person, memberships };
  }

  /** Those of `recorded` that they still hold and, until the upgrade is finished, those that 0.1.0 did not record. */
  private async givenTo(people: Person[], recorded: SourcedMembership[]): Promise<SourcedMembership[]> {
    const held = new Set(
      people.flatMap(({ id, memberships }) => memberships.map(({ group_id }) => keyOf({ user_id: id, group_id }))),
    );
    const current = recorded.filter((row) => held.has(keyOf(row)));
    if (await this.upgrade.isFinished()) return current;
    const known = new Set(current.map(keyOf));
    const open = people.flatMap((person) =>
      ofUnknownGiver(person).map((group_id) => ({ user_id: person.id, group_id })),
    );
    const decided = await this.decidersOf(open.filter((pair) => !known.has(keyOf(pair))));
    return [...current, ...decided.map(({ source, ...pair }) => ({ ...pair, connection_id: source.id }))];
  }
}

function keyOf({ user_id, group_id }: Pair): string {
  return `${user_id} ${group_id}`;
}

function ofUnknownGiver({ memberships }: Person): string[] {
  return memberships.filter(({ given_by }) => given_by === null).map(({ group_id }) => group_id);
}

function heldWithout(connectionId: string, person: Person, given: SourcedMembership[]): string[] {
  const groupsOf = (isIt: boolean): Set<string> =>
    new Set(given.filter((row) => (row.connection_id === connectionId) === isIt).map(({ group_id }) => group_id));
  const [its, others, unknown] = [groupsOf(true), groupsOf(false), new Set(ofUnknownGiver(person))];
  return person.groups.map(({ id }) => id).filter((id) => !its.has(id) || others.has(id) || !unknown.has(id));
}
