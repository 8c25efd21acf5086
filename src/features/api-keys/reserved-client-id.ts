import { Injectable, type OnModuleInit } from '@nestjs/common';
import { ApiCreated, ApiUpdated, type ApiFacts } from '../../domain/apis/api-events.js';
import { Apis } from '../../domain/apis/apis.js';
import { ClientCreated } from '../../domain/clients/client-events.js';
import { Clients } from '../../domain/clients/clients.js';
import { Conflict } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { KEYS_CLIENT_ID } from './key-rules.js';

/**
 * No service may take a key for a client's token. But the id was free in release 0.1.0, so it is reserved only where keys
 * are used: of such a client and an API that allows keys, the later one is refused.
 */
@Injectable()
export class ReservedClientId implements OnModuleInit {
  constructor(
    private readonly events: Events,
    private readonly apis: Apis,
    private readonly clients: Clients,
  ) {}

  onModuleInit(): void {
    this.events.on(ClientCreated, async ({ client_id }) => {
      if (client_id === KEYS_CLIENT_ID && (await this.apis.catalog()).apis.some((api) => api.allow_api_keys))
        throw new Conflict('client_id', 'is the one that API keys go by');
    });
    this.events.on(ApiCreated, ({ after }) => this.assertFreeFor(after));
    this.events.on(ApiUpdated, ({ after }) => this.assertFreeFor(after));
  }

  private async assertFreeFor({ allow_api_keys }: ApiFacts): Promise<void> {
    if (allow_api_keys && (await this.clients.findStored(KEYS_CLIENT_ID)))
      throw new Conflict(
        'allow_api_keys',
        `needs the client id ${KEYS_CLIENT_ID}, which a client has. Give it another`,
      );
  }
}
