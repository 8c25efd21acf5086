import { Injectable } from '@nestjs/common';
import { Registry } from '../../platform/registry.js';
import type { Client } from './client.js';

/** Clients that no admin has stored. */
export interface ClientSource {
  /** It never calls out, and may be asked inside a transaction. */
  find(clientId: string): Promise<Client | undefined>;
  /** As `find`, for a request that names the client. It may ask another server first, so never in a transaction. */
  resolve(clientId: string): Promise<Client | undefined>;
  /** Whether any such client could be served now. */
  isOpen(): Promise<boolean>;
  /** What the server's metadata says while it is open. */
  readonly metadata: Record<string, unknown>;
}

/** Asked only about an id that no stored client has. */
@Injectable()
export class ClientSources extends Registry<ClientSource> {
  constructor() {
    super('source of clients');
  }

  async ask(how: 'find' | 'resolve', clientId: string): Promise<Client | undefined> {
    for (const source of this.all) {
      const client = await source[how](clientId);
      if (client) return client;
    }
    return undefined;
  }

  async open(): Promise<ClientSource[]> {
    const open: ClientSource[] = [];
    for (const source of this.all) if (await source.isOpen()) open.push(source);
    return open;
  }
}
