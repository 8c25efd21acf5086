import { Multimap } from '../../platform/multimap.js';
import type { Api, Scope } from './api.entity.js';
import { IDENTITY_SCOPES } from './built-in.js';
import { fullScopeName, fullScopeNamesOf } from './local-scopes.js';

/** Every API and scope at one moment, each scope under its full name. Only a transaction's own copy is ever changed. */
export class Catalog {
  private readonly byId = new Map<string, Api>();
  private readonly byIdentifier = new Map<string, Api>();
  private readonly byScope = new Map<string, { api: Api; scope: Scope }>();
  private readonly byResource = new Multimap<string, string>();
  private readonly byShortName = new Multimap<string, string>();
  private readonly byIntrospector = new Multimap<string, string>();

  constructor(apis: Api[]) {
    for (const api of apis) this.put(api);
  }

  get apis(): Api[] {
    return [...this.byId.values()];
  }

  get size(): number {
    return this.byId.size;
  }

  /** It may stay true for a while after the last one has gone. */
  get hasLocalScopes(): boolean {
    return this.byShortName.size > 0;
  }

  put(api: Api): void {
    this.remove(api.id);
    this.byId.set(api.id, api);
    this.byIdentifier.set(api.identifier, api);
    for (const scope of api.scopes) this.byScope.set(fullScopeName(api, scope.name), { api, scope });
    this.byResource.add([looseForm(api.identifier)], api.identifier);
    this.byShortName.add(localNamesOf(api), api.id);
    this.byIntrospector.add(api.introspection_clients, api.id);
  }

  remove(id: string): void {
    const api = this.byId.get(id);
    if (!api) return;
    this.byId.delete(id);
    this.byIdentifier.delete(api.identifier);
    for (const name of fullScopeNamesOf(api)) this.byScope.delete(name);
    this.byResource.delete([looseForm(api.identifier)], api.identifier);
    this.byShortName.delete(localNamesOf(api), api.id);
    this.byIntrospector.delete(api.introspection_clients, id);
  }

  withId(id: string): Api | undefined {
    return this.byId.get(id);
  }

  introspectedBy(clientId: string): Api[] {
    return this.byIntrospector.get(clientId).map((id) => this.byId.get(id)!);
  }

  withIdentifier(identifier: string): Api | undefined {
    return this.byIdentifier.get(identifier);
  }

  /** The identifier that a `resource` means. Clients differ on a trailing slash and the case of the host. */
  identifierOf(resource: string): string {
    if (this.byIdentifier.has(resource)) return resource;
    const [only, another] = this.byResource.get(looseForm(resource));
    return only !== undefined && another === undefined ? only : resource;
  }

  /** The full names of the local scopes with this short one. */
  localNamesakesOf(name: string): string[] {
    return this.byShortName.get(name).map((id) => fullScopeName(this.byId.get(id)!, name));
  }

  /** As a request or a token has it. */
  shortNameOf(scope: string): string {
    return this.byScope.get(scope)?.scope.name ?? scope;
  }

  requiredRolesOf(scope: string): string[] {
    return this.byScope.get(scope)?.scope.required_roles ?? [];
  }

  ownerOf(scope: string): Api | undefined {
    return this.byScope.get(scope)?.api;
  }

  knows(scope: string): boolean {
    return IDENTITY_SCOPES.has(scope) || this.byScope.has(scope);
  }

  describe(scope: string): string {
    return IDENTITY_SCOPES.get(scope) ?? this.byScope.get(scope)?.scope.description ?? this.shortNameOf(scope);
  }

  /** Those of `scopes` that exist and that a holder of `roles` may get. */
  permitted(scopes: string[], roles: string[]): string[] {
    return scopes.filter((name) => {
      const required = this.requiredRolesOf(name);
      return this.knows(name) && (required.length === 0 || required.some((role) => roles.includes(role)));
    });
  }
}

function localNamesOf({ local_scopes, scopes }: Api): string[] {
  return local_scopes ? scopes.map(({ name }) => name) : [];
}

/** RFC 3986 §6.2.2.1 and §6.2.3. The path keeps its case, and nothing in it is resolved. */
function looseForm(resource: string): string {
  const [, origin, rest] = /^(https?:\/\/[^/?#]+)(.*)$/is.exec(resource) ?? [];
  if (origin === undefined) return resource;
  return origin.toLowerCase().replace(/^(https:.*):443$|^(http:.*):80$/, '$1$2') + rest!.replace(/\/$/, '');
}
