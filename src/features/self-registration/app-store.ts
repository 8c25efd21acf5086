import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { ClientRevoked } from '../../domain/clients/client-events.js';
import { Consents } from '../../domain/consent/consents.js';
import { Clock, DAY } from '../../platform/clock.js';
import { randomId } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import { readPage, searchKey, type Page, type PageRequest } from '../../platform/database/paging.js';
import { searchPage } from '../../platform/database/searching.js';
import { Unavailable } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { isAppId } from './app-ids.js';
import { APP_STATUSES, SelfRegisteredApp, type AppStatus, generationOf } from './self-registered-app.entity.js';

export const UNUSED_LIFETIME = DAY;
export const IDLE_LIFETIME = 30 * DAY;
const MAX_UNUSED = 10_000;
const MAX_APPS = 250_000;

/** The table of self-registered apps. It has no cache, so a change holds on every node as it commits. */
@Injectable()
export class AppStore {
  private readonly rows = this.database.table(SelfRegisteredApp);

  constructor(
    private readonly database: Database,
    private readonly consents: Consents,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  async find(client_id: string): Promise<SelfRegisteredApp | undefined> {
    return isAppId(client_id) ? this.rows.findOne({ client_id }) : undefined;
  }

  async list(request: PageRequest, status: AppStatus | undefined): Promise<Page<SelfRegisteredApp>> {
    if (!request.q)
      return readPage(this.rows, request, {
        by: 'client_id',
        ...(status && { where: { status }, index: ['status', 'client_id'] }),
      });
    const exact = request.cursor === undefined ? await this.find(request.q) : undefined;
    const page = exact
      ? { items: [exact], next_cursor: null }
      : await searchPage(this.rows, request, [['name_key', 'client_id'], ['client_id']]);
    return { ...page, items: page.items.filter((app) => app.status === (status ?? app.status)) };
  }

  /** The oldest unused ones make room, so that a flood which has passed keeps no newcomer out. */
  async add(
    client_id: string,
    fields: Pick<SelfRegisteredApp, 'metadata'> & Partial<SelfRegisteredApp>,
  ): Promise<void> {
    const excess =
      Math.max((await this.rows.count({ status: 'unused' })) - MAX_UNUSED, (await this.rows.count({})) - MAX_APPS) + 1;
    if (excess > 0) {
      const oldest = await this.rows.find(
        { status: 'unused' },
        { order: { review_at: 'ASC' }, take: Math.min(excess, 100) },
      );
      if (oldest.length === 0)
        throw new Unavailable(`There are already ${MAX_APPS} self-registered apps in use.`, 3600);
      await this.rows.delete({ status: 'unused', client_id: In(oldest.map((app) => app.client_id)) });
    }
    await this.insert(client_id, fields);
  }

  /** Does nothing where another node has been faster. */
  insert(client_id: string, fields: Pick<SelfRegisteredApp, 'metadata'> & Partial<SelfRegisteredApp>): Promise<void> {
    const now = this.clock.now();
    const app: SelfRegisteredApp = {
      client_id,
      name_key: searchKey(fields.metadata.client_name),
      secret: null,
      status: 'unused',
      generation: randomId(),
      created_at: now,
      fresh_until: 0,
      review_at: now + UNUSED_LIFETIME,
      ...fields,
    };
    return this.database.transaction(async () => {
      // A consent that was given just as an earlier app with this id was removed is not this one's.
      if (await this.rows.insertIfAbsent(app)) await this.consents.forgetClient(client_id);
    });
  }

  /** Runs `change` holding the app's row. Gives nothing where there is none. */
  async edit<T>(client_id: string, change: (app: SelfRegisteredApp) => Promise<T>): Promise<T | undefined> {
    if (!isAppId(client_id)) return undefined;
    return this.database.transaction(async () => {
      const app = await this.rows.lock({ client_id });
      return app && change(app);
    });
  }

  /** Only inside `edit`, like the next three. */
  async save(app: SelfRegisteredApp, changes: Partial<SelfRegisteredApp>): Promise<SelfRegisteredApp> {
    const { client_name } = changes.metadata ?? app.metadata;
    await this.rows.update({ client_id: app.client_id }, { ...changes, name_key: searchKey(client_name) });
    return { ...app, ...changes };
  }

  /** Ends its tokens, and forgets what people allowed it. */
  async endAccess(app: SelfRegisteredApp, reason: string): Promise<void> {
    await this.consents.forgetClient(app.client_id);
    await this.endTokens(app, reason);
  }

  async endTokens(app: SelfRegisteredApp, reason: string): Promise<void> {
    const { client_id } = app;
    await this.save(app, { generation: randomId() });
    if (app.status !== 'authorized') return;
    await this.events.publish(ClientRevoked, { client_id, generation: generationOf(app), reason });
  }

  async remove({ client_id }: SelfRegisteredApp): Promise<void> {
    await this.rows.delete({ client_id });
  }

  async renewGenerations(): Promise<void> {
    await this.rows.update({ status: In([...APP_STATUSES]) }, { generation: randomId() });
  }
}
