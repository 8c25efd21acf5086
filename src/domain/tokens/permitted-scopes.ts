import { IDENTITY_SCOPES } from '../apis/built-in.js';
import type { Catalog } from '../apis/catalog.js';
import { isOpenToMember } from '../apis/self-registered-terms.js';
import type { Client } from '../clients/client.js';
import type { Person } from '../users/person.js';

/** Those of `scopes` that the person may give this client now: by their roles and, for a stranger's app, their groups. */
export function permittedScopes(catalog: Catalog, client: Client, person: Person, scopes: string[]): string[] {
  const permitted = catalog.permitted(scopes, person.roles);
  if (!client.selfRegistered) return permitted;
  if (isClosedTo(catalog, client, person)) return [];
  return permitted.filter((scope) => {
    const api = catalog.ownerOf(scope);
    return !api || isOpenToMember(api, person.groups);
  });
}

/** Whoever may give a stranger's app none of its APIs may not tell it who they are either. */
export function isClosedTo(catalog: Catalog, client: Client, person: Person): boolean {
  if (!client.selfRegistered) return false;
  const apis = client.scopes.flatMap((scope) => catalog.ownerOf(scope) ?? []);
  return !apis.some((api) => isOpenToMember(api, person.groups));
}

/** A stranger's app came for an API. With none of that left, the scopes about the person keep nothing going. */
export function lostEveryApi(client: Client, wanted: string[], left: string[]): boolean {
  const isOfApi = (scope: string): boolean => !IDENTITY_SCOPES.has(scope);
  return client.selfRegistered !== undefined && wanted.some(isOfApi) && !left.some(isOfApi);
}
