import { Injectable } from '@nestjs/common';
import { Issuer } from '../../platform/config/issuer.js';
import { randomId } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import { SharedCache } from '../../platform/database/shared-cache.js';
import { assertVersion } from '../../platform/database/versions.js';
import { WorkingCopy } from '../../platform/database/working-copy.js';
import { Conflict, found, InvalidInput } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { parsePatch, type MergePatch } from '../../platform/input/parse.js';
import { Upgrade } from '../../platform/upgrade/upgrade.js';
import { ApiCreated, ApiDeleted, ApiRevoked, ApiUpdated, type ApiFacts } from './api-events.js';
import { apiGeneration, apiTakesAway } from './api-generation.js';
import { ApiInput } from './api-input.js';
import { Api } from './api.entity.js';
import { ADMIN_API_ID, adminApi, IDENTITY_SCOPES, isAdminScope } from './built-in.js';
import { Catalog } from './catalog.js';
import { fullScopeName } from './local-scopes.js';
import { narrowsSelfRegistered, selfRegisteredGeneration } from './self-registered-terms.js';

const MAX_APIS = 1000;

/** The resource servers, and the scopes that they offer. */
@Injectable()
export class Apis {
  private readonly rows = this.database.table(Api);
  private readonly cache = new SharedCache(this.database, 'apis', () => this.load());
  private readonly copy = new WorkingCopy(this.database, 'apis', () => this.load());

  constructor(
    private readonly database: Database,
    private readonly events: Events,
    private readonly upgrade: Upgrade,
    private readonly issuer: Issuer,
  ) {}

  catalog(): Promise<Catalog> {
    return this.database.inTransaction ? this.copy.get() : (this.cache.get() as Promise<Catalog>);
  }

  create(input: ApiInput): Promise<Api> {
    return this.write(async (catalog) => {
      const api = complete(input, input.id ?? randomId(), 1, randomId());
      if (catalog.withId(api.id)) throw new Conflict('id', 'is taken by another API');
      if (catalog.size > MAX_APIS) throw InvalidInput.of('body', `would be more than ${MAX_APIS} APIs`);
      this.assertFits(api, catalog);
      await this.assertEnforceable(api);
      await this.rows.insert(api);
      this.copy.amend((copy) => copy.put(api));
      await this.events.publish(ApiCreated, { after: factsOf(api) });
      return api;
    });
  }

  update(id: string, patch: MergePatch<ApiInput>, expectedVersion?: number): Promise<Api> {
    return this.write(async (catalog) => {
      const before = editable(catalog, id, expectedVersion);
      const { version, generation, self_registered_generation, ...current } = before;
      const input = parsePatch(ApiInput, current, patch);
      if (input.id !== id) throw InvalidInput.of('id', 'cannot be changed');
      const after = complete(input, id, version + 1, generation);
      if (apiTakesAway(before, after)) after.generation = randomId();
      const narrows = narrowsSelfRegistered(before, after);
      after.self_registered_generation = narrows ? randomId() : self_registered_generation;
      this.assertFits(after, catalog);
      await this.assertEnforceable(after);
      await this.rows.update({ id }, after);
      this.copy.amend((copy) => copy.put(after));
      await this.events.publish(ApiUpdated, { before: factsOf(before), after: factsOf(after) });
      if (after.generation !== generation) await this.revoke(before);
      else if (narrows)
        await this.events.publish(ApiRevoked, { api_id: id, generation: selfRegisteredGeneration(before) });
      return after;
    });
  }

  delete(id: string, expectedVersion?: number): Promise<void> {
    return this.write(async (catalog) => {
      const before = editable(catalog, id, expectedVersion);
      await this.rows.delete({ id });
      this.copy.amend((copy) => copy.remove(id));
      await this.events.publish(ApiDeleted, { before: factsOf(before) });
      await this.revoke(before);
    });
  }

  /** For after a restore: services may hold the restored generations to be dead. */
  renewGenerations(): Promise<void> {
    return this.database.transaction(async () => {
      await this.cache.changing();
      for (const { id } of await this.rows.find({})) await this.rows.update({ id }, { generation: randomId() });
    });
  }

  /** A later client with the same id must not inherit the right to introspect. */
  async forgetClient(clientId: string): Promise<void> {
    for (const { id, introspection_clients: ids } of (await this.catalog()).introspectedBy(clientId)) {
      await this.update(id, { introspection_clients: ids.filter((x) => x !== clientId) });
    }
  }

  private revoke(api: Api): Promise<void> {
    return this.events.publish(ApiRevoked, { api_id: api.id, generation: apiGeneration(api) });
  }

  /** Even a new API waits for every node's copy to lapse, so a catalog never lacks one whose creation has answered. */
  private write<T>(change: (catalog: Catalog) => Promise<T>): Promise<T> {
    return this.database.transaction(async () => {
      await this.cache.changing();
      return change(await this.copy.get());
    });
  }

  private async load(): Promise<Catalog> {
    return new Catalog([adminApi(this.issuer), ...(await this.rows.find({}))]);
  }

  private async assertEnforceable(api: Api): Promise<void> {
    if (api.local_scopes)
      await this.upgrade.assertFinished('local_scopes', 'would take its scopes for their namesakes');
    for (const field of ['allow_self_registered_clients', 'allow_api_keys'] as const)
      if (api[field]) await this.upgrade.assertFinished(field, 'would not end such access');
  }

  private assertFits(api: Api, catalog: Catalog): void {
    const isOther = (other: Api | undefined): other is Api => other !== undefined && other.id !== api.id;
    if ([this.issuer.id, this.issuer.url(''), adminApi(this.issuer).identifier].includes(api.identifier)) {
      throw InvalidInput.of('identifier', 'is reserved for Grantkeep itself');
    }
    if (isOther(catalog.withIdentifier(api.identifier))) throw new Conflict('identifier', 'is taken by another API');
    const names = api.scopes.map(({ name }) => name);
    for (const [index, name] of names.entries()) {
      if (IDENTITY_SCOPES.has(name) || isAdminScope(name)) throw InvalidInput.of('scopes', `${name} is reserved`);
      if (names.indexOf(name) !== index) throw InvalidInput.of('scopes', `${name} is listed twice`);
      const owner = catalog.ownerOf(fullScopeName(api, name));
      if (isOther(owner))
        throw new Conflict(
          'scopes',
          `${name} already belongs to the API ${owner.identifier}. With local_scopes, both can have it`,
        );
    }
  }
}

function factsOf({ generation, self_registered_generation, ...facts }: Api): ApiFacts {
  return facts;
}

function editable(catalog: Catalog, id: string, expectedVersion: number | undefined): Api {
  if (id === ADMIN_API_ID) throw new Conflict('id', 'names the built-in admin API, which cannot be changed');
  const api = found(catalog.withId(id), 'API');
  assertVersion(api, expectedVersion);
  return api;
}

function complete(input: ApiInput, id: string, version: number, generation: string | null): Api {
  return {
    id,
    identifier: input.identifier,
    name: input.name ?? input.identifier.slice(0, 200),
    scopes: (input.scopes ?? []).map((scope) => ({ ...scope, required_roles: scope.required_roles ?? [] })),
    token_format: input.token_format ?? 'jwt',
    signing_alg: input.signing_alg ?? 'ES256',
    token_typ: input.token_typ ?? 'at+jwt',
    introspection_clients: input.introspection_clients ?? [],
    local_scopes: input.local_scopes ?? false,
    allow_self_registered_clients: input.allow_self_registered_clients ?? false,
    self_registered_groups: input.self_registered_groups ?? [],
    self_registered_hosts: input.self_registered_hosts ?? [],
    self_registered_generation: null,
    allow_api_keys: input.allow_api_keys ?? false,
    generation,
    version,
  };
}
