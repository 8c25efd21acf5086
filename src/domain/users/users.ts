import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { In, Not } from 'typeorm';
import { Clock } from '../../platform/clock.js';
import { Database } from '../../platform/database/database.js';
import { isDuplicateKey } from '../../platform/database/driver-errors.js';
import { insertMany } from '../../platform/database/insert-many.js';
import type { Lookups } from '../../platform/database/lookup.js';
import { readPage, type Page, type PageRequest } from '../../platform/database/paging.js';
import { assertVersion } from '../../platform/database/versions.js';
import { Conflict, found, InvalidInput } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { parsePatch, type MergePatch } from '../../platform/input/parse.js';
import { currentActor } from '../../platform/request-context.js';
import { Upgrade } from '../../platform/upgrade/upgrade.js';
import { Clients } from '../clients/clients.js';
import { keysOf } from './addresses.js';
import { Assignments, type Assigned } from './assignments.js';
import { EntitlementGenerations } from './entitlement-generations.js';
import { assertNoAdminRole, assertNotBothWays, ExternalPeople, withUsernameFollowing } from './external-people.js';
import type { Giver, Group } from './group.entity.js';
import type { PeopleFilter } from './people-filters.js';
import { PeopleSearch } from './people-search.js';
import { profileFrom, toFields, type Person } from './person.js';
import { UserCreated, UserDeleted, UserDisabled, UserRevoked, UserUpdated } from './user-events.js';
import { UserInput } from './user-input.js';
import { User } from './user.entity.js';
import { WordIndex } from './word-index.js';

type WithPerson<Values extends unknown[]> = [Person | undefined, ...Values];

/** People. Every source changes them through these methods, so the same events always fire. */
@Injectable()
export class Users {
  private readonly rows = this.database.table(User);

  constructor(
    private readonly database: Database,
    private readonly assignments: Assignments,
    private readonly generations: EntitlementGenerations,
    private readonly search: PeopleSearch,
    private readonly words: WordIndex,
    private readonly externals: ExternalPeople,
    private readonly clients: Clients,
    private readonly events: Events,
    private readonly upgrade: Upgrade,
    private readonly clock: Clock,
  ) {}

  async find(id: string): Promise<Person | undefined> {
    return (await this.findWith(id))[0];
  }

  /** As `find`, with what `others` look up in the same round trip. */
  async findWith<Values extends unknown[]>(id: string, ...others: Lookups<Values>): Promise<WithPerson<Values>> {
    const { database, assignments } = this;
    const groupsGeneration = database.inTransaction ? undefined : await this.generations.ofGroups();
    const [users, memberships, roles, ...values] = await database.lookUp<[User[], ...Assigned, ...Values]>(
      this.rows.lookup({ id }),
      ...assignments.lookups([id]),
      ...others,
    );
    const [person] = await assignments.complete(users, [memberships, roles], false);
    if (person) person.groupsGeneration = groupsGeneration;
    return [person, ...values];
  }

  async get(id: string): Promise<Person> {
    return found(await this.find(id), 'user');
  }

  /** By username, or else by mail address. */
  async findByLogin(login: string): Promise<User | undefined> {
    const { rows } = this;
    for (const key of keysOf(login)) {
      // Both are always asked, so that the time taken does not show which one is known.
      const [user] = (
        await this.database.lookUp(rows.lookup({ username_key: key }), rows.lookup({ email_key: key }))
      ).flat();
      if (user) return user;
    }
    return undefined;
  }

  /** Either name signs a person in, so neither may be anyone else's username or address. */
  async isTaken(login: string, byOtherThan: string = ''): Promise<boolean> {
    const [keys, id] = [In(keysOf(login)), Not(byOtherThan)];
    const holder = await this.rows.findOne([
      { username_key: keys, id },
      { email_key: keys, id },
    ]);
    return holder !== undefined;
  }

  /**
   * Holds the user's row until the transaction ends. Whatever gives a person access and whatever takes it away both
   * start here, so an authorization made while its user is being disabled cannot survive.
   */
  async lock(id: string): Promise<Person | undefined> {
    return (await this.lockWith(id))[0];
  }

  /** As `lock`, with what `others` look up once the row is held. */
  async lockWith<Values extends unknown[]>(id: string, ...others: Lookups<Values>): Promise<WithPerson<Values>> {
    // Not in the statement that waits for the row: the rest of that one could see the store as it was before the wait.
    const users = await this.rows.lockAll({ id });
    const [memberships, roles, ...values] = await this.database.lookUp<[...Assigned, ...Values]>(
      ...this.assignments.lookups([id]),
      ...others,
    );
    const [person] = await this.assignments.complete(users, [memberships, roles], true);
    return [person, ...values];
  }

  /** As `lock`, for many. */
  async lockAll(ids: string[]): Promise<Person[]> {
    return this.assignments.load(await this.rows.find({ id: In(ids) }, { lock: true, order: { id: 'ASC' } }), true);
  }

  /** Everyone who has one of these ids, or signs in by one of these names. */
  async findAll(ids: string[], logins: string[]): Promise<Person[]> {
    return this.assignments.load(await this.claiming(ids, logins.flatMap(keysOf)));
  }

  /** Some of those whom an organization manages. */
  async idsManagedBy(organization_id: string, take: number): Promise<string[]> {
    return (await this.rows.find({ organization_id }, { order: { id: 'ASC' }, take })).map(({ id }) => id);
  }

  /** Those of `ids` that no user can have, because a client has them. */
  heldByClients(ids: string[]): Promise<string[]> {
    return this.clients.existing(ids);
  }

  /** Those of the groups, by name or id, and of the roles that exist. */
  assignable(groups: string[], roles: string[]): Promise<{ groups: Group[]; roles: string[] }> {
    return this.assignments.known(groups, roles);
  }

  async list(request: PageRequest & PeopleFilter): Promise<Page<Person>> {
    const { limit, cursor, ...narrowing } = request;
    const page = await (Object.values(narrowing).some((value) => value !== undefined)
      ? this.search.page(request)
      : readPage(this.rows, { limit, cursor }, { by: 'username_key' }));
    return { ...page, items: await this.assignments.load(page.items) };
  }

  async membersOf(groupId: string, request: PageRequest): Promise<Page<Person>> {
    if (request.q) return this.list({ ...request, group_id: groupId });
    const page = await this.assignments.memberIds(groupId, request);
    const users = await this.rows.find({ id: In(page.items) }, { order: { id: 'ASC' } });
    return { ...page, items: await this.assignments.load(users) };
  }

  create(input: UserInput): Promise<Person> {
    return this.database.transaction(async () => {
      const user = this.newUser(input);
      const { id } = user;
      // RFC 9068 §5: a service must never take a client for a person.
      if (await this.clients.find(id)) throw new Conflict('id', 'is the id of a client');
      if (await this.rows.findOne({ id })) throw new Conflict('id', 'is taken by another user');
      await this.write(user, undefined, () => this.rows.insert(user));
      await this.words.write([user]);
      const person = await this.assignments.replace(user, input);
      assertNoAdminRole(person);
      await this.events.publish(UserCreated, { user_id: id, after: toFields(person) });
      return person;
    });
  }

  /** As `create`, with the same rules and events, in a few statements for hundreds of people. */
  createAll(inputs: UserInput[]): Promise<Person[]> {
    return this.database.transaction(async () => {
      const newcomers = inputs.map((input) => ({ input, user: this.newUser(input) }));
      const users = newcomers.map(({ user }) => user);
      const keys = users.flatMap(({ username_key, email_key }) => [
        ...new Set([username_key, email_key ?? username_key].flatMap(keysOf)),
      ]);
      await this.assertMayMark(users);
      for (const user of users) await this.externals.assertFit(user, undefined);
      const taken = new Conflict('username', 'or an address or id is taken by another user');
      if (new Set(keys).size < keys.length || (await this.claiming([], keys)).length > 0) throw taken;
      const clientIds = await this.heldByClients(inputs.flatMap(({ id }) => id ?? []));
      if (clientIds.length > 0) throw new Conflict('id', 'is the id of a client');
      await insertMany(this.database, User, users).catch((error: unknown) => {
        throw isDuplicateKey(error) ? taken : error;
      });
      await this.words.write(users);
      const people = await this.assignments.assignAll(newcomers);
      for (const person of people) assertNoAdminRole(person);
      await this.events.publishAll(
        UserCreated,
        people.map((person) => ({ user_id: person.id, after: toFields(person) })),
      );
      return people;
    });
  }

  update(id: string, patch: MergePatch<UserInput>, expectedVersion?: number): Promise<Person> {
    return this.edit(id, expectedVersion, async (before) => {
      const current = { ...toFields(before), groups: before.groups.map((group) => group.id) };
      const input = parsePatch(UserInput, current, withUsernameFollowing(before, patch));
      if (input.id !== id) throw InvalidInput.of('id', 'cannot be changed');
      assertNotBothWays({ ...input, external: patch.external ?? undefined });
      const profile = profileFrom(input);
      if (profile.email_key !== before.email_key && !(patch as UserInput).email_verified)
        profile.email_verified = false;
      const disables = !profile.enabled && (before.enabled || addsOwnDisabling(before, patch as UserInput));
      const user: User = {
        ...profile,
        id,
        disabled_by: profile.enabled ? null : disables ? currentActor() : before.disabled_by,
        mfa_demanded_by: before.mfa_demanded_by,
        unvouched_email_key: before.unvouched_email_key,
        epoch: before.epoch,
        version: before.version + 1,
        created_at: before.created_at,
        updated_at: this.clock.now(),
      };
      await this.write(user, before, () => this.rows.update({ id }, user));
      await this.words.follow(before, user);
      const after = await this.assignments.replace(user, input, before);
      assertNoAdminRole(after, before);
      await this.events.publish(UserUpdated, { user_id: id, before: toFields(before), after: toFields(after) });
      if (disables) {
        await this.events.publish(UserDisabled, { user_id: id });
        await this.revoke(id, 'user_disabled');
      } else if (
        after.external !== before.external ||
        (after.organization_id ?? before.organization_id) !== before.organization_id
      )
        await this.revoke(id, 'user_moved');
      return after;
    });
  }

  /** Records who gave these memberships, or with null that only sources did. Hold the users' rows. */
  credit(ids: string[], groupIds: string[], giver: Giver | null): Promise<void> {
    return this.assignments.credit(ids, groupIds, giver);
  }

  /** Likewise for roles that they hold directly. */
  creditRoles(ids: string[], roles: string[], giver: Giver): Promise<void> {
    return this.assignments.creditRoles(ids, roles, giver);
  }

  /** Writes what is known about a user and is no part of their profile. Hold their row. */
  async annotate(id: string, facts: Partial<Pick<User, 'disabled_by' | 'mfa_demanded_by'>>): Promise<void> {
    await this.rows.update({ id }, facts);
  }

  /** Notes that their present address is one that they may have made up. Hold their rows. */
  async distrustAddresses(ids: string[]): Promise<void> {
    if (ids.length > 0) await this.rows.update({ id: In(ids) }, { unvouched_email_key: () => 'email_key' });
  }

  async dropMfaDemandsOf(connectionId: string): Promise<void> {
    await this.rows.update({ mfa_demanded_by: connectionId }, { mfa_demanded_by: null });
  }

  delete(id: string, expectedVersion?: number): Promise<void> {
    return this.edit(id, expectedVersion, async (before) => {
      await this.revoke(id, 'user_deleted');
      await this.rows.delete({ id });
      await this.words.remove([id]);
      await this.assignments.clear(id);
      await this.events.publish(UserDeleted, { user_id: id, before: toFields(before) });
    });
  }

  /** Ends all of a person's sessions and tokens. */
  revoke(id: string, reason: string): Promise<void> {
    return this.edit(id, undefined, async () => {
      await this.voidEarlierProof(id);
      await this.events.publish(UserRevoked, { user_id: id, reason });
    });
  }

  /** @param facts What changes with it. */
  async voidEarlierProof(id: string, facts: { legacy_password?: false } = {}): Promise<void> {
    await this.rows.update({ id }, { ...facts, epoch: () => 'epoch + 1' });
  }

  private newUser(input: UserInput): User {
    assertNotBothWays(input);
    const now = this.clock.now();
    return {
      ...profileFrom(input),
      id: input.id ?? randomUUID(),
      disabled_by: input.enabled === false ? currentActor() : null,
      mfa_demanded_by: null,
      unvouched_email_key: null,
      epoch: 0,
      version: 1,
      created_at: now,
      updated_at: now,
    };
  }

  /** Plain SQL, since TypeORM takes longer to bind a thousand values than the database takes to find them. */
  private async claiming(ids: string[], keys: string[]): Promise<User[]> {
    const searches = Object.entries({ id: ids, username_key: keys, email_key: keys }).filter(
      ([, list]) => list.length > 0,
    );
    if (searches.length === 0) return [];
    const sql = searches.map(
      ([column, list]) => `SELECT id FROM users WHERE ${column} IN (${list.map(() => '?').join()})`,
    );
    const holders = await this.database.select<{ id: string }>(
      sql.join(' UNION '),
      searches.flatMap(([, list]) => list),
    );
    return holders.length === 0 ? [] : this.rows.find({ id: In(holders.map(({ id }) => id)) });
  }

  private edit<T>(id: string, expectedVersion: number | undefined, change: (person: Person) => Promise<T>): Promise<T> {
    return this.database.transaction(async () => {
      const person = found(await this.lock(id), 'user');
      assertVersion(person, expectedVersion);
      return change(person);
    });
  }

  /** A name that stays is not judged again: an older store may hold both spellings of one address. */
  private async write(user: User, before: User | undefined, statement: () => Promise<unknown>): Promise<void> {
    if (!before?.legacy_password) await this.assertMayMark([user]);
    await this.externals.assertFit(user, before);
    for (const field of ['username', 'email'] as const) {
      const key = user[`${field}_key`];
      if (key !== null && key !== before?.[`${field}_key`] && (await this.isTaken(key, user.id)))
        throw new Conflict(field, 'is taken by another user');
    }
    await statement().catch((error: unknown) => {
      if (!isDuplicateKey(error)) throw error;
      throw new Conflict(String(error).includes('email_key') ? 'email' : 'username', 'is taken by another user');
    });
  }

  private async assertMayMark(users: User[]): Promise<void> {
    if (users.some((user) => user.legacy_password))
      await this.upgrade.assertFinished('legacy_password', 'would leave the old password working beside a new one');
  }
}

/** An admin may disable someone whom a source or an organization has disabled, so that they stay so when that relents. */
function addsOwnDisabling({ disabled_by }: User, patch: UserInput): boolean {
  const isByAdminAlready =
    disabled_by !== null && disabled_by.connection_id === undefined && disabled_by.organization_id === undefined;
  return patch.enabled === false && currentActor().connection_id === undefined && !isByAdminAlready;
}
