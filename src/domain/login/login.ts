import { Injectable } from '@nestjs/common';
import { Clock } from '../../platform/clock.js';
import { Database } from '../../platform/database/database.js';
import { Events } from '../../platform/events/events.js';
import { requestContext } from '../../platform/request-context.js';
import { AccessPolicy } from '../access/access-policy.js';
import { isMultiFactor, type Proof } from '../access/proof.js';
import { SignInAge } from '../connections/upstream/sign-in-age.js';
import { Factors } from '../credentials/factors.js';
import { Lockouts, type Target } from '../credentials/lockouts.js';
import { callerNetwork } from '../credentials/network.js';
import { Passkeys } from '../credentials/passkeys.js';
import { Passwords, type AcceptedPassword } from '../credentials/passwords.js';
import { RecoveryCodes } from '../credentials/recovery-codes.js';
import { Throttle } from '../credentials/throttle.js';
import { Totp } from '../credentials/totp.js';
import { Members } from '../organizations/members.js';
import type { Person } from '../users/person.js';
import { Users } from '../users/users.js';
import { LegacyPasswords } from './legacy-passwords.js';
import { SignInFailed } from './login-events.js';
import { PasswordSources, type Verdict } from './password-sources.js';

export type Step = 'second_factor' | 'enrol_factor' | 'change_password';

/** Decides who someone is and what they must still prove. The pages and the password grant share it. */
@Injectable()
export class Login {
  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly passwords: Passwords,
    private readonly sources: PasswordSources,
    private readonly legacy: LegacyPasswords,
    private readonly factors: Factors,
    private readonly totp: Totp,
    private readonly passkeys: Passkeys,
    private readonly recoveryCodes: RecoveryCodes,
    private readonly lockouts: Lockouts,
    private readonly throttle: Throttle,
    private readonly policy: AccessPolicy,
    private readonly members: Members,
    private readonly signInAge: SignInAge,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  /** `known` is the browser's cookie of known accounts, and `clientId` the app that the sign-in is for. */
  async withPassword(
    login: string,
    password: string,
    { known, clientId }: { known?: string; clientId?: string },
  ): Promise<Proof | undefined> {
    const target = { user: await this.users.findByLogin(login), login, known };
    const verdict = await this.judge(target, password, clientId);
    if (verdict.refusal !== undefined) return this.fail(verdict.user?.id, verdict.refusal);
    return { user_id: verdict.user.id, epoch: verdict.user.epoch, amr: ['pwd'], at: this.clock.now() };
  }

  /** Alone, a passkey counts as two factors: the device, and the PIN or finger that unlocks it. */
  async withPasskey(browser: string, answer: string, earlier?: Proof): Promise<Proof | undefined> {
    const use = await this.passkeys.verify(earlier?.user_id, browser, answer);
    const user = use && (await this.users.find(use.user_id));
    if (use && user?.enabled) {
      return this.withFactor(earlier ?? { user_id: user.id, epoch: user.epoch, amr: [], at: 0 }, use.method);
    }
    // A passkey cannot be guessed. The limit only bounds what failures write, so it never refuses a good one.
    const limit = { key: ['passkey', callerNetwork()], max: 100 };
    await this.throttle.assertOpen(limit);
    await this.throttle.count(limit);
    return this.fail(user?.id ?? earlier?.user_id, user ? 'user_disabled' : 'passkey_refused');
  }

  /** Takes a code from an authenticator app, or a recovery code. */
  async withCode(earlier: Proof, code: string, known: string | undefined): Promise<Proof | undefined> {
    const { user_id: id, epoch } = earlier;
    const spend = async (): Promise<boolean> => (await this.totp.spend(id, code)) || this.recoveryCodes.spend(id, code);
    const isRight = await this.lockouts.judgeCode({ id, epoch }, known, spend);
    return isRight ? this.withFactor(earlier, 'otp') : this.fail(id, 'second_factor_wrong');
  }

  /** For a factor that was checked or enrolled just now. */
  withFactor(earlier: Proof, method: string): Proof {
    return { ...earlier, amr: [...new Set([...earlier.amr, method, 'mfa'])], at: this.clock.now() };
  }

  /** A new password voids all earlier proof. This gives the proof of the person who chose it, carried over. */
  changePassword(proof: Proof, password: AcceptedPassword): Promise<Proof | undefined> {
    return this.database.transaction(async () => {
      const person = await this.lockPersonOf(proof);
      if (!person) return undefined;
      await this.passwords.choose(person, password);
      return { ...proof, epoch: (await this.users.get(person.id)).epoch };
    });
  }

  /** The person that a proof stands for, unless something has voided it since. */
  async personOf(proof: Proof): Promise<Person | undefined> {
    return this.standsFor(proof, await this.users.find(proof.user_id));
  }

  /** As `personOf`, holding the user's row until the transaction ends. */
  async lockPersonOf(proof: Proof): Promise<Person | undefined> {
    return this.standsFor(proof, await this.users.lock(proof.user_id));
  }

  /** An organization's provider can sign in anyone whom it is linked to, so it opens only accounts that are all its own. */
  async opensAccount(person: Person, { signed_in_for }: Pick<Proof, 'signed_in_for'>): Promise<boolean> {
    return !signed_in_for || this.members.isManagedOnlyBy(signed_in_for, person);
  }

  /**
   * Someone who has a factor must always use it. `mfa` says that an app demands one.
   * @param hasFactor Where the caller has read that with the person.
   */
  async nextStep(
    person: Person,
    proof: { amr: string[] },
    mfa: boolean,
    hasFactor?: boolean,
  ): Promise<Step | undefined> {
    if (!isMultiFactor(proof)) {
      if (hasFactor ?? (await this.factors.of(person.id)).length > 0) return 'second_factor';
      if (mfa || this.policy.requiresMfa(person)) return 'enrol_factor';
    }
    // Only the password's use is stopped by its age: someone who came by a passkey or a provider may not even know it.
    const isDue = proof.amr.includes('pwd') && (await this.passwords.isTooOld(person.id));
    return person.must_change_password || isDue ? 'change_password' : undefined;
  }

  private async standsFor(proof: Proof, person: Person | undefined): Promise<Person | undefined> {
    if (!person?.enabled || person.epoch !== proof.epoch) return undefined;
    return (await this.signInAge.isWithdrawn(person.id, proof.signed_in_for)) ? undefined : person;
  }

  private async judge(target: Target, password: string, clientId: string | undefined): Promise<Verdict> {
    for (const source of this.sources.all) {
      const verdict = await source.check(target, password);
      if (verdict) return verdict;
    }
    const moved = await this.legacy.check(target, password, clientId);
    if (moved) return moved;
    const { user } = target;
    if ((await this.passwords.check(target, password)) && user) return { user };
    return { user, refusal: !user ? 'user_unknown' : user.enabled ? 'password_wrong' : 'user_disabled' };
  }

  private async fail(user_id: string | undefined, reason: string): Promise<undefined> {
    await this.events.publish(SignInFailed, {
      user_id,
      reason,
      user_agent: requestContext.getStore()?.userAgent ?? '',
    });
    return undefined;
  }
}
