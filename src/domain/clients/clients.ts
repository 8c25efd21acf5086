import { isDeepStrictEqual } from 'node:util';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Clock } from '../../platform/clock.js';
import { randomId } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import type { Page, PageRequest } from '../../platform/database/paging.js';
import { Conflict, InvalidInput } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { parsePatch, type MergePatch } from '../../platform/input/parse.js';
import { Upgrade } from '../../platform/upgrade/upgrade.js';
import { ApiDeleted, ApiUpdated, type ApiFacts } from '../apis/api-events.js';
import { Apis } from '../apis/apis.js';
import { isAdminRole } from '../apis/built-in.js';
import { fullScopeNamesOf } from '../apis/local-scopes.js';
import { assertMayAdmit, losesExternalPeople, losesOrganizations } from './admission.js';
import { ClientCreated, ClientDeleted, ClientRevoked, ClientSecretAdded, ClientUpdated } from './client-events.js';
import { ClientInput, TOKEN_EXCHANGE, type GrantType } from './client-input.js';
import { lossesBetween } from './client-losses.js';
import { assertCoherent } from './client-rules.js';
import { ClientSecrets, type NewSecret } from './client-secrets.js';
import { ClientSources } from './client-sources.js';
import { ClientStore } from './client-store.js';
import type { Registration } from './client.entity.js';
import { settingsOf, toClient, usesSecret, type Client } from './client.js';
import { rulesAfter } from './exchange-rule.js';
import { GrantTypes } from './grant-types.js';
import type { Mention } from './mentions.js';
import { scopesAfter, withFullScopeNames } from './registered-scopes.js';

export interface SavedClient {
  client: Client;
  /** Present only where this write set one. It cannot be read again. */
  secret?: string;
}

/** The registered apps and services. */
@Injectable()
export class Clients implements OnModuleInit {
  constructor(
    private readonly database: Database,
    private readonly store: ClientStore,
    private readonly sources: ClientSources,
    private readonly secrets: ClientSecrets,
    private readonly apis: Apis,
    private readonly grantTypes: GrantTypes,
    private readonly events: Events,
    private readonly upgrade: Upgrade,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.events.on(ApiUpdated, ({ before }) => this.followApi(before));
    this.events.on(ApiDeleted, ({ before }) => this.followApi(before));
  }

  async find(clientId: string): Promise<Client | undefined> {
    return (await this.store.find(clientId)) ?? this.sources.ask('find', clientId);
  }

  /** Only one that an admin registered. */
  findStored(clientId: string): Promise<Client | undefined> {
    return this.store.find(clientId);
  }

  /** For a request that names the client. It may call out, so never in a transaction. */
  async resolve(clientId: string): Promise<Client | undefined> {
    return (await this.store.find(clientId)) ?? this.sources.ask('resolve', clientId);
  }

  /** Those of the ids that a client has. */
  existing(clientIds: string[]): Promise<string[]> {
    return this.store.existing(clientIds);
  }

  list(request: PageRequest): Promise<Page<Client>> {
    return this.store.list(request);
  }

  withSetting(field: keyof Registration): Promise<Client[]> {
    return this.store.withSetting(field);
  }

  /** Only in a transaction, which reads the table once however often it asks. */
  async *mentioning(...wanted: Mention[]): AsyncGenerator<Client> {
    for (const id of await this.store.mentioning(wanted)) {
      const client = await this.find(id);
      if (client) yield client;
    }
  }

  /** An app that registers itself may run on any origin. */
  async allowsOrigin(origin: string): Promise<boolean> {
    return (await this.sources.open()).length > 0 || this.store.allowsOrigin(origin);
  }

  create({ client_id = randomId(), client_secret, ...given }: ClientInput): Promise<SavedClient> {
    return this.database.transaction(async () => {
      const registration = withFullScopeNames(given, await this.apis.catalog());
      const secret = this.secretFor(client_id, registration, client_secret, true);
      const client = toClient({
        client_id,
        registration,
        secrets: secret ? [secret.stored] : [],
        generation: randomId(),
        version: 1,
        created_at: this.clock.now(),
      });
      this.grantTypes.assertOffered(client.grant_types);
      assertCoherent(client, await this.apis.catalog());
      await assertMayAdmit(client, this.upgrade);
      if (!(await this.store.insert(client))) throw new Conflict('client_id', 'is taken by another client');
      await this.events.publish(ClientCreated, { client_id, after: registration });
      return { client, secret: secret?.clear };
    });
  }

  update(clientId: string, patch: MergePatch<ClientInput>, expectedVersion?: number): Promise<SavedClient> {
    return this.store.edit(clientId, expectedVersion, async (before) => {
      const current = { ...before.registration, client_id: clientId };
      const { client_id, client_secret, ...given } = parsePatch(ClientInput, current, patch);
      const registration = withFullScopeNames(given, await this.apis.catalog());
      if (client_id !== clientId) throw InvalidInput.of('client_id', 'cannot be changed');
      const secret = this.secretFor(client_id, registration, client_secret, !usesSecret(before));
      const kept = usesSecret(registration) ? before.secrets : [];
      const after = await this.store.save(before, { registration, secrets: secret ? [secret.stored] : kept });
      this.grantTypes.assertOffered(after.grant_types, before.grant_types);
      assertCoherent(after, await this.apis.catalog());
      await assertMayAdmit(after, this.upgrade);
      await this.events.publish(ClientUpdated, { client_id, before: before.registration, after: registration });
      if (secret) await this.events.publish(ClientSecretAdded, { client_id, secret_id: secret.stored.id });
      const reason = whyTokensMustDie(before, after);
      return { client: reason ? await this.replaceGeneration(after, reason) : after, secret: secret?.clear };
    });
  }

  /** For a handler of `ClientUpdated`. Gives the ids that its access tokens carried for what it has lost. */
  async countLosses(clientId: string, before: Registration, after: Registration): Promise<string[]> {
    const kinds = lossesBetween(settingsOf(clientId, before), settingsOf(clientId, after));
    return kinds.length === 0 ? [] : this.store.countLosses(clientId, kinds);
  }

  /** Ends every token of the client, in one write however many there are. */
  async revoke(clientId: string): Promise<void> {
    if (!(await this.store.find(clientId)) && (await this.sources.revoke(clientId))) return;
    await this.store.edit(clientId, undefined, (client) => this.replaceGeneration(client, 'revoked_by_admin'));
  }

  delete(clientId: string, expectedVersion?: number): Promise<void> {
    return this.store.edit(clientId, expectedVersion, async (client) => {
      await this.replaceGeneration(client, 'client_deleted');
      await this.store.remove(client);
      await this.apis.forgetClient(clientId);
      await this.events.publish(ClientDeleted, { client_id: clientId, before: client.registration });
    });
  }

  private async replaceGeneration(client: Client, reason: string): Promise<Client> {
    const saved = await this.store.save(client, { generation: randomId() });
    await this.events.publish(ClientRevoked, { client_id: client.client_id, generation: client.generation, reason });
    return saved;
  }

  private secretFor(id: string, of: Registration, given: string | undefined, needed: boolean): NewSecret | undefined {
    if (usesSecret(of)) return needed || given !== undefined ? this.secrets.make(id, given) : undefined;
    if (given !== undefined) throw InvalidInput.of('client_secret', 'is of no use with this authentication method');
    return undefined;
  }

  /** Otherwise a scope or an identifier that another API takes later would fall to these clients unasked. */
  private async followApi(before: ApiFacts): Promise<void> {
    const catalog = await this.apis.catalog();
    const vanished = fullScopeNamesOf(before).filter((name) => !catalog.knows(name));
    const gone = vanished.map((name): Mention => `scope ${name}`);
    // An exchange rule holds short names.
    if (gone.length > 0 || catalog.withId(before.id)?.identifier !== before.identifier)
      gone.push(`api ${before.identifier}`);
    for await (const { client_id, registration, token_exchange_rules: rules } of this.mentioning(...gone)) {
      const keptRules = rulesAfter(rules, catalog, before);
      const patch = {
        ...scopesAfter(registration, catalog, before),
        ...(!isDeepStrictEqual(keptRules, rules) && { token_exchange_rules: keptRules }),
      };
      if (Object.keys(patch).length > 0) await this.update(client_id, patch);
    }
  }
}

function whyTokensMustDie(before: Client, after: Client): string | undefined {
  if (before.enabled && !after.enabled) return 'client_disabled';
  // Its refresh tokens would work without the secret that has guarded them so far.
  if (!before.isPublic && after.isPublic) return 'client_made_public';
  if (strandsTokens(before, after)) return 'admission_narrowed';
  const lost = before.roles.filter((role) => !after.roles.includes(role));
  return lost.some(isAdminRole) ? 'admin_role_lost' : undefined;
}

/** A token that it got for itself or by exchange has no authorization of its own, so it cannot be ended singly. */
function strandsTokens(before: Client, after: Client): boolean {
  const unlists = before.allowed_organizations.some((id) => !after.allowed_organizations.includes(id));
  const narrows = losesOrganizations(before, after) || losesExternalPeople(before, after);
  const has = (grant: GrantType): boolean => before.grant_types.includes(grant);
  return (unlists && has('client_credentials')) || (narrows && has(TOKEN_EXCHANGE));
}
