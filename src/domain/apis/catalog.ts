import { Multimap } from '../../platform/multimap.js';
import type { Api, Scope } from './api.entity.js';
import { IDENTITY_SCOPES } from './built-in.js';

/** Every API and scope at one moment. Only a transaction's own copy is ever changed. */
export class Catalog {
  private readonly byId = new Map<string, Api>();
  private readonly byIdentifier = new Map<string, Api>();
  private readonly byScope = new Map<string, { api: Api; scope: Scope }>();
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

  put(api: Api): void {
    this.remove(api.id);
    this.byId.set(api.id, api);
    this.byIdentifier.set(api.identifier, api);
    for (const scope of api.scopes) this.byScope.set(scope.name, { api, scope });
    this.byIntrospector.add(api.introspection_clients, api.id);
  }

  remove(id: string): void {
    const api = this.byId.get(id);
    if (!api) return;
    this.byId.delete(id);
    this.byIdentifier.delete(api.identifier);
    for (const { name } of api.scopes) this.byScope.delete(name);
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

  ownerOf(scope: string): Api | undefined {
    return this.byScope.get(scope)?.api;
  }

  knows(scope: string): boolean {
    return IDENTITY_SCOPES.has(scope) || this.byScope.has(scope);
  }

  describe(scope: string): string {
    return IDENTITY_SCOPES.get(scope) ?? this.byScope.get(scope)?.scope.description ?? scope;
  }

  /** Those of `scopes` that exist and that a holder of `roles` may get. */
  permitted(scopes: string[], roles: string[]): string[] {
    return scopes.filter((name) => {
      const required = this.byScope.get(name)?.scope.required_roles ?? [];
      return this.knows(name) && (required.length === 0 || required.some((role) => roles.includes(role)));
    });
  }
}
