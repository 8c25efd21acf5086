import { assertRoles, assertScopes, type AccessTokenClaims } from '../verifier/claims.js';

export const SCOPES = Symbol('GrantkeepScopes');
export const ROLES = Symbol('GrantkeepRoles');
export const PUBLIC = Symbol('GrantkeepPublic');

/** What a handler and its class ask of a token: all of the scopes, and one role out of each list. */
export interface Demands {
  scopes: string[];
  roles: string[][];
}

/** The handler's own word beats its class's; where both stand together, `@Scopes()` and `@Roles()` win. */
export function markOf(handler: object, host: object): 'guarded' | 'public' | undefined {
  for (const target of [handler, host]) {
    if (Reflect.getMetadata(SCOPES, target) || Reflect.getMetadata(ROLES, target)) return 'guarded';
    if (Reflect.getMetadata(PUBLIC, target)) return 'public';
  }
  return undefined;
}

export function demandsOf(handler: object, host: object): Demands {
  return {
    scopes: [...new Set([...listOn<string>(host, SCOPES), ...listOn<string>(handler, SCOPES)])],
    roles: [...listOn<string[]>(host, ROLES), ...listOn<string[]>(handler, ROLES)],
  };
}

export function assertDemands(claims: AccessTokenClaims, { scopes, roles }: Demands): void {
  assertScopes(claims, scopes);
  for (const anyOf of roles) assertRoles(claims, anyOf);
}

export function listOn<Item>(target: object, key: string | symbol): Item[] {
  return (Reflect.getMetadata(key, target) as Item[] | undefined) ?? [];
}
