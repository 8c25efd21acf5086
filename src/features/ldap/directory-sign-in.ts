import { Injectable } from '@nestjs/common';
import { Connections } from '../../domain/connections/connections.js';
import { Identities } from '../../domain/connections/identities.js';
import type { Identity } from '../../domain/connections/identity.entity.js';
import { SourcedGroups } from '../../domain/connections/sourced-groups.js';
import { SourcedPeople } from '../../domain/connections/sourced-people.js';
import { Lockouts, type Target } from '../../domain/credentials/lockouts.js';
import { PasswordHasher } from '../../domain/credentials/password-hasher.js';
import { Passwords } from '../../domain/credentials/passwords.js';
import { PasswordSources, type PasswordSource, type Verdict } from '../../domain/login/password-sources.js';
import { keysOf } from '../../domain/users/addresses.js';
import { GroupOwners } from '../../domain/users/group-owners.js';
import type { User } from '../../domain/users/user.entity.js';
import { Users } from '../../domain/users/users.js';
import { Clock } from '../../platform/clock.js';
import { InvalidInput } from '../../platform/errors.js';
import { Log } from '../../platform/log.js';
import { Semaphore } from '../../platform/semaphore.js';
import { Directories, type LdapConnection } from './directories.js';
import { DirectoryUnavailable } from './directory-errors.js';
import { asOutsideGroups } from './directory-groups.js';
import type { DirectoryPerson } from './directory-person.js';
import type { Directory } from './directory.js';
import type { DirectoryGroup } from './group-tree.js';
import type { LdapSettings } from './ldap-settings.js';
import { SyncStates } from './sync-states.js';

interface Attempt extends Target {
  password: string;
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

/** What the directories said to a name. One may have had it while another could not be reached. */
interface Search {
  match?: Match;
  outage?: Error;
}

const MAX_LOGIN_LENGTH = 255;
const MAX_LINKS = 20;
const MAX_WAITING = 200;

/** Sign-in by search and bind. */
@Injectable()
export class DirectorySignIn implements PasswordSource {
  private readonly turns = new Map<string, Semaphore>();

  constructor(
    private readonly connections: Connections,
    private readonly directories: Directories,
    private readonly states: SyncStates,
    private readonly identities: Identities,
    private readonly people: SourcedPeople,
    private readonly groups: SourcedGroups,
    private readonly passwords: Passwords,
    private readonly hasher: PasswordHasher,
    private readonly lockouts: Lockouts,
    private readonly users: Users,
    private readonly owners: GroupOwners,
    private readonly clock: Clock,
    private readonly log: Log,
    sources: PasswordSources,
  ) {
    sources.add('ldap', this);
  }

  async check(target: Target, password: string): Promise<Verdict | undefined> {
    const { user } = target;
    const identity = user && (await this.identities.owning(user.id));
    if (identity) {
      const owner = await this.connections.find<LdapSettings>(identity.connection_id, 'ldap');
      if (!owner) return undefined;
      const directories = owner.enabled ? [owner] : [];
      return this.decide({ ...target, password, identity, directories });
    }
    const enabled = await this.connections.enabled<LdapSettings>('ldap');
    const directories = enabled.filter(({ adopt_existing }) => !user || adopt_existing);
    if (directories.length === 0) return undefined;
    if (user && (!user.enabled || user.external || (await this.owners.isPrivileged(await this.users.get(user.id)))))
      return undefined;
    return this.decide({ ...target, password, directories });
  }

  private async decide(attempt: Attempt): Promise<Verdict | undefined> {
    const { password, known } = attempt;
    this.hasher.assertRoom();
    const early = attempt.user ? undefined : await this.findStranger(attempt);
    if (early && !early.match) return undefined;
    // All of a person's names share one allowance.
    const user = early?.match?.identity ? await this.users.find(early.match.identity.user_id) : attempt.user;
    const login = early?.match ? `${early.match.connection.id} ${early.match.person.subject}` : attempt.login;
    const local = attempt.identity ? undefined : attempt.user;
    let search: Search = {};
    const isRight = async (): Promise<boolean> => {
      const hasOurs = local !== undefined && (await this.passwords.holders([local.id])).size > 0;
      // It hashes even where there is no password here, so that a failure takes about as long for every name.
      if (await this.passwords.isCurrent(local, password)) return true;
      try {
        search = early ?? (await this.find(attempt));
        if (search.outage && !search.match) throw search.outage;
        return search.match !== undefined && !isDisabled(user, search) && (await this.verify(search.match, password));
      } catch (error) {
        // A password of ours was really tried, and no trouble with a directory may make guessing it free.
        if (!hasOurs) throw error;
        search.outage = error as Error;
        return false;
      }
    };
    if (await this.lockouts.judgePassword({ user, login, known }, { isRight, hasEffects: true })) {
      return search.match ? this.admit(search.match) : { user: local! };
    }
    if (search.outage) throw search.outage;
    if (isDisabled(user, search)) return { user, refusal: 'user_disabled' };
    if (search.match || local) return { user, refusal: 'password_wrong' };
    if (attempt.directories.length === 0) return { user, refusal: 'password_not_ours' };
    return { user, refusal: 'not_in_directory' };
  }

  /** For a name that no one has here, only a directory can tell whose account the attempt counts against. */
  private async findStranger(attempt: Attempt): Promise<Search> {
    await this.lockouts.assertMayLookUp(attempt);
    const search = await this.find(attempt);
    if (search.outage && !search.match) throw search.outage;
    return search;
  }

  /** The first directory that has the name decides. No other sees the password. */
  private async find(attempt: Attempt): Promise<Search> {
    const { user, identity: known } = attempt;
    const name = user?.username ?? attempt.login.trim();
    if (name === '' || name.length > MAX_LOGIN_LENGTH || /\p{Cc}/u.test(name)) return {};
    let outage: Error | undefined;
    for (const connection of attempt.directories) {
      try {
        // By id where we have one: a name can pass to someone else.
        const person = await this.ask(connection, async (directory) =>
          known ? (await directory.withIds([known.subject]))[0] : directory.named(name),
        );
        if (!person) continue;
        const identity = known ?? (await this.identities.find(connection.id, person.subject));
        const isSomeoneElse =
          user && !known && (identity || !keysOf(person.fields.username).includes(user.username_key));
        if (!isSomeoneElse) return { match: { connection, person, identity }, outage };
      } catch (error) {
        if (!(error instanceof DirectoryUnavailable)) throw error;
        outage = error;
      }
    }
    return { outage };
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
  private async ask<T>(connection: LdapConnection, work: (directory: Directory) => Promise<T>): Promise<T> {
    const turns = this.turns.get(connection.id) ?? new Semaphore(MAX_LINKS, MAX_WAITING);
    this.turns.set(connection.id, turns);
    try {
      const answer = await turns.run(() => this.directories.ask(connection, work));
      await this.noteState(connection, undefined);
      return answer;
    } catch (error) {
      if (error instanceof DirectoryUnavailable) await this.noteState(connection, error.detail);
      throw error;
    }
  }

  /** It is only for admins to see, so it must not change how the sign-in ends. */
  private noteState({ id }: LdapConnection, problem: string | undefined): Promise<void> {
    return this.states
      .noteSignIn(id, problem)
      .catch((error: unknown) => this.log.error('The state of a directory could not be recorded', error));
  }
}

function isDisabled(user: User | undefined, { match }: Search): boolean {
  return match?.person.active === false || (user?.enabled === false && match?.identity?.active !== false);
}
