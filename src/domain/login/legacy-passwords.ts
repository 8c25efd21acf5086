import { Injectable } from '@nestjs/common';
import { Config } from '../../platform/config/config.js';
import { attempt } from '../../platform/database/attempt.js';
import { Database } from '../../platform/database/database.js';
import { fold } from '../../platform/database/paging.js';
import { InvalidInput } from '../../platform/errors.js';
import { parseInput } from '../../platform/input/parse.js';
import { Log } from '../../platform/log.js';
import { Lockouts, type Target } from '../credentials/lockouts.js';
import { callerNetwork } from '../credentials/network.js';
import { PasswordHasher } from '../credentials/password-hasher.js';
import { Passwords } from '../credentials/passwords.js';
import { Throttle, type Limit } from '../credentials/throttle.js';
import { keysOf } from '../users/addresses.js';
import { GroupOwners } from '../users/group-owners.js';
import type { Person } from '../users/person.js';
import { UserInput } from '../users/user-input.js';
import type { User } from '../users/user.entity.js';
import { Users } from '../users/users.js';
import { LegacyPasswordChecks, type LegacyPasswordCheck, type LegacyQuestion } from './legacy-password-checks.js';
import type { Verdict } from './password-sources.js';

/** No system said yes, and one that the operator lets fail quietly could not be asked. */
class NoVerdict extends Error {}

type Profile = Record<string, unknown>;

/** Checks a password in a legacy system once. From then on it is ours. */
@Injectable()
export class LegacyPasswords {
  constructor(
    private readonly database: Database,
    private readonly checks: LegacyPasswordChecks,
    private readonly users: Users,
    private readonly owners: GroupOwners,
    private readonly passwords: Passwords,
    private readonly hasher: PasswordHasher,
    private readonly lockouts: Lockouts,
    private readonly throttle: Throttle,
    private readonly config: Config,
    private readonly log: Log,
  ) {}

  /** Gives nothing where only a password of ours can count. */
  async check(target: Target, password: string, clientId: string | undefined): Promise<Verdict | undefined> {
    const { user, login } = target;
    if ((user && !user.legacy_password) || password === '' || login.trim() === '') return undefined;
    const checks = await this.checks.forApp(clientId);
    const person = checks.length > 0 && user ? await this.users.find(user.id) : undefined;
    if (checks.length === 0 || (user && !(await this.isMovable(person)))) return undefined;

    this.hasher.assertRoom();
    const failures = this.failureLimits(target);
    await this.throttle.assertOpen(...failures);
    let profile: Profile | undefined;
    const isRight = async (): Promise<boolean> => {
      // It hashes even where there is no password here, as it does for every other name.
      if (await this.passwords.isCurrent(user, password)) return true;
      profile = await this.ask(checks, { username: login.trim(), password, person, clientId }, failures);
      return profile !== undefined;
    };
    try {
      if (!(await this.lockouts.judgePassword(target, { isRight, hasEffects: true })))
        return { user, refusal: user ? 'password_wrong' : 'user_unknown' };
    } catch (error) {
      if (!(error instanceof NoVerdict)) throw error;
      return { user, refusal: 'legacy_system_unavailable' };
    }
    if (!profile) return { user: user! };
    return (await this.move(target, password, profile)) ?? this.afterRace(target, password);
  }

  /** The first yes decides. With none, a failure is thrown, since that system might have said yes. */
  private async ask(
    checks: LegacyPasswordCheck[],
    question: LegacyQuestion,
    failures: Limit[],
  ): Promise<Profile | undefined> {
    let failure: Error | undefined;
    for (const one of checks) {
      const answer = await one.check(question).catch((error: Error) => void (failure = error));
      if (answer?.allow) return answer.user ?? {};
      if (answer?.unavailable) failure ??= new NoVerdict();
    }
    if (!failure) return undefined;
    await this.throttle.count(...failures);
    throw failure;
  }

  /**
   * A system that answers a wrong guess with an error must not be guessed at for free. These are apart from the
   * lockouts, or its outage would close a whole office's network to those whose passwords are here, admins too.
   */
  private failureLimits({ user, login }: Target): Limit[] {
    const { attempts, networkAttempts } = this.config.lockout;
    return [
      { key: ['legacy-failures-of', user?.id ?? fold(login)], max: attempts },
      { key: ['legacy-failures-from', callerNetwork()], max: networkAttempts },
    ];
  }

  private async move({ user, login }: Target, password: string, profile: Profile): Promise<Verdict | undefined> {
    const accepted = await this.passwords.adopt(password);
    try {
      return await this.database.transaction(async () => {
        const person = user ? await this.users.lock(user.id) : await this.create(login.trim(), profile);
        if (user && (!person?.legacy_password || person.epoch !== user.epoch || !(await this.isMovable(person))))
          return undefined;
        if (user) await this.update(person!, profile);
        await this.passwords.set(person!.id, accepted);
        if (!user || person!.email === null) await this.users.distrustAddresses([person!.id]);
        return { user: await this.users.get(person!.id) };
      });
    } catch (error) {
      if (!(error instanceof InvalidInput)) throw error;
      this.log.warn('A person from a legacy system was refused', { problem: error.message });
      return undefined;
    }
  }

  /** A name or an address that is someone else's here refuses them: it may be this very person, disabled. */
  private create(login: string, profile: Profile): Promise<Person> {
    const fields = this.fitting(profile);
    const input = parseInput(UserInput, { ...fields, username: profile.username ?? login });
    // Otherwise their next sign-in would find no account again.
    if (![input.username, input.email ?? ''].flatMap(keysOf).includes(fold(login)))
      throw InvalidInput.of('username', 'or email must be what the person typed');
    return this.users.create(input);
  }

  /** Nothing that cannot be stored keeps someone out who has an account already. An address that they have stays. */
  private async update({ id, email }: User, profile: Profile): Promise<void> {
    const kept = email === null ? {} : { email: undefined, email_verified: undefined };
    const patch = { ...this.fitting({ ...profile, ...kept }), legacy_password: false };
    const [problem] = await attempt(this.database, () => this.users.update(id, patch));
    if (problem) this.log.warn('A profile from a legacy system was left out', { user_id: id, ...problem });
  }

  private fitting(profile: Profile): Profile {
    const given = Object.keys(profile).filter((field) => field !== 'username' && (profile[field] ?? '') !== '');
    const fits = (field: string): boolean => {
      try {
        return Boolean(parseInput(UserInput, { username: 'x', [field]: profile[field] }));
      } catch (error) {
        this.log.warn('A field from a legacy system was left out', { problem: (error as Error).message });
        return false;
      }
    };
    return Object.fromEntries(given.filter(fits).map((field) => [field, profile[field]]));
  }

  /** The same person's other sign-in may have moved them just now. It is no new guess: this password has been judged. */
  private async afterRace({ login }: Target, password: string): Promise<Verdict> {
    const user = await this.users.findByLogin(login);
    const isMoved = user?.enabled && (await this.passwords.isCurrent(user, password));
    return isMoved ? { user } : { user, refusal: 'legacy_user_refused' };
  }

  /** Whoever controls the legacy system could otherwise become an admin. */
  private async isMovable(person: Person | undefined): Promise<boolean> {
    return person?.enabled === true && !(await this.owners.isPrivileged(person));
  }
}
