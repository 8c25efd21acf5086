import { Injectable, type OnModuleInit } from '@nestjs/common';
import { LessThanOrEqual } from 'typeorm';
import { Api } from '../../domain/apis/api.entity.js';
import { Apis } from '../../domain/apis/apis.js';
import { inUtc, PersonMail } from '../../domain/users/person-mail.js';
import type { Person } from '../../domain/users/person.js';
import { Users } from '../../domain/users/users.js';
import { whileMore } from '../../platform/batches.js';
import { Clock, SECOND, toRfc3339 } from '../../platform/clock.js';
import { Database } from '../../platform/database/database.js';
import { Events } from '../../platform/events/events.js';
import type { Translate } from '../../platform/i18n/translator.js';
import { Jobs } from '../../platform/jobs.js';
import { ApiKey } from './api-key.entity.js';
import { ApiKeys } from './api-keys.js';
import { aboutKey, ApiKeyEnding } from './key-events.js';
import { KEYS_ROUTE } from './key-rules.js';

const KEYS_PER_READ = 100;

/** Tells a key's owner that it was made, and once that it will end. A conditional write picks the node that tells. */
@Injectable()
export class KeyNotices implements OnModuleInit {
  private readonly rows = this.database.table(ApiKey);

  constructor(
    private readonly database: Database,
    private readonly keys: ApiKeys,
    private readonly users: Users,
    private readonly apis: Apis,
    private readonly mail: PersonMail,
    private readonly events: Events,
    private readonly jobs: Jobs,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.jobs.every('api key notices', 30 * SECOND, (stopping) =>
      this.database.series(() => whileMore(() => this.tellOfEnds(), stopping)),
    );
  }

  tellOfNew(owner: Person, key: ApiKey, api: Api): Promise<void> {
    return this.mail.send(owner, (t) => ({
      subject: t('A new API key was made for your account'),
      paragraphs: [t('The key “{name}” can use {api} as you until {time}.', factsIn(t, key, api))],
      closing: t('If you did not make it, revoke it and change your password.'),
      label: t('See your API keys'),
      route: KEYS_ROUTE,
    }));
  }

  private async tellOfEnds(): Promise<boolean> {
    const due = await this.rows.find(
      { notice_at: LessThanOrEqual(this.clock.now()) },
      { order: { notice_at: 'ASC' }, take: KEYS_PER_READ },
    );
    for (const key of due) await this.database.transaction(() => this.tellOfEnd(key));
    return due.length === KEYS_PER_READ;
  }

  private async tellOfEnd(key: ApiKey): Promise<void> {
    if ((await this.rows.update({ id: key.id, notice_at: key.notice_at! }, { notice_at: null })) === 0) return;
    const [owner, api] = [await this.users.find(key.user_id), (await this.apis.catalog()).withId(key.api_id)];
    if (!owner || !api || !this.keys.isLive(key)) return;
    await this.events.publish(ApiKeyEnding, { ...aboutKey(key), expires_at: toRfc3339(key.expires_at) });
    await this.mail.send(
      owner,
      (t) => ({
        subject: t('Your API key “{name}” ends soon', { name: key.name }),
        paragraphs: [t('The key “{name}” for {api} stops working on {time}.', factsIn(t, key, api))],
        closing: t('If a script still needs it, make a new key and put that in its place.'),
        label: t('See your API keys'),
        route: KEYS_ROUTE,
      }),
      { bulk: true },
    );
  }
}

function factsIn(t: Translate, { name, expires_at }: ApiKey, api: Api): Record<string, string> {
  return { name, api: api.name, time: inUtc(t, expires_at) };
}
