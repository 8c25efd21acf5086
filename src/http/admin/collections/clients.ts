import { Injectable } from '@nestjs/common';
import { Apis } from '../../../domain/apis/apis.js';
import { CONSOLE_CLIENT, FIRST_ADMIN } from '../../../domain/apis/built-in.js';
import { ClientInput } from '../../../domain/clients/client-input.js';
import { ClientSecrets } from '../../../domain/clients/client-secrets.js';
import { ClientRow } from '../../../domain/clients/client.entity.js';
import { settingsOf, usesSecret, type Client } from '../../../domain/clients/client.js';
import { Clients, type SavedClient } from '../../../domain/clients/clients.js';
import type { Mention } from '../../../domain/clients/mentions.js';
import { withFullScopeNames } from '../../../domain/clients/registered-scopes.js';
import { GroupNames } from '../../../domain/configuration/group-names.js';
import type { Fields } from '../../../domain/configuration/plan.js';
import {
  EVERY_RECORD,
  withoutDefaults,
  type SectionStore,
  type StoredEntry,
} from '../../../domain/configuration/section.js';
import { UnmatchedNames } from '../../../domain/configuration/unmatched-names.js';
import { ClientRegistration } from '../../../domain/registration/client-registration.js';
import { clientUseId } from '../../../domain/tokens/access-tokens.js';
import { toRfc3339 } from '../../../platform/clock.js';
import type { Page, PageRequest } from '../../../platform/database/paging.js';
import { found, type FieldProblem } from '../../../platform/errors.js';
import { OutputField, time } from '../../../platform/input/fields.js';
import type { MergePatch } from '../../../platform/input/parse.js';
import { Usage } from '../../../platform/usage/usage.js';
import { View } from '../view.js';
import type { AdminCollection, RouteStore, Saved } from './admin-collection.js';

@View('Client', {
  nullable: ['last_used_at'],
  sometimes: [
    'client_secret',
    'token_endpoint_auth_method',
    'jwks',
    'jwks_uri',
    'backchannel_logout_uri',
    'client_uri',
    'logo_uri',
    'rate_limit',
  ],
})
class ClientView extends ClientInput {
  @OutputField(time) created_at!: string;
  @OutputField(time, 'When it last got a token. Another node’s figure may be 30 seconds late.') last_used_at!:
    string | null;
}

@Injectable()
class ClientCollection implements RouteStore<ClientInput, Client>, SectionStore<ClientInput> {
  constructor(
    private readonly clients: Clients,
    private readonly registration: ClientRegistration,
    private readonly apis: Apis,
    private readonly secrets: ClientSecrets,
    private readonly usage: Usage,
    private readonly groupNames: GroupNames,
    private readonly unmatched: UnmatchedNames,
  ) {}

  list(request: PageRequest): Promise<Page<Client>> {
    return this.clients.list(request);
  }

  async get(id: string): Promise<Client> {
    return found(await this.clients.findStored(id), 'client');
  }

  async create(input: ClientInput): Promise<Saved<Client>> {
    return toSaved(await this.registration.create(input));
  }

  async update(id: string, patch: MergePatch<ClientInput>, expectedVersion?: number): Promise<Saved<Client>> {
    return toSaved(await this.registration.update(id, patch, expectedVersion));
  }

  delete(id: string, expectedVersion?: number): Promise<void> {
    return this.registration.delete(id, expectedVersion);
  }

  async viewer(clients: Client[]): Promise<(client: Client) => ClientView> {
    const groupNames = await this.registration.groupNamer(clients);
    const lastUse = await this.usage.lastUses(clients.map(clientUseId));
    return (client) => ({
      client_id: client.client_id,
      ...settingsOf(client.client_id, client.registration),
      allowed_groups: groupNames(client),
      created_at: toRfc3339(client.created_at),
      last_used_at: toRfc3339(lastUse(clientUseId(client))),
    });
  }

  async entries(): Promise<StoredEntry[]> {
    return (await this.list(EVERY_RECORD)).items.map(({ client_id, registration }) => ({
      id: client_id,
      fields: { client_id, ...registration },
    }));
  }

  async tidy({ client_id, client_secret, ...given }: Fields): Promise<Fields> {
    const registration: Fields = withFullScopeNames(given, await this.apis.catalog());
    // A default can depend on other fields, so each is asked for with the rest in place.
    const defaults = Object.keys(registration).map((field) => {
      const { [field]: own, ...rest } = registration;
      return [field, ({ ...settingsOf(String(client_id), rest) } as Fields)[field]];
    });
    const allowed_groups = await this.groupNames.of((registration.allowed_groups ?? []) as string[]);
    const fields = { client_id, ...registration, allowed_groups };
    return withoutDefaults(fields, { ...(Object.fromEntries(defaults) as Fields), allowed_groups: [] });
  }

  async withdraw(id: string, gone: Set<Mention>): Promise<SavedClient> {
    const client = await this.get(id);
    const roles = client.roles.filter((role) => !gone.has(`role ${role}`));
    const scopes = client.scopes.filter((scope) => !gone.has(`scope ${scope}`));
    const patch = {
      ...(roles.length < client.roles.length && { roles }),
      ...(scopes.length < client.scopes.length && { scope: scopes.join(' ') }),
    };
    return this.clients.update(id, patch, client.version);
  }

  /** Any of its secrets counts, so that applying the file does not cut a rotation short. */
  async hasSecret(clientId: string, secret: string): Promise<boolean> {
    const client = await this.clients.findStored(clientId);
    return client !== undefined && this.secrets.match(client, secret) !== undefined;
  }

  warnings(records: Fields[]): Promise<FieldProblem[][]> {
    return this.unmatched.in('clients', records);
  }
}

export const CLIENTS: AdminCollection = {
  input: ClientInput,
  store: ClientCollection,
  routes: {
    path: 'clients',
    id: 'client_id',
    view: ClientView,
    summaries: {
      list: 'List clients',
      create: 'Register a client',
      read: 'Read a client',
      update: 'Change a client',
      delete: 'Delete a client, with its tokens and consents',
    },
  },
  section: {
    name: 'clients',
    key: 'client_id',
    secret: 'client_secret',
    generatedSecret: {
      isFor: usesSecret,
      note: 'It has a random secret that no one knows. Set client_secret, or add a secret in the console.',
    },
    tables: [{ entity: ClientRow }],
    isBuiltIn: ({ client_id }) => client_id === FIRST_ADMIN || client_id === CONSOLE_CLIENT,
    exportedWhenEmpty: true,
  },
};

function toSaved({ client, secret }: SavedClient): Saved<Client> {
  return { record: client, shownOnce: { client_secret: secret } };
}
