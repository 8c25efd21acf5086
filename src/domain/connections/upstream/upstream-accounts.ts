import { Injectable } from '@nestjs/common';
import { Clock } from '../../../platform/clock.js';
import { sha256 } from '../../../platform/crypto/secrets.js';
import { Database } from '../../../platform/database/database.js';
import { InvalidInput } from '../../../platform/errors.js';
import { domainOf, keysOf } from '../../users/addresses.js';
import { GroupOwners } from '../../users/group-owners.js';
import { hasVouchedEmail, type Person } from '../../users/person.js';
import type { User } from '../../users/user.entity.js';
import { Users } from '../../users/users.js';
import { actingAs } from '../acting.js';
import { isOfOrganization, type OrganizationConnection } from '../connection.entity.js';
import { Connections } from '../connections.js';
import { Identities } from '../identities.js';
import type { Identity } from '../identity.entity.js';
import { LinkGuard } from '../link-guard.js';
import { isOutsideDomains } from '../own-domains.js';
import { Ownership } from '../ownership.js';
import { externalAddressIn, type Counterparts, type Report } from '../report.js';
import { SourcedGroups } from '../sourced-groups.js';
import { SourcedPeople } from '../sourced-people.js';
import { OrganizationAccounts } from './organization-accounts.js';
import { UpstreamFailure } from './upstream-failure.js';
import type { UpstreamIdentity } from './upstream-identity.js';
import type { UpstreamProvider, UpstreamSettings } from './upstream-provider.js';

/** An account here that someone seems to be, and must first prove to be theirs. */
export interface Unproven {
  unproven: User;
  /** The provider's name or address for them that led to it. */
  login: string;
  /** Only the name is the same, so they may ask for an account of their own instead. */
  mayBeAnother: boolean;
}

export type Match = { person: Person } | Unproven;

/** What a provider knows someone by. */
export type Names = Pick<Identity, 'subject' | 'lasting_id'>;

/** Finds, makes or links the account of someone whom a provider has vouched for. */
@Injectable()
export class UpstreamAccounts {
  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly owners: GroupOwners,
    private readonly connections: Connections,
    private readonly identities: Identities,
    private readonly ownership: Ownership,
    private readonly people: SourcedPeople,
    private readonly groups: SourcedGroups,
    private readonly customers: OrganizationAccounts,
    private readonly guard: LinkGuard,
    private readonly clock: Clock,
  ) {}

  /** @param ownAccount They have said that the account which has their name is someone else's. */
  match(provider: UpstreamProvider, identity: UpstreamIdentity, ownAccount: boolean = false): Promise<Match> {
    const { report } = identity;
    return this.asProvider(provider, async (): Promise<Match> => {
      if (isOfOrganization(provider)) return this.matchForOrganization(provider, identity);
      if (await this.recognise(provider, namesIn(identity)))
        return { person: await this.admit(provider, identity, false) };
      const namesake = await (provider.external
        ? this.users.findByLogin(externalAddressIn(provider, report))
        : this.namesakeOf(report));
      const makesAccounts = provider.settings.create_users !== false;
      if (!namesake && !makesAccounts) throw new UpstreamFailure('upstream_account_missing');
      const mayBeAnother =
        makesAccounts && (!namesake || (!provider.external && mayBeSomeoneElse(provider, report, namesake)));
      const obstacle = namesake && (await this.obstacleToLink(provider, namesake.id));
      if (!namesake || (mayBeAnother && (ownAccount || obstacle)))
        return { person: await this.admit(provider, identity, true) };
      if (obstacle) throw obstacle;
      const proven = isVouchedFor(provider, report, namesake) && (await this.addressIsReliable(namesake));
      if (!proven) return { unproven: namesake, login: sharedLogin(report, namesake), mayBeAnother };
      await this.link(provider, namesIn(identity), namesake.id);
      return { person: await this.admit(provider, identity, false) };
    });
  }

  /** For someone who has just signed in to the account here, and so proved it to be theirs. */
  linkProven(provider: UpstreamProvider, names: Names, userId: string): Promise<void> {
    return this.asProvider(provider, async () => {
      if (isOfOrganization(provider))
        return this.noteSignIn(await this.customers.linkProven(provider, names.subject, userId), names.lasting_id);
      const obstacle = await this.obstacleToLink(provider, userId);
      if (obstacle) throw obstacle;
      await this.link(provider, names, userId);
    });
  }

  private async matchForOrganization(
    provider: OrganizationConnection<UpstreamSettings>,
    identity: UpstreamIdentity,
  ): Promise<Match> {
    const names = namesIn(identity);
    const known = (await this.recognise(provider, names)) && (await this.identities.find(provider.id, names.subject));
    const match = known
      ? { person: await this.customers.admit(provider, known, identity) }
      : await this.customers.meet(provider, identity);
    if ('unproven' in match) return { ...match, mayBeAnother: false };
    if (!match.person.enabled) throw new UpstreamFailure('user_disabled', { user_id: match.person.id });
    await this.noteSignIn({ connection_id: provider.id, subject: names.subject }, names.lasting_id);
    return match;
  }

  private noteSignIn(key: Pick<Identity, 'connection_id' | 'subject'>, lasting_id: string | null): Promise<void> {
    return this.identities.update(key, { last_sign_in_at: this.clock.now(), lasting_id });
  }

  /** Someone whose subject is new, but not their lasting id, is known by the new subject from now on. */
  private async recognise({ id }: UpstreamProvider, { subject, lasting_id }: Names): Promise<boolean> {
    if (await this.identities.find(id, subject)) return true;
    const earlier = lasting_id === null ? undefined : await this.identities.withLastingId(id, lasting_id);
    if (earlier) await this.identities.update(earlier, { subject });
    return earlier !== undefined;
  }

  private async admit(provider: UpstreamProvider, identity: UpstreamIdentity, isNew: boolean): Promise<Person> {
    const report = { ...identity.report, groups: await this.groupsOf(provider, identity) };
    const { person } = await (isNew
      ? this.people.create(provider, report, (email) => email ?? spareName(provider, report))
      : this.people.put(provider, report));
    if (!person.enabled) throw new UpstreamFailure('user_disabled', { user_id: person.id });
    if (identity.emailIsUnverified && !person.email_verified && hasVouchedEmail(person)) {
      const owner = await this.ownership.ownerOf(person.id);
      if (owner?.connection.id === provider.id && owner.fields.includes('email'))
        await this.users.distrustAddresses([person.id]);
    }
    await this.identities.update(
      { connection_id: provider.id, subject: report.subject },
      { last_sign_in_at: this.clock.now(), lasting_id: identity.lastingId },
    );
    return person;
  }

  private async groupsOf(
    provider: UpstreamProvider,
    { groups, groupsMissing }: UpstreamIdentity,
  ): Promise<Counterparts> {
    const counterparts = await this.groups.counterparts(provider, groups);
    if (groupsMissing !== undefined && (provider.import_groups || provider.group_mappings.length > 0))
      counterparts.leftOut.push({ field: 'groups', reason: 'unknown', message: groupsMissing });
    return counterparts;
  }

  private async namesakeOf({ fields: { email, username } }: Report): Promise<User | undefined> {
    return (email ? await this.users.findByLogin(email) : undefined) ?? this.users.findByLogin(username);
  }

  /**
   * Whoever can put an address on an account at another provider or in a directory could otherwise take a newcomer's
   * beforehand, and share the account, with all its groups, once the newcomer has been linked to it.
   */
  private async addressIsReliable(user: User): Promise<boolean> {
    if (!hasVouchedEmail(user)) return false;
    const { id, email_verified } = user;
    const owner = await this.ownership.ownerOf(id);
    if (!owner?.signsIn) return true;
    const isTheirs = owner.fields.includes('email');
    // An address that a provider has given stays after it has lost the say over it, though not as verified.
    return this.connections.typeOf(owner.connection)?.signIn === 'password'
      ? !isTheirs || email_verified
      : !isTheirs && email_verified;
  }

  private async obstacleToLink(provider: UpstreamProvider, user_id: string): Promise<UpstreamFailure | undefined> {
    const person = await this.users.lock(user_id);
    const crossing = person && (await this.guard.obstacle(provider, person));
    if (crossing) return new UpstreamFailure('upstream_link_refused', { user_id, cause: `It ${crossing}.` });
    const linked = (await this.identities.at(provider.id, user_id)) !== undefined;
    if (person && !linked && !(await this.owners.isPrivileged(person))) return undefined;
    const cause = linked
      ? 'It is linked to another subject of this provider.'
      : 'It holds an admin role, or can hand one out.';
    return new UpstreamFailure('upstream_link_refused', { user_id, cause });
  }

  private async link(
    { id, adopt_existing }: UpstreamProvider,
    { subject, lasting_id }: Names,
    userId: string,
  ): Promise<void> {
    const owns = adopt_existing && !(await this.identities.owning(userId));
    await this.noteSignIn(await this.identities.link({ connection_id: id, subject }, userId, owns), lasting_id);
  }

  private asProvider<T>(provider: UpstreamProvider, work: () => Promise<T>): Promise<T> {
    return actingAs(provider, () => this.database.transaction(work)).catch((error: unknown) => {
      throw error instanceof InvalidInput
        ? new UpstreamFailure('upstream_account_unusable', { cause: error.message })
        : error;
    });
  }
}

/** An admin trusts this provider for the domain, and the address is verified, and is the account's own. */
function isVouchedFor(
  { settings, trust_email }: UpstreamProvider,
  { fields, emailVerified }: Report,
  user: User,
): boolean {
  const email = fields.email ?? '';
  const trusted = settings.link_domains?.includes(domainOf(email)) === true;
  return trusted && (emailVerified === true || trust_email) && keysOf(email).includes(user.email_key ?? '');
}

function sharedLogin({ fields: { email, username } }: Report, user: User): string {
  return email && isLoginOf(user, email) ? email : username;
}

function isLoginOf({ email_key, username_key }: User, login: string): boolean {
  return keysOf(login).some((key) => key === email_key || key === username_key);
}

export function namesIn({ report, lastingId }: UpstreamIdentity): Names {
  return { subject: report.subject, lasting_id: lastingId ?? null };
}

/**
 * An address that the provider may speak for says that it is the same person. And someone who has been disabled must
 * not get in again as a newcomer, so there it takes two addresses that differ.
 */
function mayBeSomeoneElse(
  provider: UpstreamProvider,
  { fields: { email, username } }: Report,
  namesake: User,
): boolean {
  const addresses = [email ?? '', username].filter((login) => domainOf(login) !== '');
  const shared = addresses.filter((one) => isLoginOf(namesake, one));
  if (namesake.enabled) return shared.every((one) => isOutsideDomains(provider, one));
  return shared.length === 0 && addresses.length > 0 && namesake.email !== null;
}

/** They never type it, so it only has to be free, and to remind an admin of their name there. */
function spareName({ id }: UpstreamProvider, { subject, fields }: Report): string {
  const stem = /^[\p{L}\p{N}._-]{1,40}/u.exec(fields.username)?.[0] ?? 'user';
  return `${stem}-${Buffer.from(sha256(`${id} ${subject}`), 'base64url').toString('hex', 0, 4)}`;
}
