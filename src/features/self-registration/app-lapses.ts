import { Injectable, type OnModuleInit } from '@nestjs/common';
import { In, LessThan } from 'typeorm';
import { Consents } from '../../domain/consent/consents.js';
import { Authorizations } from '../../domain/tokens/authorizations.js';
import { AuthorizationCreated } from '../../domain/tokens/token-events.js';
import { Clock, MINUTE } from '../../platform/clock.js';
import { Database } from '../../platform/database/database.js';
import { Events } from '../../platform/events/events.js';
import { Jobs } from '../../platform/jobs.js';
import { pace } from '../../platform/pace.js';
import { AppFirstAuthorized } from './app-events.js';
import { AppStore, IDLE_LIFETIME } from './app-store.js';
import { SelfRegisteredApp, generationOf } from './self-registered-app.entity.js';

const BATCH_ROWS = 200;

/** An app stays while someone uses it, and is forgotten otherwise. A blocked one stays. */
@Injectable()
export class AppLapses implements OnModuleInit {
  private readonly rows = this.database.table(SelfRegisteredApp);

  constructor(
    private readonly database: Database,
    private readonly store: AppStore,
    private readonly consents: Consents,
    private readonly authorizations: Authorizations,
    private readonly events: Events,
    private readonly jobs: Jobs,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.events.on(AuthorizationCreated, ({ client_id }) => this.store.edit(client_id, (app) => this.noteUse(app)));
    this.jobs.every('self-registered-clients', MINUTE, (stopping) => this.sweep(stopping));
  }

  private async noteUse(app: SelfRegisteredApp): Promise<void> {
    if (app.status === 'blocked') return;
    await this.store.save(app, { status: 'authorized', review_at: this.clock.now() + IDLE_LIFETIME });
    if (app.status === 'authorized') return;
    const { client_name, redirect_uris } = app.metadata;
    await this.events.publish(AppFirstAuthorized, { client_id: app.client_id, client_name, redirect_uris });
  }

  private async sweep(stopping: AbortSignal): Promise<void> {
    const due = { status: In(['unused', 'authorized']), review_at: LessThan(this.clock.now()) };
    while (!stopping.aborted) {
      const batch = await this.rows.find(due, { take: BATCH_ROWS });
      for (const { client_id } of batch) {
        await this.store.edit(client_id, (app) => this.review(app));
        await pace();
      }
      if (batch.length < BATCH_ROWS) return;
    }
  }

  private async review(app: SelfRegisteredApp): Promise<void> {
    if (app.status === 'blocked' || app.review_at > this.clock.now()) return;
    if (await this.isInUse(app)) await this.store.save(app, { review_at: this.clock.now() + IDLE_LIFETIME });
    else await this.store.remove(app);
  }

  private async isInUse(app: SelfRegisteredApp): Promise<boolean> {
    if (await this.consents.anyFor(app.client_id)) return true;
    return this.authorizations.anyOfGeneration(generationOf(app));
  }
}
