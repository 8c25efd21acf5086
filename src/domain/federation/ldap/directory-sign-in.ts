import { Injectable } from '@nestjs/common';
import { Clock } from '../../../platform/clock.js';
import { fold } from '../../../platform/database/paging.js';
import { InvalidInput } from '../../../platform/errors.js';
import { Log } from '../../../platform/log.js';
import { Semaphore } from '../../../platform/semaphore.js';
import { Passwords } from '../../credentials/passwords.js';
import type { User } from '../../users/user.entity.js';
import { Users } from '../../users/users.js';
import { Connections } from '../connections.js';
import { Identities } from '../identities.js';
import type { Identity } from '../identity.entity.js';
import { SourcedGroups } from '../sourced-groups.js';
import { holdsAdminRole, SourcedPeople } from '../sourced-people.js';
import { Directories, type LdapConnection } from './directories.js';
import { DirectoryUnavailable } from './directory-errors.js';
import { asOutsideGroups } from './directory-groups.js';
import type { DirectoryPerson } from './directory-person.js';
import type { Directory } from './directory.js';
import type { DirectoryGroup } from './group-tree.js';
import type { LdapSettings } from './ldap-settings.js';

/** Who signed in, or else the private reason why not, and whom it concerns. */
export type Verdict = { user: User; refusal?: undefined } | { user?: User; refusal: string };

interface Attempt {
  login: string;
  password: string;
  user?: User;
  /** Set where a source owns the user, whose old password here then counts for nothing. */
  identity?: Identity;
  directories: LdapConnection[];
}

interface Match {
  connection: LdapConnection;
  person: DirectoryPerson;
  identity?: Identity;
  groups?: DirectoryGroup[];
}

const MAX_LOGIN_LENGTH = 255;
const MAX_LINKS = 20;
const MAX_WAITING = 200;

/** Sign-in by search and bind. */
@Injectable()
export class DirectorySignIn {
  private readonly turns = new Map<string, Semaphore>();

  constructor(
    private readonly connections: Connections,
    private readonly directories: Directories,
    private readonly identities: Identities,
    private readonly people: SourcedPeople,
    private readonly groups: SourcedGroups,
    private readonly passwords: Passwords,
    private readonly users: Users,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** Gives nothing where only our own password can count. `user` is whoever has that login here. */
  async check(user: User | undefined, login: string, password: string): Promise<Verdict | undefined> {
    const identity = user && (await this.identities.owning(user.id));
    if (identity) {
      const owner = await this.connections.find<LdapSettings>(identity.connection_id);
      if (owner?.type === 'scim') return undefined;
      const directories = owner?.type === 'ldap' && owner.enabled ? [owner] : [];
      return this.decide({ login, password, user, identity, directories });
    }
    const enabled = await this.connections.enabled<LdapSettings>('ldap');
    const directories = enabled.filter(({ adopt_existing }) => !user || adopt_existing);
    if (directories.length === 0) return undefined;
    if (user && (!user.enabled || holdsAdminRole(await this.users.get(user.id)))) return undefined;
    return this.decide({ login, password, user, directories });
  }

  private async decide(attempt: Attempt): Promise<Verdict> {
    const { login, password } = attempt;
    await this.passwords.assertMayGuess(attempt.user, login);
    const local = attempt.identity ? undefined : attempt.user;
    // It hashes even where there is no password here, so that a failure takes about as long for every name.
    if ((await this.passwords.isCurrent(local, password)) && local) {
      await this.passwords.guess(local, login, () => Promise.resolve(true));
      return { user: local };
    }
    // A password of ours was really tried, and an outage must not make guessing it free.
    const guessed = local !== undefined && (await this.passwords.holders([local.id])).size > 0;
    let outage: DirectoryUnavailable | undefined;
    const match = await this.find(attempt, (error) => (outage = error));
    if (outage && !match && !guessed) throw outage;
    // All of a person's names share one allowance.
    const user = match?.identity ? await this.users.find(match.identity.user_id) : attempt.user;
    const account = match ? `${match.connection.id} ${match.person.subject}` : login;
    const isDisabled = match?.person.active === false || (user?.enabled === false && match?.identity?.active !== false);
    const isRight = await this.passwords.guess(user, account, async () => {
      try {
        return match !== undefined && !isDisabled && (await this.verify(match, password));
      } catch (error) {
        if (!guessed || !(error instanceof DirectoryUnavailable)) throw error;
        outage = error;
        return false;
      }
    });
    if (isRight && match) return this.admit(match);
    if (outage) throw outage;
    if (isDisabled) return { user, refusal: 'user_disabled' };
    if (match || local) return { user, refusal: 'password_wrong' };
    if (attempt.directories.length === 0) return { user, refusal: 'password_not_ours' };
    return { user, refusal: user ? 'not_in_directory' : 'user_unknown' };
  }

  /** The first directory that has the name decides. No other sees the password. */
  private async find(attempt: Attempt, onOutage: (error: DirectoryUnavailable) => void): Promise<Match | undefined> {
    const { user, identity: known } = attempt;
    const name = user?.username ?? attempt.login.trim();
    if (name === '' || name.length > MAX_LOGIN_LENGTH || /\p{Cc}/u.test(name)) return undefined;
    for (const connection of attempt.directories) {
      try {
        // By id where we have one: a name can pass to someone else.
        const person = await this.ask(connection, async (directory) =>
          known ? (await directory.withIds([known.subject]))[0] : directory.named(name),
        );
        if (!person) continue;
        const identity = known ?? (await this.identities.find(connection.id, person.subject));
        const isSomeoneElse = user && !known && (identity || fold(person.fields.username) !== user.username_key);
        if (!isSomeoneElse) return { connection, person, identity };
      } catch (error) {
        if (!(error instanceof DirectoryUnavailable)) throw error;
        onOutage(error);
      }
    }
    return undefined;
  }

  /** Binds as the person and, if that works, fills in their groups. */
  private verify(match: Match, password: string): Promise<boolean> {
    return this.ask(match.connection, async (directory) => {
      if (!(await directory.link.accepts(match.person.dn, password))) return false;
      await directory.link.bindAsService(this.connections.secretOf(match.connection));
      match.groups = await directory.groupsOf(match.person);
      return true;
    });
  }

  private async admit({ connection, person, groups }: Match): Promise<Verdict> {
    const counterparts = groups && (await this.groups.counterparts(connection, asOutsideGroups(connection, groups)));
    const outcome = await this.people.put(connection, { ...person, groups: counterparts }).catch((error: unknown) => {
      if (!(error instanceof InvalidInput)) throw error;
      this.log.warn('A directory entry was refused', {
        connection_id: connection.id,
        dn: person.dn,
        problem: error.message,
      });
    });
    if (!outcome) return { refusal: 'directory_entry_refused' };
    if (!outcome.person.enabled) return { user: outcome.person, refusal: 'user_disabled' };
    const key = { connection_id: connection.id, subject: person.subject };
    await this.identities.update(key, { last_sign_in_at: this.clock.now() });
    return { user: outcome.person };
  }

  /** Each directory has its own queue, so that one that hangs holds up no other. */
  private ask<T>(connection: LdapConnection, work: (directory: Directory) => Promise<T>): Promise<T> {
    const turns = this.turns.get(connection.id) ?? new Semaphore(MAX_LINKS, MAX_WAITING);
    this.turns.set(connection.id, turns);
    return turns.run(() => this.directories.ask(connection, work));
  }
}
