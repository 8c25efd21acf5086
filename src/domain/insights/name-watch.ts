import { Injectable } from '@nestjs/common';
import { Clock } from '../../platform/clock.js';
import type { Page } from '../../platform/database/paging.js';
import { pace } from '../../platform/pace.js';
import { Apis } from '../apis/apis.js';
import type { Client } from '../clients/client.js';
import { Clients } from '../clients/clients.js';
import type { NamingKind } from '../configuration/names-in.js';
import { UnmatchedNames, type UnmatchedName } from '../configuration/unmatched-names.js';
import { Connections } from '../connections/connections.js';
import type { Concern } from './concern.js';
import { NamingRecords, type NamingRecord } from './naming-records.js';

const ID_FIELDS = { apis: 'api_id', clients: 'client_id', connections: 'connection_id' };

const CLIENTS_PER_READ = 200;

/** Looks through the stored records for names that match nothing. */
@Injectable()
export class NameWatch {
  constructor(
    unmatched: UnmatchedNames,
    private readonly apis: Apis,
    private readonly clients: Clients,
    private readonly connections: Connections,
    private readonly collections: NamingRecords,
    private readonly clock: Clock,
  ) {
    for (const kind of Object.keys(ID_FIELDS) as NamingKind[]) {
      collections.add(kind, {
        idField: ID_FIELDS[kind],
        stored: () => this.stored(kind),
        unmatchedIn: (records) => unmatched.in(kind, records),
      });
    }
  }

  /** Nothing where there is no such record. */
  async of(kind: string, id: string): Promise<UnmatchedName[] | undefined> {
    const collection = this.collections.get(kind);
    if (!collection) return undefined;
    const fields =
      kind === 'clients'
        ? await this.clients.findStored(id)
        : (await collection.stored()).find((one) => one.id === id)?.fields;
    return fields && (await collection.unmatchedIn([fields]))[0];
  }

  /** One for each record in use, however many of its names are at fault. */
  async concerns(): Promise<Concern[]> {
    const concerns: Concern[] = [];
    for (const collection of this.collections.all) {
      const records = (await collection.stored()).filter(({ enabled }) => enabled);
      const findings = await collection.unmatchedIn(records.map(({ fields }) => fields));
      for (const [index, { id, name }] of records.entries()) {
        const [first] = findings[index]!;
        if (!first) continue;
        const { field, message } = first;
        const concern: Concern = { kind: 'name_unmatched', name, at: this.clock.now(), field, message };
        concerns.push(Object.assign(concern, { [collection.idField]: id, path: collection.pathOf?.(id) }));
      }
    }
    return concerns;
  }

  /** A page at a time, since nothing but the database limits their number. */
  private async namingClients(): Promise<NamingRecord[]> {
    const naming: NamingRecord[] = [];
    for (let cursor: string | null | undefined; cursor !== null; await pace()) {
      const page: Page<Client> = await this.clients.list({ limit: CLIENTS_PER_READ, cursor });
      for (const fields of page.items) {
        const { client_id: id, client_name: name, enabled, registration } = fields;
        if (registration.default_scope || registration.claim_mappings || registration.allowed_organizations)
          naming.push({ id, name, enabled, fields });
      }
      cursor = page.next_cursor;
    }
    return naming;
  }

  private async stored(kind: NamingKind): Promise<NamingRecord[]> {
    switch (kind) {
      case 'apis':
        return (await this.apis.catalog()).apis.map((api) => ({ ...api, enabled: true, fields: api }));
      case 'clients':
        return this.namingClients();
      case 'connections':
        return (await this.connections.companyWide()).map(({ id, name, enabled, type, settings, group_mappings }) => {
          return { id, name, enabled, fields: { id, type, group_mappings, [type]: settings } };
        });
    }
  }
}
