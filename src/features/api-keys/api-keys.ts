import { Injectable } from '@nestjs/common';
import { In, MoreThan, type FindOptionsWhere } from 'typeorm';
import { Api } from '../../domain/apis/api.entity.js';
import { Apis } from '../../domain/apis/apis.js';
import { RevocationList } from '../../domain/tokens/revocation-list.js';
import { batchesOf } from '../../platform/batches.js';
import { Clock, HOUR, SECOND, toRfc3339 } from '../../platform/clock.js';
import { randomId, sha256 } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import { Throttled } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { phrase } from '../../platform/i18n/translator.js';
import { Usage } from '../../platform/usage/usage.js';
import { ApiKey } from './api-key.entity.js';
import { aboutKey, ApiKeyCreated, ApiKeyRevoked } from './key-events.js';
import { isWellFormedKey } from './key-format.js';
import { KEPT_AFTER_END, KeyMistake, MAX_KEYS_PER_HOUR, MAX_KEYS_PER_PERSON } from './key-rules.js';

const KEYS_PER_STATEMENT = 500;

export interface DetailedKey {
  key: ApiKey;
  api: Api;
  last_used_at: number | null;
}

/** The stored keys. */
@Injectable()
export class ApiKeys {
  private readonly rows = this.database.table(ApiKey);

  constructor(
    private readonly database: Database,
    private readonly apis: Apis,
    private readonly revocations: RevocationList,
    private readonly usage: Usage,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  /** Even one that has ended. Text with a wrong checksum costs no read. */
  async withText(text: string): Promise<ApiKey | undefined> {
    return isWellFormedKey(text) ? this.rows.findOne({ hash: sha256(text) }) : undefined;
  }

  isLive({ revoked, expires_at }: ApiKey): boolean {
    return !revoked && expires_at > this.clock.now();
  }

  count(where: FindOptionsWhere<ApiKey>): Promise<number> {
    return this.rows.count(this.live(where));
  }

  /** Those that have not ended, the newest first. */
  async of(user_id: string): Promise<DetailedKey[]> {
    const keys = await this.rows.find(this.live({ user_id }));
    if (keys.length === 0) return [];
    const [catalog, lastUse] = [await this.apis.catalog(), await this.usage.lastUses(keys.map(({ id }) => id))];
    return keys
      .sort((a, b) => b.created_at - a.created_at)
      .flatMap((key) => {
        const api = catalog.withId(key.api_id);
        return api ? [{ key, api, last_used_at: lastUse(key.id) }] : [];
      });
  }

  /** Call it in a transaction that holds the owner's row, which makes the counts exact. */
  async add(key: ApiKey): Promise<void> {
    const { user_id, created_at: now } = key;
    if ((await this.count({ user_id })) >= MAX_KEYS_PER_PERSON)
      throw new KeyMistake(phrase('You can have at most {max} keys. Revoke one first.'), { max: MAX_KEYS_PER_PERSON });
    const recent = await this.rows.find({ user_id, created_at: MoreThan(now - HOUR) });
    if (recent.length >= MAX_KEYS_PER_HOUR)
      throw new Throttled(Math.ceil((Math.min(...recent.map(({ created_at }) => created_at)) + HOUR - now) / SECOND));
    await this.rows.insert(key);
    await this.events.publish(ApiKeyCreated, {
      ...aboutKey(key),
      scope: key.scopes.join(' '),
      expires_at: toRfc3339(key.expires_at),
    });
  }

  /** Ends them for good, and gives their number. */
  revoke(where: FindOptionsWhere<ApiKey>, reason: string): Promise<number> {
    const changes = { revoked: true, notice_at: null, kept_until: this.clock.now() + KEPT_AFTER_END };
    return this.change(where, changes, async (keys) => {
      await this.events.publishAll(
        ApiKeyRevoked,
        keys.map((key) => ({ ...aboutKey(key), reason })),
      );
      return keys.map(({ id }) => id);
    });
  }

  /** Has services close the connections that these keys opened, and leaves the keys. */
  async interrupt(where: FindOptionsWhere<ApiKey>): Promise<void> {
    await this.change(where, { generation: randomId() }, (keys) =>
      Promise.resolve(keys.map(({ generation }) => generation)),
    );
  }

  async forget(user_id: string): Promise<void> {
    await this.rows.delete({ user_id });
  }

  /** @param deadIds For the revocation list. Every use reads the row, so they need stay only for the list's own margin. */
  private change(
    where: FindOptionsWhere<ApiKey>,
    changes: Partial<ApiKey>,
    deadIds: (keys: ApiKey[]) => Promise<string[]>,
  ): Promise<number> {
    return this.database.transaction(async () => {
      const keys = await this.rows.lockAll(this.live(where));
      for (const batch of batchesOf(keys, KEYS_PER_STATEMENT)) {
        await this.rows.update({ id: In(batch.map(({ id }) => id)) }, changes);
        await this.revocations.add((await deadIds(batch)).map((id) => ({ id, until: this.clock.now() })));
      }
      return keys.length;
    });
  }

  private live(where: FindOptionsWhere<ApiKey>): FindOptionsWhere<ApiKey> {
    return { ...where, revoked: false, expires_at: MoreThan(this.clock.now()) };
  }
}
