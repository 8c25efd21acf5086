import { Injectable } from '@nestjs/common';
import { In, Like, type FindOperator } from 'typeorm';
import { Database } from '../../platform/database/database.js';
import { mapPage, readPage, searchKey, type Page, type PageRequest } from '../../platform/database/paging.js';
import { searchPage } from '../../platform/database/searching.js';
import { SharedCache } from '../../platform/database/shared-cache.js';
import { assertVersion } from '../../platform/database/versions.js';
import { WorkingCopy } from '../../platform/database/working-copy.js';
import { found } from '../../platform/errors.js';
import { Multimap } from '../../platform/multimap.js';
import { lossId } from './client-losses.js';
import { ClientRow, type ClientLoss, type Registration, type StoredClient } from './client.entity.js';
import { toClient, type Client } from './client.js';
import { mentionsIn, type Mention } from './mentions.js';

/** The clients table, behind the cache that every request reads. */
@Injectable()
export class ClientStore {
  private readonly rows = this.database.table(ClientRow);
  private readonly cache = new SharedCache(this.database, 'clients', (id) => this.load(id));
  private readonly origins = new SharedCache(this.database, 'clients', () => this.loadOrigins());
  private readonly mentions = new WorkingCopy(this.database, 'clients', () => this.loadMentions());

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

  /** Only in a transaction. The ids of the clients whose registration names any of these. */
  async mentioning(wanted: Mention[]): Promise<string[]> {
    if (wanted.length === 0) return [];
    const mentions = await this.mentions.get();
    return [...new Set(wanted.flatMap((mention) => mentions.get(mention)))];
  }

  async allowsOrigin(origin: string): Promise<boolean> {
    return (await this.origins.get())!.has(origin) || (await this.origins.getLatest())!.has(origin);
  }

  async insert(client: StoredClient): Promise<boolean> {
    await this.cache.adding();
    const isNew = await this.rows.insertIfAbsent(toRow(client));
    if (isNew) this.amendMentions(client.client_id, {}, client.registration);
    return isNew;
  }

  /** Runs `change` in a transaction, on a client that no one else can change meanwhile. */
  edit<T>(clientId: string, expectedVersion: number | undefined, change: (client: Client) => Promise<T>): Promise<T> {
    return this.database.transaction(async () => {
      // Its own row first: whoever waits for that must not hold the one that every change to a client needs.
      const client = toClient(found(await this.rows.lock({ client_id: clientId }), 'client'));
      await this.cache.changing();
      assertVersion(client, expectedVersion);
      return change(client);
    });
  }

  /** Only inside `edit`. */
  async save(client: Client, changes: Partial<StoredClient>): Promise<Client> {
    const row = toRow({ ...client, ...changes, version: client.version + 1 });
    await this.rows.update({ client_id: row.client_id }, row);
    this.amendMentions(row.client_id, client.registration, row.registration);
    return toClient(row);
  }

  /** Only inside `edit`. Gives the ids that the losses have ended. `save` leaves the counts alone. */
  async countLosses(client_id: string, kinds: ClientLoss[]): Promise<string[]> {
    const client = (await this.rows.findOne({ client_id }))!;
    const raised = Object.fromEntries(kinds.map((kind) => [kind, (client.losses?.[kind] ?? 0) + 1]));
    await this.rows.update({ client_id }, { losses: { ...client.losses, ...raised } });
    return kinds.map((kind) => lossId(client, kind));
  }

  /** Only inside `edit`. */
  async remove({ client_id, registration }: Client): Promise<void> {
    await this.rows.delete({ client_id });
    this.amendMentions(client_id, registration, {});
  }

  private amendMentions(clientId: string, before: Registration, after: Registration): void {
    this.mentions.amend((mentions) => {
      mentions.delete(mentionsIn(before), clientId);
      mentions.add(mentionsIn(after), clientId);
    });
  }

  private async loadMentions(): Promise<Multimap<Mention, string>> {
    const mentions = new Multimap<Mention, string>();
    for await (const { client_id, registration } of this.rows.all()) mentions.add(mentionsIn(registration), client_id);
    return mentions;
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
