import { Injectable } from '@nestjs/common';
import { Registry } from '../../platform/registry.js';
import type { Client } from './client.js';

/** Clients that no admin has stored. */
export interface ClientSource {
  /** It never calls out, and may be asked inside a transaction. */
  find(clientId: string): Promise<Client | undefined>;
  /** As `find`, for a request that names the client. It may ask another server first, so never in a transaction. */
  resolve(clientId: string): Promise<Client | undefined>;
  /** Throws if a client of this source has sent too many, before its assertion is checked. */
  admitAssertion(clientId: string): Promise<void>;
  /** Ends every token of the client. Gives false if it is not this source's. */
  revoke(clientId: string): Promise<boolean>;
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

  async admitAssertion(clientId: string): Promise<void> {
    for (const source of this.all) await source.admitAssertion(clientId);
  }

  async revoke(clientId: string): Promise<boolean> {
    for (const source of this.all) if (await source.revoke(clientId)) return true;
    return false;
  }

  async open(): Promise<ClientSource[]> {
    const open: ClientSource[] = [];
    for (const source of this.all) if (await source.isOpen()) open.push(source);
    return open;
  }
}
