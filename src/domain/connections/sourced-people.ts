import { isDeepStrictEqual } from 'node:util';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { insertMany } from '../../platform/database/insert-many.js';
import { Conflict, InvalidInput } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { parseInput, parsePatch } from '../../platform/input/parse.js';
import { holdsAdminRole } from '../apis/built-in.js';
import { keysOf } from '../users/addresses.js';
import { GroupOwners } from '../users/group-owners.js';
import type { Person } from '../users/person.js';
import { UserInput } from '../users/user-input.js';
import type { User } from '../users/user.entity.js';
import { Users } from '../users/users.js';
import { actingAs } from './acting.js';
import { ConnectionDeleted, IdentityUnlinked } from './connection-events.js';
import { isForExternalPeople, type Connection } from './connection.entity.js';
import { Disabling } from './disabling.js';
import { Identities } from './identities.js';
import { Identity } from './identity.entity.js';
import type { LeftOut } from './left-out.js';
import { isOutsideDomains, ownsOutsideAddress } from './own-domains.js';
import { ProfileScreening, type Screened } from './profile-screening.js';
import { externalAddressIn, profileIn, recordOfReport, standingAt, type Counterparts, type Report } from './report.js';
import { MAX_GROUPS, SourcedGroups } from './sourced-groups.js';
import { SourcedMemberships } from './sourced-memberships.js';

export interface Outcome {
  person: Person;
  change: 'created' | 'adopted' | 'updated' | 'unchanged';
  leftOut: LeftOut[];
}

const OF_AN_ADMIN = 'is left as it is, because this person is an admin here';

/**
 * The one way in which a directory, a provider or a SCIM client changes a person. Whether they are active and which
 * groups they are in always lands. A field that we cannot store is left out, and the admin is told.
 */
@Injectable()
export class SourcedPeople implements OnModuleInit {
  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly owners: GroupOwners,
    private readonly identities: Identities,
    private readonly screening: ProfileScreening,
    private readonly disabling: Disabling,
    private readonly groups: SourcedGroups,
    private readonly memberships: SourcedMemberships,
    private readonly events: Events,
  ) {}

  onModuleInit(): void {
    this.events.on(ConnectionDeleted, async ({ connection_id }) => this.users.dropMfaDemandsOf(connection_id));
    this.events.on(IdentityUnlinked, async ({ connection_id, user_id }) => {
      if ((await this.users.lock(user_id))?.mfa_demanded_by === connection_id)
        await this.users.annotate(user_id, { mfa_demanded_by: null });
    });
  }

  /** Creates, adopts or updates. Only a newcomer whose username cannot be had is refused, with `InvalidInput`. */
  put(connection: Connection<unknown>, report: Report): Promise<Outcome> {
    return this.asSource(connection, async () => {
      const key = { connection_id: connection.id, subject: report.subject };
      const known = await this.identities.find(connection.id, report.subject);
      if (known) return this.update(connection, known, report);
      const namesake = await this.users.findByLogin(
        connection.external ? externalAddressIn(connection, report) : report.fields.username,
      );
      if (!namesake) return this.create(connection, report);
      await this.assertAdoptable(connection, namesake, report);
      const adopted = await this.update(connection, await this.identities.link(key, namesake.id, true), report);
      return { ...adopted, change: 'adopted' };
    });
  }

  /** @param spareName Gives a username, where the source's own cannot be had. */
  create(connection: Connection<unknown>, report: Report, spareName?: (email?: string) => string): Promise<Outcome> {
    return this.asSource(connection, async () => {
      const address = isForExternalPeople(connection) ? externalAddressIn(connection, report) : undefined;
      const { patch, leftOut } = await this.screening.screen(connection, report);
      const unnamed = leftOut.find(({ field }) => field === 'username');
      if (unnamed && (!spareName || address !== undefined)) {
        const { reason, message } = unnamed;
        throw reason === 'taken' ? new Conflict('username', message) : InvalidInput.of('username', message);
      }
      const username = patch.username ?? spareName!(patch.email as string | undefined);
      const groups = withinLimit(connection, report.groups ?? { ids: [], leftOut: [] }, []);
      const input = parsePatch(
        UserInput,
        {},
        { ...patch, ...standingAt(connection), username, enabled: report.active, groups: groups.ids },
      );
      const created = await this.users.create(input);
      const identity = this.identities.blank(
        { connection_id: connection.id, subject: report.subject },
        created.id,
        true,
      );
      await this.identities.add(identity);
      await this.memberships.add(connection.id, [{ user_id: created.id, groupIds: groups.ids }]);
      const person = await this.settleMfa(connection, created, groups);
      const noted = await this.remember(connection, identity, report, person, [...leftOut, ...groups.leftOut]);
      return { person, change: 'created', leftOut: noted };
    });
  }

  /** As `create`, in a few statements for hundreds of people. It leaves nothing out: one misfit refuses them all. */
  createAll(connection: Connection<unknown>, reports: Report[]): Promise<void> {
    return this.asSource(connection, async () => {
      const inputs = reports.map((report) => {
        const { attributes = {}, ...profile } = profileIn(connection, report);
        const given = Object.fromEntries(Object.entries(attributes as object).filter(([, value]) => value !== null));
        return parseInput(UserInput, {
          ...profile,
          ...standingAt(connection),
          attributes: given,
          enabled: report.active,
          groups: report.groups?.ids,
        });
      });
      const people = await this.users.createAll(inputs);
      const identities = reports.map((report, index) => ({
        ...this.identities.blank({ connection_id: connection.id, subject: report.subject }, people[index]!.id, true),
        ...recordOfReport(connection, report),
      }));
      await insertMany(this.database, Identity, identities);
      const members = people.map(({ id, groups }) => ({ user_id: id, groupIds: groups.map((group) => group.id) }));
      await this.memberships.add(connection.id, members);
    });
  }

  /** For a source that says only whether someone is active. Its owner may always switch them off: admins leave too. */
  setActive(connection: Connection<unknown>, identity: Identity, active: boolean): Promise<Person | undefined> {
    return this.asSource(connection, async () => {
      const before = identity.owned_user_id === null ? undefined : await this.users.lock(identity.user_id);
      if (!before) return undefined;
      const { patch } = await this.switching(before, identity, active, await this.isAdminByOurHand(connection, before));
      const person = 'enabled' in patch ? await this.users.update(before.id, patch) : before;
      await this.identities.update(identity, { active, digest: '' });
      return person;
    });
  }

  /** Someone whom an admin has disabled is only cut loose, or the source could bring them back as a newcomer. */
  delete(connection: Connection<unknown>, identity: Identity): Promise<void> {
    return this.asSource(connection, async () => {
      const person = identity.owned_user_id === null ? undefined : await this.users.lock(identity.user_id);
      if (!person) return;
      if (!(await this.disabling.isByAdmin(person, identity))) return this.users.delete(person.id);
      await this.users.update(person.id, { groups: await this.memberships.withdrawAll(connection.id, person) });
      await this.identities.unlink(connection.id, person.id);
    });
  }

  private async update(connection: Connection<unknown>, known: Identity, report: Report): Promise<Outcome> {
    const before = (await this.users.lock(known.user_id))!;
    const { patch, leftOut } =
      known.owned_user_id === null
        ? { patch: {}, leftOut: [] }
        : await this.ownersChanges(connection, known, report, before);
    const changes: Record<string, unknown> = { ...patch };
    const groups =
      report.groups &&
      withinLimit(connection, report.groups, await this.memberships.heldWithout(connection.id, before));
    const ids = groups
      ? await this.memberships.replace(connection.id, before, groups.ids)
      : await this.memberships.withdrawAll(connection.id, before);
    if (!isDeepStrictEqual(new Set(ids), new Set(before.groups.map(({ id }) => id)))) changes.groups = ids;
    const changed = Object.keys(changes).length > 0;
    const person = await this.settleMfa(
      connection,
      changed ? await this.users.update(before.id, changes) : before,
      groups,
    );
    const noted = await this.remember(connection, known, report, person, [...leftOut, ...(groups?.leftOut ?? [])]);
    return { person, change: changed ? 'updated' : 'unchanged', leftOut: noted };
  }

  private async ownersChanges(
    connection: Connection<unknown>,
    identity: Identity,
    report: Report,
    before: Person,
  ): Promise<Screened> {
    const profile = await this.screening.screen(connection, report, before);
    // Whoever runs the source could otherwise move an admin's address, and reset their password from there.
    const shielded = await this.isAdminByOurHand(connection, before);
    if (shielded) {
      const withheld = Object.keys(profile.patch).map((field): LeftOut => ({
        field,
        reason: 'admin',
        message: OF_AN_ADMIN,
      }));
      profile.leftOut.push(...withheld);
      profile.patch = {};
    }
    if (ownsOutsideAddress(connection, identity, before) && before.email_verified && !('email' in profile.patch))
      profile.patch.email_verified = false;
    const state = await this.switching(before, identity, report.active, shielded);
    return { patch: { ...profile.patch, ...state.patch }, leftOut: [...profile.leftOut, ...state.leftOut] };
  }

  private async switching(before: Person, owner: Identity, active: boolean, shielded: boolean): Promise<Screened> {
    const nothing = { patch: {}, leftOut: [] };
    if (before.enabled) return active ? nothing : { ...nothing, patch: { enabled: false } };
    if (active === owner.active || (await this.disabling.isByAdmin(before, owner)) || !active) return nothing;
    return shielded
      ? { ...nothing, leftOut: [{ field: 'enabled', reason: 'admin', message: OF_AN_ADMIN }] }
      : { ...nothing, patch: { enabled: true } };
  }

  /** Losing a group must not make for a weaker sign-in where the source merely failed to name it. */
  private async settleMfa(connection: Connection<unknown>, person: Person, groups?: Counterparts): Promise<Person> {
    if (person.mfa_demanded_by !== null && person.mfa_demanded_by !== connection.id) return person;
    const mayLackSome = groups?.leftOut.some(({ reason }) => reason === 'unknown' || reason === 'too_many');
    const mfa_demanded_by = mayLackSome && (await this.groups.anyRequiresMfa(connection)) ? connection.id : null;
    if (mfa_demanded_by !== person.mfa_demanded_by) await this.users.annotate(person.id, { mfa_demanded_by });
    return { ...person, mfa_demanded_by };
  }

  private async remember(
    connection: Connection<unknown>,
    identity: Identity,
    report: Report,
    person: Person,
    leftOut: LeftOut[],
  ): Promise<LeftOut[]> {
    const news = recordOfReport(connection, report);
    // With no digest, the next sync tries again. By then a name may be free, or an admin no longer one.
    if (leftOut.length > 0) news.digest = '';
    const fields = new Set([...news.owned_fields, ...(report.isPartial ? identity.owned_fields : [])]);
    for (const { field, reason } of leftOut) if (reason === 'outside_domains') fields.delete(field);
    // Whatever it says now, an address that it gave earlier is still its word, and must not come to look like ours.
    if (identity.owned_fields.includes('email') && person.email !== null && 'email' in report.fields)
      fields.add('email');
    if (isOutsideDomains(connection, person.email ?? '')) fields.delete('email');
    news.owned_fields = identity.owned_user_id === null ? [] : [...fields];
    const { active, owned_fields, digest } = identity;
    if (!isDeepStrictEqual(news, { active, owned_fields, digest })) await this.identities.update(identity, news);
    await this.identities.noteLeftOut(identity, leftOut);
    return leftOut;
  }

  /** Whether they would hold an admin role, or hand one out, even without the groups that this source has given. */
  private async isAdminByOurHand(connection: Connection<unknown>, person: Person): Promise<boolean> {
    if (await this.owners.ownsAdminGroup(person.id)) return true;
    if (!holdsAdminRole(person)) return false;
    const ours = await this.memberships.heldWithout(connection.id, person);
    return [{ roles: person.directRoles }, ...person.groups.filter(({ id }) => ours.includes(id))].some(holdsAdminRole);
  }

  private async assertAdoptable(connection: Connection<unknown>, user: User, { fields }: Report): Promise<void> {
    const refuse = (why: string): never => {
      throw new Conflict('username', `is taken by a user here, ${why}`);
    };
    if (user.external && !connection.external)
      refuse('who is external and so is never adopted. Rename or delete that account');
    if (!connection.adopt_existing) refuse('and this connection may not adopt people');
    if (!keysOf(fields.username).includes(user.username_key)) refuse('as their address');
    if (await this.owners.isPrivileged((await this.users.lock(user.id))!))
      refuse('who is an admin and so is never adopted');
    if (await this.identities.owning(user.id)) refuse('who already comes from a source');
  }

  private asSource<T>(connection: Connection<unknown>, work: () => Promise<T>): Promise<T> {
    return actingAs(connection, () => this.database.transaction(work));
  }
}

/** Those that an admin has mapped come before those that were merely imported. */
function withinLimit({ group_mappings }: Connection<unknown>, groups: Counterparts, others: string[]): Counterparts {
  const more = groups.ids.filter((id) => !others.includes(id));
  if (others.length + more.length <= MAX_GROUPS) return groups;
  const mapped = new Set(group_mappings.map(({ to }) => to));
  const cut = more.sort((a, b) => Number(mapped.has(b)) - Number(mapped.has(a))).slice(MAX_GROUPS - others.length);
  const tooMany: LeftOut = {
    field: 'groups',
    reason: 'too_many',
    message: `are more than the ${MAX_GROUPS} that a person can be in`,
  };
  return { ids: groups.ids.filter((id) => !cut.includes(id)), leftOut: [tooMany, ...groups.leftOut] };
}
