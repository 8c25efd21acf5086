import { Injectable } from '@nestjs/common';
import { In, Like, type FindOperator } from 'typeorm';
import { Database } from '../../platform/database/database.js';
import { mapPage, readPage, searchKey, type Page, type PageRequest } from '../../platform/database/paging.js';
import { searchPage } from '../../platform/database/searching.js';
import { SharedCache } from '../../platform/database/shared-cache.js';
import { assertVersion } from '../../platform/database/versions.js';
import { found } from '../../platform/errors.js';
import { toClient, type Client } from './client.js';
import { ClientRow, type Registration, type StoredClient } from './client.entity.js';

/** The clients table, behind the cache that every request reads. */
@Injectable()
export class ClientStore {
  private readonly rows = this.database.table(ClientRow);
  private readonly cache = new SharedCache(this.database, 'clients', (id) => this.load(id));
  private readonly origins = new SharedCache(this.database, 'clients', () => this.loadOrigins());

  constructor(private readonly database: Database) {}

  find(clientId: string): Promise<Client | undefined> {
    return this.cache.get(clientId);
  }

  async existing(clientIds: string[]): Promise<string[]> {
    const rows = clientIds.length === 0 ? [] : await this.rows.find({ client_id: In(clientIds) });
    return rows.map(({ client_id }) => client_id);
  }

  async list(request: PageRequest): Promise<Page<Client>> {
    const page = await (request.q
      ? searchPage(this.rows, request, [
          ['id_key', 'client_id'],
          ['name_key', 'client_id'],
        ])
      : readPage(this.rows, request, { by: 'client_id' }));
    return mapPage(page, toClient);
  }

  /** The clients whose registration gives `field`, which spares reading all the others. */
  async withSetting(field: keyof Registration): Promise<Client[]> {
    const mention = Like(`%"${field}":%`) as FindOperator<never>;
    return (await this.rows.find({ registration: mention })).map(toClient);
  }

  async allowsOrigin(origin: string): Promise<boolean> {
    return (await this.origins.get())!.has(origin) || (await this.origins.getLatest())!.has(origin);
  }

  async insert(client: StoredClient): Promise<boolean> {
    await this.cache.adding();
    return this.rows.insertIfAbsent(toRow(client));
  }

  /** Runs `change` in a transaction, on a client that no one else can change meanwhile. */
  edit<T>(clientId: string, expectedVersion: number | undefined, change: (client: Client) => Promise<T>): Promise<T> {
    return this.database.transaction(async () => {
      await this.cache.changing();
      const client = found(await this.load(clientId), 'client');
      assertVersion(client, expectedVersion);
      return change(client);
    });
  }

  /** Only inside `edit`. */
  async save(client: Client, changes: Partial<StoredClient>): Promise<Client> {
    const row = toRow({ ...client, ...changes, version: client.version + 1 });
    await this.rows.update({ client_id: row.client_id }, row);
    return toClient(row);
  }

  /** Only inside `edit`. */
  async remove({ client_id }: Client): Promise<void> {
    await this.rows.delete({ client_id });
  }

  private async load(clientId: string): Promise<Client | undefined> {
    const row = await this.rows.findOne({ client_id: clientId });
    return row && toClient(row);
  }

  private async loadOrigins(): Promise<Set<string>> {
    const clients = await this.withSetting('allowed_origins');
    return new Set(clients.filter(({ enabled }) => enabled).flatMap((client) => client.allowed_origins));
  }
}

function toRow({ client_id, registration, secrets, generation, version, created_at }: StoredClient): ClientRow {
  const keys = { id_key: searchKey(client_id), name_key: searchKey(registration.client_name ?? client_id) };
  return { client_id, ...keys, registration, secrets, generation, version, created_at };
}
