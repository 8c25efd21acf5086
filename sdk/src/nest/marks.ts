export const SCOPES = Symbol('GrantkeepScopes');
export const PUBLIC = Symbol('GrantkeepPublic');

/** The handler's own word beats its class's; where both marks stand together, `@Scopes()` wins. */
export function markOf(handler: object, host: object): 'scopes' | 'public' | undefined {
  for (const target of [handler, host]) {
    if (Reflect.getMetadata(SCOPES, target)) return 'scopes';
    if (Reflect.getMetadata(PUBLIC, target)) return 'public';
  }
  return undefined;
}
