import { Api, type Scope } from './api.entity.js';
import { IDENTITY_SCOPES } from './built-in.js';

/**
 * A scope of an API with `local_scopes` is registered, consented to and granted under its full name, `identifier#name`, so
 * that nothing carries over to a namesake. Only requests and tokens use the short one.
 */
export function fullScopeName({ identifier, local_scopes }: Naming, name: string): string {
  return local_scopes ? `${identifier}#${name}` : name;
}

type Naming = Pick<Api, 'identifier' | 'local_scopes'>;

export function fullScopeNamesOf(api: Naming & { scopes: Pick<Scope, 'name'>[] }): string[] {
  return api.scopes.map(({ name }) => fullScopeName(api, name));
}

/** What a name means in a token for this API, or in a rule about it. Scopes about the person belong to no API. */
export function scopeWithin(api: Naming | undefined, name: string): string {
  return api === undefined || IDENTITY_SCOPES.has(name) ? name : fullScopeName(api, name);
}

/** The reverse. */
export function shortScopeName(api: Naming | undefined, scope: string): string {
  const prefix = api ? fullScopeName(api, '') : '';
  return scope.startsWith(prefix) ? scope.slice(prefix.length) : scope;
}
