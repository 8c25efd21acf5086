import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Clock, DAY } from '../../platform/clock.js';
import { Config } from '../../platform/config/config.js';
import { Vault } from '../../platform/crypto/vault.js';
import { Database } from '../../platform/database/database.js';
import { fold } from '../../platform/database/paging.js';
import { Throttled } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import type { User } from '../users/user.entity.js';
import { allowancesOf, networkAllowance } from './allowances.js';
import { AttemptLimiter, type Claim, type Trial } from './attempt-limiter.js';
import { Attempts, isPickedBy, type Origin } from './attempts.js';
import { PasswordChanged, UserUnlocked } from './credential-events.js';
import { KNOWN_FOR, KnownBrowsers, type Owner } from './known-browsers.js';
import { callerNetwork } from './network.js';
import { Throttle } from './throttle.js';

/** Whose password is being tried. */
export interface Target {
  user: User | undefined;
  /** Stands for the account where there is no user. */
  login: string;
  /** The browser's cookie of known accounts. */
  known: string | undefined;
}

/** When the last of a person's lockouts of each kind ends, or null if there is none. */
export type LockedUntil = Record<'password' | 'second_factor', number | null>;

/** Limits guessing so that it is the guesser who is locked out. Each method that judges throws `Throttled` past it. */
@Injectable()
export class Lockouts implements OnModuleInit {
  constructor(
    private readonly database: Database,
    private readonly limiter: AttemptLimiter,
    private readonly attempts: Attempts,
    private readonly browsers: KnownBrowsers,
    private readonly throttle: Throttle,
    private readonly vault: Vault,
    private readonly events: Events,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    // Not those at the second factor, or whoever reads the person's mail could guess codes without end.
    this.events.on(PasswordChanged, async ({ user_id }) => {
      const settled = await this.attempts.settled(this.accountOf(user_id));
      await this.attempts.remove(settled.filter(({ kind }) => kind === 'password'));
    });
  }

  /** It does the same work whether or not the user exists. */
  async judgePassword(target: Target, trial: Omit<Trial, 'forgives'>): Promise<boolean> {
    const { claims, familiarUntil } = await this.passwordClaims(target);
    const right = await this.judge(target.user?.id, claims, { ...trial, forgives: true });
    const until = this.clock.now() + KNOWN_FOR;
    if (right && familiarUntil < until - DAY) await this.throttle.remember(familiarKey(nameOf(target)), until);
    return right;
  }

  /**
   * Precedes the search of a directory for a name, and bounds those of a caller who is locked out. They get some, since
   * the name may turn out to be that of an account which is still open to them.
   */
  async assertMayLookUp(target: Target): Promise<void> {
    try {
      await this.limiter.choose((await this.passwordClaims(target)).claims);
    } catch (error) {
      if (!(error instanceof Throttled)) throw error;
      const limit = { key: ['look-ups', callerNetwork()], max: this.config.lockout.networkAttempts };
      await onAccountOf(target.user?.id, async () => {
        await this.throttle.assertOpen(limit);
        await this.throttle.count(limit);
      });
    }
  }

  /** For a code from an authenticator app, or a recovery code. */
  async judgeCode(user: Owner, known: string | undefined, spend: Trial['isRight']): Promise<boolean> {
    const origin = this.origin('second_factor', user.id);
    const claims = [...this.asKnownBrowser(origin, user, known), this.claim(origin)];
    return this.judge(user.id, claims, { isRight: spend, hasEffects: true, forgives: true });
  }

  /** RFC 8628 §5.1. A right code forgives nothing, or a guesser would enter that of their own device. */
  async judgeUserCode(userId: string | undefined, isRight: Trial['isRight']): Promise<boolean> {
    return this.judge(userId, [this.claim(this.origin('user_code', userId))], { isRight });
  }

  /** For someone who has just chosen a password: the caller's network is open to them, whoever else guesses there. */
  async welcome(userId: string): Promise<void> {
    await this.throttle.remember(familiarKey(userId), this.clock.now() + KNOWN_FOR);
    await this.throttle.remember(welcomeKey(userId), this.clock.now() + DAY);
  }

  /** From any network or browser. A network that is closed to everyone is not one person's lockout. */
  async lockedUntil(userId: string): Promise<LockedUntil> {
    const failed = (await this.attempts.settled(this.accountOf(userId)))
      .filter(({ state }) => state === 'failed')
      .sort((a, b) => b.expires_at - a.expires_at);
    const until = (kind: Origin['kind']): number | null => {
      const drawnOn = failed.filter((one) => one.kind === kind).flatMap((one) => this.claim(one).allowances);
      const distinct = new Map(drawnOn.map((allowance) => [JSON.stringify(allowance), allowance]));
      const ends = [...distinct.values()].map(({ of, max }) => failed.filter((one) => isPickedBy(of, one))[max - 1]);
      return Math.max(0, ...ends.map((one) => one?.expires_at ?? 0)) || null;
    };
    return { password: until('password'), second_factor: until('second_factor') };
  }

  /** Forgets every failure at this account, which also takes them off the counts of their networks. */
  unlock(userId: string): Promise<void> {
    return this.database.transaction(async () => {
      await this.attempts.remove(await this.attempts.settled(this.accountOf(userId)));
      await this.events.publish(UserUnlocked, { user_id: userId });
    });
  }

  async unlockEveryone(): Promise<void> {
    await this.attempts.removeAll();
    await this.throttle.clearAll();
  }

  private judge(userId: string | undefined, claims: Claim[], trial: Trial): Promise<boolean> {
    return onAccountOf(userId, async () => this.limiter.run(await this.limiter.choose(claims), trial));
  }

  private async passwordClaims(target: Target): Promise<{ claims: Claim[]; familiarUntil: number }> {
    const name = nameOf(target);
    const [familiarUntil = 0, welcomeUntil = 0] = await this.throttle.rememberedUntil(
      familiarKey(name),
      welcomeKey(name),
    );
    const now = this.clock.now();
    const origin = this.origin('password', name);
    const ordinary = this.claim(familiarUntil > now ? { ...origin, standing: 'known_network' } : origin);
    if (welcomeUntil <= now) ordinary.allowances.push(networkAllowance(origin, this.config.lockout));
    const owner = target.user ?? { id: name, epoch: 0 };
    // The ordinary claim remains to a browser whose own allowance a thief of its cookie has used up.
    return { claims: [...this.asKnownBrowser(origin, owner, target.known), ordinary], familiarUntil };
  }

  private asKnownBrowser(origin: Origin, owner: Owner, known: string | undefined): Claim[] {
    const browser = this.browsers.idFor(known, owner);
    return browser === undefined ? [] : [this.claim({ ...origin, browser, standing: 'known_browser' })];
  }

  private claim(origin: Origin): Claim {
    return { origin, allowances: allowancesOf(origin, this.config.lockout) };
  }

  private origin(kind: Origin['kind'], name: string | undefined): Origin {
    const account = name === undefined ? null : this.accountOf(name);
    const network = this.vault.mac('attempt-network', callerNetwork());
    return { kind, account, network, browser: null, standing: 'stranger' };
  }

  private accountOf(name: string): string {
    return this.vault.mac('attempt-account', name);
  }
}

/** Files a lockout among the person's refusals. */
async function onAccountOf<T>(userId: string | undefined, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Throttled && userId !== undefined) error.details.user_id = userId;
    throw error;
  }
}

function nameOf({ user, login }: Target): string {
  return user?.id ?? `unknown ${fold(login)}`;
}

function familiarKey(name: string): string[] {
  return ['familiar', name, callerNetwork()];
}

function welcomeKey(name: string): string[] {
  return ['welcome', name, callerNetwork()];
}
