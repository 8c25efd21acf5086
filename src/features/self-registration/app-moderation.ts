import { Injectable } from '@nestjs/common';
import { Clock } from '../../platform/clock.js';
import { Conflict, found } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { AppBlocked, AppDeleted, AppUnblocked } from './app-events.js';
import { isDocumentUrl } from './app-ids.js';
import { AppStore, IDLE_LIFETIME } from './app-store.js';
import { SelfRegisteredApp } from './self-registered-app.entity.js';

/** What admins do to a self-registered app. */
@Injectable()
export class AppModeration {
  constructor(
    private readonly store: AppStore,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  block(clientId: string): Promise<SelfRegisteredApp> {
    return this.change(clientId, async (app) => {
      if (app.status === 'blocked') return app;
      await this.store.endAccess(app, 'client_blocked');
      await this.events.publish(AppBlocked, factsOf(app));
      return this.store.save(app, { status: 'blocked' });
    });
  }

  /** It starts afresh: its tokens stay dead, and its document is fetched again. */
  unblock(clientId: string): Promise<SelfRegisteredApp> {
    return this.change(clientId, async (app) => {
      if (app.status !== 'blocked') return app;
      await this.events.publish(AppUnblocked, factsOf(app));
      return this.store.save(app, { status: 'unused', fresh_until: 0, review_at: this.clock.now() + IDLE_LIFETIME });
    });
  }

  async delete(clientId: string): Promise<void> {
    await this.change(clientId, async (app) => {
      if (app.status === 'blocked' && isDocumentUrl(clientId))
        throw new Conflict('client_id', 'is blocked, and would come back with its next request. Unblock it first');
      await this.store.endAccess(app, 'client_deleted');
      await this.store.remove(app);
      await this.events.publish(AppDeleted, factsOf(app));
      return app;
    });
  }

  private async change(
    id: string,
    work: (app: SelfRegisteredApp) => Promise<SelfRegisteredApp>,
  ): Promise<SelfRegisteredApp> {
    return found(await this.store.edit(id, work), 'self-registered client');
  }
}

function factsOf({ client_id, metadata }: SelfRegisteredApp): { client_id: string; client_name: string } {
  return { client_id, client_name: metadata.client_name };
}
