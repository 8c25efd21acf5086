import { IsNull, MoreThan } from 'typeorm';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Clock, SECOND, toRfc3339 } from '../../platform/clock.js';
import { Database } from '../../platform/database/database.js';
import { listsAnyOf } from '../../platform/database/json-lists.js';
import { mapLookup, type Lookup } from '../../platform/database/lookup.js';
import { Events } from '../../platform/events/events.js';
import { ClientDeleted } from '../clients/client-events.js';
import { UserDeleted } from '../users/user-events.js';
import { Users } from '../users/users.js';
import { ConsentGiven, ConsentWithdrawn } from './consent-events.js';
import { Consent } from './consent.entity.js';

export interface Choice {
  /** The scopes that the page listed. */
  shown: string[];
  /** Those that the person left ticked. */
  scopes: string[];
  lifetime: number;
}

/** What a person has allowed an app, and until when. There is one for each person and client. */
@Injectable()
export class Consents implements OnModuleInit {
  private readonly rows = this.database.table(Consent);

  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.events.on(UserDeleted, ({ user_id }) => this.rows.delete({ user_id }));
    this.events.on(ClientDeleted, ({ client_id }) => this.forgetClient(client_id));
  }

  async forgetClient(client_id: string): Promise<void> {
    await this.rows.delete({ client_id });
  }

  /** Everyone will be asked about these again. Call it in a transaction, with at least one name. */
  async forgetScopes(names: string[]): Promise<void> {
    const [holdsOne, values] = listsAnyOf('scopes', names);
    const holders = await this.database.select<Pick<Consent, 'user_id' | 'client_id'>>(
      `SELECT user_id, client_id FROM consents WHERE ${holdsOne}`,
      values,
    );
    for (const key of holders) {
      const consent = await this.rows.lock(key);
      if (consent) await this.rows.update(key, { scopes: consent.scopes.filter((one) => !names.includes(one)) });
    }
  }

  async anyFor(client_id: string): Promise<boolean> {
    const ends = [IsNull(), MoreThan(this.clock.now())];
    return (await this.rows.findOne(ends.map((expires_at) => ({ client_id, expires_at })))) !== undefined;
  }

  find(user_id: string, client_id: string): Promise<Consent | undefined> {
    return this.lookup(user_id, client_id).alone();
  }

  lookup(user_id: string, client_id: string): Lookup<Consent | undefined> {
    return mapLookup(this.rows.lookup({ user_id, client_id }), (consents) => this.live(consents)[0]);
  }

  async of(user_id: string): Promise<Consent[]> {
    return this.live(await this.rows.find({ user_id }));
  }

  /** Replaces what was allowed, so nothing gets a new end unseen. Earlier refusals stay. Hold the user's row. */
  async give(user_id: string, client_id: string, choice: Choice): Promise<Consent> {
    const consent = await this.draft(user_id, client_id, choice);
    await this.rows.upsert({ user_id, client_id }, consent, consent);
    await this.events.publish(ConsentGiven, {
      user_id,
      client_id,
      scope: consent.scopes.join(' '),
      declined_scope: consent.declined.join(' '),
      expires_at: toRfc3339(consent.expires_at),
    });
    return consent;
  }

  /** What `give` would store. */
  async draft(user_id: string, client_id: string, choice: Choice): Promise<Consent> {
    const earlier = await this.find(user_id, client_id);
    const answered = new Set([...(earlier?.declined ?? []), ...choice.shown]);
    const now = this.clock.now();
    return {
      user_id,
      client_id,
      scopes: choice.scopes,
      declined: [...answered].filter((scope) => !choice.scopes.includes(scope)),
      lifetime: choice.lifetime,
      granted_at: now,
      expires_at: endOf(choice.lifetime, now, earlier),
    };
  }

  /** Ends the app's access for this person, even access that it got without asking. */
  withdraw(user_id: string, client_id: string): Promise<void> {
    return this.database.transaction(async () => {
      await this.users.lock(user_id);
      await this.rows.delete({ user_id, client_id });
      await this.events.publish(ConsentWithdrawn, { user_id, client_id });
    });
  }

  private live(consents: Consent[]): Consent[] {
    return consents.filter(({ expires_at }) => (expires_at ?? Infinity) > this.clock.now());
  }
}

function endOf(lifetime: number, now: number, earlier: Consent | undefined): number | null {
  if (lifetime === 0) return null;
  // The earlier end may come from a clock that is ahead. The same choice again must not pass for a shorter one.
  return Math.max(now + lifetime * SECOND, earlier?.lifetime === lifetime ? earlier.expires_at! : 0);
}

/** Whether the person has said no to "Keep its access after you sign out". */
export function declinesOffline(consent: Pick<Consent, 'declined'> | undefined): boolean {
  return consent?.declined.includes('offline_access') === true;
}

/** Whether the person has already said yes or no to each of these scopes, and yes to at least one. */
export function answers(consent: Consent, scopes: string[]): boolean {
  const allowed = scopes.filter((scope) => consent.scopes.includes(scope));
  const settled = scopes.every((scope) => allowed.includes(scope) || consent.declined.includes(scope));
  return settled && (allowed.length > 0 || scopes.length === 0);
}
