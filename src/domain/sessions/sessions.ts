import { Injectable, type OnModuleInit } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import { Clock, DAY, MINUTE } from '../../platform/clock.js';
import { Config } from '../../platform/config/config.js';
import { randomId, randomSecret, sha256 } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import { mapLookup, type Lookup } from '../../platform/database/lookup.js';
import { Events } from '../../platform/events/events.js';
import { requestContext } from '../../platform/request-context.js';
import { Identities } from '../connections/identities.js';
import { PasswordChanged } from '../credentials/credential-events.js';
import { SignInAge } from '../connections/upstream/sign-in-age.js';
import { Factors } from '../credentials/factors.js';
import { Login } from '../login/login.js';
import type { Proof } from '../access/proof.js';
import type { Person } from '../users/person.js';
import { UserRevoked } from '../users/user-events.js';
import { Users } from '../users/users.js';
import { SessionEnded, SignedIn } from './session-events.js';
import { Session } from './session.entity.js';

const MAX_SESSIONS_PER_USER = 100;
const KEEP_AFTER_END = 90 * DAY;

export interface SignedInPerson {
  session: Session;
  person: Person;
  /** As of when the session was resumed. */
  hasFactor?: boolean;
}

export interface StartedSession {
  session: Session;
  cookie: string;
}

/** Signed-in browsers. */
@Injectable()
export class Sessions implements OnModuleInit {
  private readonly rows = this.database.table(Session);

  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly login: Login,
    private readonly signInAge: SignInAge,
    private readonly identities: Identities,
    private readonly factors: Factors,
    private readonly events: Events,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.events.on(UserRevoked, ({ user_id, reason }) => this.endAll(user_id, reason));
    // Browsers must sign in again, but no app is disconnected: that is the person's choice.
    this.events.on(PasswordChanged, ({ user_id }) => this.rows.update({ user_id }, { active_until: 0 }));
  }

  /** The session that a cookie names, even one that has run out. */
  async withCookie(cookie: string | undefined): Promise<Session | undefined> {
    return cookie === undefined ? undefined : (await this.rows.find({ hash: sha256(cookie) }))[0];
  }

  /** Even one that has run out. */
  find(user_id: string, id: string): Promise<Session | undefined> {
    return this.rows.findOne({ user_id, id });
  }

  /** Who is signed in with this cookie. Asking counts as use. */
  async resume(cookie: string | undefined): Promise<SignedInPerson | undefined> {
    const session = await this.withCookie(cookie);
    const now = this.clock.now();
    if (!session || session.active_until <= now) return undefined;
    const { user_id } = session;
    const [person, identities, hasFactor] = await this.users.findWith(
      user_id,
      this.identities.lookupOf(user_id),
      this.factors.lookupHasOne(user_id),
    );
    if (!person?.enabled || (await this.signInAge.lapsedAt(user_id, session, identities))) return undefined;
    if (await this.signInAge.isWithdrawn(person.id, session.signed_in_for)) return undefined;
    if (now - session.last_seen_at >= Math.min(MINUTE, this.config.session.idle / 10)) {
      const use = { last_seen_at: now, active_until: this.idleLimit(session, now) };
      const { id } = session;
      await this.rows.updateBatched({ id, active_until: MoreThan(now) }, use);
    }
    return { session, person, hasFactor };
  }

  /** @param also The ids of those to give even if they have run out. */
  async activeOf(user_id: string, also: Set<string | null> = new Set()): Promise<Session[]> {
    const all = await this.rows.find({ user_id }, { order: { last_seen_at: 'DESC' } });
    return all.filter(({ id, active_until }) => active_until > this.clock.now() || also.has(id));
  }

  /**
   * Always gives a new cookie, so that one planted beforehand is worthless. The browser's earlier session keeps its
   * id and apps if it is the same person's, and ends otherwise. Gives nothing if the proof has been voided.
   */
  async start(proof: Proof, remember: boolean, earlierCookie: string | undefined): Promise<StartedSession | undefined> {
    const { user_id, amr } = proof;
    const started = await this.database.transaction(async () => {
      if (!(await this.login.lockPersonOf(proof))) return undefined;
      const earlier = await this.withCookie(earlierCookie);
      const kept = earlier?.user_id === user_id ? earlier : undefined;
      if (kept) await this.rows.delete({ id: kept.id });
      else if (earlier) await this.end(earlier.user_id, earlier.id, 'another_person_signed_in');
      const cookie = randomSecret();
      const session = this.describe(proof, remember && this.config.session.remembered > 0, cookie, kept);
      await this.rows.insert(session);
      await this.events.publish(SignedIn, { user_id, session_id: session.id, amr, user_agent: session.user_agent });
      return { session, cookie };
    });
    if ((await this.rows.count({ user_id })) > MAX_SESSIONS_PER_USER)
      await this.trim(user_id, proof.signed_in_for ?? null);
    return started;
  }

  lookup(id: string): Lookup<Session | undefined> {
    return mapLookup(this.rows.lookup({ id }), ([session]) => session);
  }

  /** For a session that was looked up holding its user's row. Gives false if it has ended. */
  async join(session: Session | undefined, clientId: string): Promise<boolean> {
    if (!session || session.active_until <= this.clock.now()) return false;
    if (!session.client_ids.includes(clientId)) {
      await this.rows.update({ id: session.id }, { client_ids: [...session.client_ids, clientId] });
    }
    return true;
  }

  /** Gives false if that person has no such session. */
  async end(user_id: string, id: string, reason: string): Promise<boolean> {
    return (await this.endWhere({ user_id, id }, reason)).length > 0;
  }

  /** Gives those that it has ended. */
  endAll(user_id: string, reason: string): Promise<Session[]> {
    return this.endWhere({ user_id }, reason);
  }

  private endWhere(where: { user_id: string; id?: string }, reason: string): Promise<Session[]> {
    return this.database.transaction(async () => {
      await this.users.lock(where.user_id);
      const sessions = await this.rows.find(where);
      await this.rows.delete(where);
      for (const { id, user_id, client_ids } of sessions) {
        await this.events.publish(SessionEnded, { user_id, session_id: id, client_ids, reason });
      }
      return sessions;
    });
  }

  /** Those through an organization's provider are counted apart, so that it cannot push the others out. */
  private trim(user_id: string, signedInFor: string | null): Promise<void> {
    return this.database.transaction(async () => {
      await this.users.lock(user_id);
      const all = await this.rows.find({ user_id }, { order: { active_until: 'DESC' } });
      const sessions = all.filter(({ signed_in_for }) => signed_in_for === signedInFor);
      for (const { id } of sessions.slice(MAX_SESSIONS_PER_USER)) await this.end(user_id, id, 'too_many_sessions');
    });
  }

  private describe(proof: Proof, remembered: boolean, cookie: string, kept: Session | undefined): Session {
    const now = this.clock.now();
    const ends_at = now + (remembered ? this.config.session.remembered : this.config.session.lifetime);
    const context = requestContext.getStore();
    return {
      id: kept?.id ?? randomId(),
      hash: sha256(cookie),
      user_id: proof.user_id,
      amr: proof.amr,
      signed_in_for: proof.signed_in_for ?? null,
      auth_time: proof.at,
      remembered,
      client_ids: kept?.client_ids ?? [],
      address: context?.address ?? '',
      user_agent: context?.userAgent ?? '',
      created_at: kept?.created_at ?? now,
      last_seen_at: now,
      active_until: this.idleLimit({ remembered, ends_at }, now),
      ends_at,
      expires_at: ends_at + KEEP_AFTER_END,
    };
  }

  private idleLimit({ remembered, ends_at }: Pick<Session, 'remembered' | 'ends_at'>, now: number): number {
    return remembered ? ends_at : Math.min(ends_at, now + this.config.session.idle);
  }
}

export function proofOf({ session, person }: SignedInPerson): Proof {
  return {
    user_id: person.id,
    epoch: person.epoch,
    amr: session.amr,
    signed_in_for: session.signed_in_for,
    at: session.auth_time,
  };
}
