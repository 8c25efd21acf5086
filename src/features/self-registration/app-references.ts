import { Injectable, type OnModuleInit } from '@nestjs/common';
import { ApiCreated, ApiUpdated } from '../../domain/apis/api-events.js';
import { Apis } from '../../domain/apis/apis.js';
import { ClientCreated, ClientDeleted } from '../../domain/clients/client-events.js';
import { AllRevoked } from '../../domain/recovery/recovery-events.js';
import { GroupDeleted } from '../../domain/users/user-events.js';
import { Conflict } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { isDocumentUrl } from './app-ids.js';
import type { AppMetadata } from './app-metadata.js';
import { AppStore } from './app-store.js';

/** Keeps self-registered apps and the core's own records from inheriting anything from each other. */
@Injectable()
export class AppReferences implements OnModuleInit {
  constructor(
    private readonly store: AppStore,
    private readonly apis: Apis,
    private readonly events: Events,
  ) {}

  onModuleInit(): void {
    const { events } = this;
    events.on(ClientCreated, ({ client_id }) => this.giveWay(client_id));
    events.on(ApiCreated, ({ after }) => this.giveWay(after.identifier));
    events.on(ApiUpdated, ({ after }) => this.giveWay(after.identifier));
    events.on(ClientDeleted, ({ client_id }) => this.reserve(client_id));
    events.on(GroupDeleted, ({ before }) => this.assertGuardsNoApi(before.id));
    events.on(AllRevoked, () => this.store.renewGenerations());
  }

  private giveWay(id: string): Promise<void> {
    return this.store.edit(id, async (app) => {
      await this.store.endAccess(app, 'id_taken');
      await this.store.remove(app);
    });
  }

  /** An action or a service may still trust the id, which must not fall to whoever serves that URL. */
  private async reserve(clientId: string): Promise<void> {
    if (!isDocumentUrl(clientId)) return;
    const metadata: AppMetadata = {
      client_name: new URL(clientId).host,
      redirect_uris: [],
      grant_types: [],
      token_endpoint_auth_method: 'none',
    };
    await this.store.insert(clientId, { metadata, status: 'blocked' });
  }

  /** Taking the last group off the list would open the API to everyone's apps. */
  private async assertGuardsNoApi(groupId: string): Promise<void> {
    const api = (await this.apis.catalog()).apis.find((one) => one.self_registered_groups?.includes(groupId));
    if (api) throw new Conflict('id', `is in the self_registered_groups of ${api.name}. Take it out there first`);
  }
}
