import { setImmediate as yieldTurn } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { attempt } from '../../platform/database/attempt.js';
import { Database } from '../../platform/database/database.js';
import { fold } from '../../platform/database/paging.js';
import { Conflict } from '../../platform/errors.js';
import { parseInput } from '../../platform/input/parse.js';
import { currentActor } from '../../platform/request-context.js';
import { Upgrade } from '../../platform/upgrade/upgrade.js';
import { holdsAdminRole } from '../apis/built-in.js';
import { Factors } from '../credentials/factors.js';
import { parseForeignHash } from '../credentials/foreign-hash.js';
import { Passwords, type AcceptedPassword } from '../credentials/passwords.js';
import { Totp } from '../credentials/totp.js';
import { GroupOwners } from '../users/group-owners.js';
import type { Giver } from '../users/group.entity.js';
import type { Person } from '../users/person.js';
import { Roles } from '../users/roles.js';
import { GroupInput, type UserInput } from '../users/user-input.js';
import { Users } from '../users/users.js';
import type { ImportedUser, UserBatchInput } from './import-input.js';
import { clearPasswordOf, type ImportProblem, type ImportResult } from './import-protocol.js';
import { ImportedGroups } from './imported-groups.js';
import { inSlices } from './in-slices.js';
import { changesTo } from './user-changes.js';
import { UserScreening, type Candidate } from './user-screening.js';

interface Write extends Candidate {
  /** They have no way to sign in yet, and the record brings one. */
  equip: boolean;
  password?: AcceptedPassword;
}

/** Brings in one batch of people. Sending it again changes nothing, which is all that resuming needs. */
@Injectable()
export class UserImport {
  constructor(
    private readonly database: Database,
    private readonly screening: UserScreening,
    private readonly users: Users,
    private readonly owners: GroupOwners,
    private readonly groups: ImportedGroups,
    private readonly roles: Roles,
    private readonly passwords: Passwords,
    private readonly factors: Factors,
    private readonly totp: Totp,
    private readonly upgrade: Upgrade,
  ) {}

  async run(batch: UserBatchInput): Promise<ImportResult> {
    const { candidates, problems } = await this.screening.screen(batch);
    const writes = await this.plan(candidates.filter(({ leftAlone }) => !leftAlone));
    if (writes.some(bringsNewKindOfHash))
      await this.upgrade.assertFinished('users', 'cannot check SHA-crypt and salted SHA hashes');
    const [newcomers, known] = [writes.filter(({ person }) => !person), writes.filter(({ person }) => person)];
    const unchanged = candidates.length - writes.length;
    const result = { created: newcomers.length, updated: known.length, unchanged, problems };
    if (batch.dry_run || writes.length === 0) return result;
    // One at a time, which leaves the rest of the hashing queue to people who are signing in.
    for (const write of writes) if (write.equip) write.password = await this.passwordOf(write.input);
    await this.createGroupsAndRoles(batch.source, writes);
    await yieldTurn();
    await this.create(newcomers);
    await yieldTurn();
    for (const refusal of await inSlices(this.database, known, (write) => this.tryChange(write))) {
      if (!refusal) continue;
      if (refusal.refused) result.updated--;
      problems.push(refusal);
    }
    return result;
  }

  private async plan(candidates: Candidate[]): Promise<Write[]> {
    const equipped = await this.passwords.holders(candidates.flatMap(({ person }) => person?.id ?? []));
    const writes: Write[] = [];
    for (const candidate of candidates) {
      const { input, person } = candidate;
      const brings = input.password !== undefined || input.password_hash !== undefined || Boolean(input.totp?.length);
      const equip =
        brings && (!person || (!equipped.has(person.id) && (await this.factors.of(person.id)).length === 0));
      if (!person || equip || Object.keys(changesTo(person, input)).length > 0) writes.push({ ...candidate, equip });
    }
    return writes;
  }

  private async passwordOf(input: ImportedUser): Promise<AcceptedPassword | undefined> {
    const clear = clearPasswordOf(input);
    if (clear !== undefined) return this.passwords.adopt(clear);
    return input.password_hash === undefined ? undefined : this.passwords.adoptHash(input.password_hash);
  }

  private async createGroupsAndRoles(source: string, writes: Write[]): Promise<void> {
    const wanted = [...new Set(writes.flatMap(({ input }) => input.roles ?? []))];
    const known = new Set((await this.users.assignable([], wanted)).roles);
    const newRoles = wanted.filter((name) => !known.has(name));
    await inSlices(this.database, newRoles, (name) => this.roles.create({ name }));
    // Reversed, so that the first spelling of a name is the one that stays.
    const names = new Map(
      writes.flatMap(({ newGroups }) => newGroups.map((name) => [fold(name), name] as const)).reverse(),
    );
    const made = await inSlices(this.database, [...names.values()], (name) =>
      this.groups.create(source, parseInput(GroupInput, { name })),
    );
    const ids = new Map(made.map(({ name_key, id }) => [name_key, id]));
    for (const { input, newGroups } of writes) {
      input.groups = input.groups?.map((group) => (newGroups.includes(group) ? ids.get(fold(group))! : group));
    }
  }

  private create(writes: Write[]): Promise<void> {
    return this.database.transaction(async () => {
      const people = await this.users.createAll(writes.map(({ input }) => profileOf(input)));
      people.forEach(assertNoAdmin);
      await this.users.distrustAddresses(
        people.flatMap(({ id }, at) => (isSaidToBeUnverified(writes[at]!.input) ? id : [])),
      );
      await this.markAsImported(
        people,
        [...new Set(people.flatMap(({ groups }) => groups.map(({ id }) => id)))],
        [...new Set(people.flatMap(({ directRoles }) => directRoles))],
      );
      await this.passwords.setFirst(
        writes.flatMap(({ password }, at) => (password ? { user_id: people[at]!.id, password } : [])),
      );
      for (const [at, { input }] of writes.entries()) await this.addApps(people[at]!.id, input);
    });
  }

  /** Someone whom the record disables is disabled, whatever else in it is refused. */
  private async tryChange(write: Write): Promise<ImportProblem | undefined> {
    const [problem] = await attempt(this.database, () => this.change(write));
    if (!problem) return undefined;
    const { index, input, person } = write;
    const disabling = { ...write, equip: false, input: { username: input.username, enabled: false } };
    const mustDisable = input.enabled === false && person!.enabled;
    const disabled = mustDisable && (await attempt(this.database, () => this.change(disabling))).length === 0;
    const message = `${disabled ? 'was disabled, but not changed otherwise: ' : ''}${problem.field}: ${problem.message}`;
    return { collection: 'users', index, message, refused: !disabled };
  }

  /** Decides again under the user's lock: they may have chosen a password or become an admin since the first look. */
  private async change({ person: seen, input, equip, password }: Write): Promise<void> {
    const person = await this.users.lock(seen!.id);
    if (!person) throw new Conflict('username', 'was deleted during the import');
    assertNoAdmin(person);
    if (await this.owners.ownsAdminGroup(person.id))
      throw new Conflict('username', `${person.username} owns a group that gives a grantkeep: role`);
    const { id } = person;
    const patch = changesTo(person, input);
    const equips = equip && (await this.passwords.holders([id])).size === 0 && (await this.factors.of(id)).length === 0;
    if (equips && password && input.must_change_password) patch.must_change_password = true;
    if (Object.keys(patch).length > 0) assertNoAdmin(await this.users.update(id, patch));
    if (patch.email !== undefined && isSaidToBeUnverified(input)) await this.users.distrustAddresses([id]);
    // After the demand, which would otherwise be announced as the reset of a password that they never had.
    if (equips && password) await this.passwords.set(id, password);
    if (equips) await this.addApps(id, input);
    await this.markAsImported(
      [person],
      patch.groups?.filter((one) => !person.groups.some(({ id }) => id === one)) ?? [],
      patch.roles?.filter((role) => !person.directRoles.includes(role)) ?? [],
    );
  }

  private async markAsImported(people: Person[], groupIds: string[], roles: string[]): Promise<void> {
    const ids = people.map(({ id }) => id);
    const giver: Giver = { ...currentActor(), imported: true };
    await this.users.credit(ids, groupIds, giver);
    await this.users.creditRoles(ids, roles, giver);
  }

  private async addApps(userId: string, { totp = [] }: ImportedUser): Promise<void> {
    for (const { name = 'Authenticator app', ...given } of new Map(totp.map((app) => [app.secret, app])).values()) {
      await this.totp.adopt(userId, name, { algorithm: 'SHA1', digits: 6, period: 30, ...given });
    }
  }
}

function profileOf({ password, password_hash, totp, require_verified_email, ...profile }: ImportedUser): UserInput {
  return profile;
}

/** Where a file does not say, the admin who imports it has given the address. */
function isSaidToBeUnverified({ email, email_verified }: ImportedUser): boolean {
  return email !== undefined && email_verified === false;
}

function assertNoAdmin(person: Person): void {
  if (holdsAdminRole(person)) throw new Conflict('roles', `${person.username} got a grantkeep: role during the import`);
}

function bringsNewKindOfHash({ equip, input }: Write): boolean {
  const kind = equip ? parseForeignHash(input.password_hash ?? '')?.kind : undefined;
  return kind === 'sha-crypt' || kind === 'digest';
}
