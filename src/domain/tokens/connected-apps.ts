import { Injectable } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { Usage } from '../../platform/usage/usage.js';
import type { Client } from '../clients/client.js';
import { Clients } from '../clients/clients.js';
import type { Consent } from '../consent/consent.entity.js';
import { Consents } from '../consent/consents.js';
import { Organizations } from '../organizations/organizations.js';
import { appUseId, Authorizations } from './authorizations.js';
import { KeyKinds } from './key-kinds.js';

export interface ConnectedApp {
  client: Client;
  /** Absent where the app got its access without asking: by `skip_consent` or the password grant. */
  consent: Consent | undefined;
  scopes: string[];
  /** The names of those for which it holds tokens. */
  organizations: string[];
  last_used_at: number | null;
}

/** The apps that have a person's consent or hold tokens of theirs. */
@Injectable()
export class ConnectedApps {
  constructor(
    private readonly database: Database,
    private readonly consents: Consents,
    private readonly authorizations: Authorizations,
    private readonly keyKinds: KeyKinds,
    private readonly clients: Clients,
    private readonly organizations: Organizations,
    private readonly usage: Usage,
  ) {}

  async of(user_id: string): Promise<ConnectedApp[]> {
    const consents = await this.consents.of(user_id);
    const authorizations = await this.authorizations.live({ user_id });
    const clientIds = [...new Set([...consents, ...authorizations].map(({ client_id }) => client_id))];
    const lastUse = await this.usage.lastUses(clientIds.map((id) => appUseId(user_id, id)));
    const named = await this.organizations.withIds(authorizations.flatMap((one) => one.organization_id ?? []));
    const apps: ConnectedApp[] = [];
    for (const id of clientIds) {
      const client = await this.clients.find(id);
      const consent = consents.find(({ client_id }) => client_id === id);
      const held = authorizations.filter(({ client_id }) => client_id === id);
      const scopes = [...new Set([...(consent?.scopes ?? []), ...held.flatMap((one) => one.scopes)])];
      const organizations = named
        .filter(({ id }) => held.some((one) => one.organization_id === id))
        .map(({ name }) => name)
        .sort();
      if (client) apps.push({ client, consent, scopes, organizations, last_used_at: lastUse(appUseId(user_id, id)) });
    }
    return apps.sort((a, b) => a.client.client_name.localeCompare(b.client.client_name));
  }

  /** Gives false if the app was not connected. */
  async withdraw(userId: string, clientId: string): Promise<boolean> {
    const connected = (await this.of(userId)).some(({ client }) => client.client_id === clientId);
    if (connected) await this.consents.withdraw(userId, clientId);
    return connected;
  }

  /** Their keys go too: this is what a person does after a break-in, and an intruder could have made one. */
  withdrawAll(userId: string): Promise<void> {
    return this.database.transaction(async () => {
      for (const { client } of await this.of(userId)) await this.consents.withdraw(userId, client.client_id);
      for (const kind of this.keyKinds.all) await kind.revokeAllOf(userId, 'apps_disconnected');
    });
  }
}
