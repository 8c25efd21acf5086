import { Injectable, type OnModuleInit } from '@nestjs/common';
import { LessThan } from 'typeorm';
import { Clock } from '../../platform/clock.js';
import { randomId } from '../../platform/crypto/secrets.js';
import { Vault } from '../../platform/crypto/vault.js';
import { Database } from '../../platform/database/database.js';
import { mapLookup, type Lookup } from '../../platform/database/lookup.js';
import { found } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { UserDeleted } from '../users/user-events.js';
import type { User } from '../users/user.entity.js';
import { Users } from '../users/users.js';
import { FactorAdded, FactorRemoved } from './credential-events.js';
import { Factor } from './credential.entity.js';
import { RecoveryCodes } from './recovery-codes.js';

export const MAX_FACTORS = 20;

export interface NewFactor extends Pick<Factor, 'type' | 'fingerprint' | 'counter'> {
  secret: object;
  /** What enrolling it has proved, by its name in RFC 8176. */
  method: string;
}

/** A person's passkeys and authenticator apps, whatever their kind. */
@Injectable()
export class Factors implements OnModuleInit {
  private readonly rows = this.database.table(Factor);

  constructor(
    private readonly database: Database,
    private readonly recoveryCodes: RecoveryCodes,
    private readonly users: Users,
    private readonly vault: Vault,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.events.on(UserDeleted, async ({ user_id }) => {
      await this.rows.delete({ user_id });
      await this.recoveryCodes.clear(user_id);
    });
  }

  of(user_id: string, type?: Factor['type']): Promise<Factor[]> {
    return this.rows.find({ user_id, ...(type && { type }) }, { order: { created_at: 'ASC' } });
  }

  lookupHasOne(user_id: string): Lookup<boolean> {
    return mapLookup(this.rows.lookup({ user_id }), (factors) => factors.length > 0);
  }

  withFingerprint(fingerprint: string): Promise<Factor | undefined> {
    return this.rows.findOne({ fingerprint });
  }

  secretOf<Secret>(factor: Factor): Secret {
    return this.vault.unseal<Secret>('factor', factor.secret)!;
  }

  /**
   * Gives the recovery codes that come with a first factor, or none. Gives nothing at all if the factor was not added:
   * it is there already, there are too many, or the person's proof has been voided meanwhile.
   */
  add(user: User, name: string, { method, ...factor }: NewFactor): Promise<string[] | undefined> {
    return this.database.transaction(async () => {
      if ((await this.users.lock(user.id))?.epoch !== user.epoch) return undefined;
      const held = await this.rows.count({ user_id: user.id });
      const row: Factor = {
        ...factor,
        id: randomId(),
        user_id: user.id,
        name,
        secret: this.vault.seal('factor', factor.secret),
        created_at: this.clock.now(),
        last_used_at: null,
      };
      if (held >= MAX_FACTORS || !(await this.rows.insertIfAbsent(row))) return undefined;
      await this.events.publish(FactorAdded, { user_id: user.id, factor_id: row.id, type: row.type, name });
      return held === 0 ? this.recoveryCodes.renew(user.id) : [];
    });
  }

  remove(user_id: string, id: string): Promise<void> {
    return this.database.transaction(async () => {
      await this.users.voidEarlierProof(user_id);
      const { type, name } = found(await this.rows.findOne({ id, user_id }), 'factor');
      await this.rows.delete({ id });
      if ((await this.rows.count({ user_id })) === 0) await this.recoveryCodes.clear(user_id);
      await this.events.publish(FactorRemoved, { user_id, factor_id: id, type, name });
    });
  }

  /** Records a use. A counter must rise, so of two uses of one value only one succeeds; zero means "not counted". */
  async advance({ id }: Factor, counter: number): Promise<boolean> {
    const before = counter === 0 ? 0 : LessThan(counter);
    return (await this.rows.update({ id, counter: before }, { counter, last_used_at: this.clock.now() })) > 0;
  }
}
