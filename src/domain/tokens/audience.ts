import { OAuthError } from '../../platform/oauth-error.js';
import type { Api } from '../apis/api.entity.js';
import { ADMIN_API_ID } from '../apis/built-in.js';
import type { Catalog } from '../apis/catalog.js';
import type { Client } from '../clients/client.js';

/** Whom one access token is for. With no API, it is for the issuer. */
export interface Audience {
  apis: Api[];
  /** The scopes of those APIs, and those about the person. */
  scopes: string[];
}

/** RFC 9068 §3: the `resource`, else the API of the scopes, else the issuer. */
export function pickAudience(client: Client, catalog: Catalog, scopes: string[], resources: string[]): Audience {
  const owners = [...new Set(scopes.flatMap((scope) => catalog.ownerOf(scope) ?? []))];
  const apis = resources.length > 0 ? resolveResources(catalog, scopes, resources) : owners;
  // Another API could replay a shared token against the admin API, and would take a local scope for its own namesake.
  if (
    apis.length > 1 &&
    (!client.multiple_audiences || apis.some(({ id, local_scopes }) => id === ADMIN_API_ID || local_scopes))
  ) {
    throw new OAuthError(
      resources.length > 0 ? 'invalid_target' : 'invalid_scope',
      'An access token is for one API. Pick it with one resource parameter, or ask only for its scopes. ' +
        `This request spans ${apis.map(({ identifier }) => identifier).join(' and ')}.`,
      { reason: 'several_audiences' },
    );
  }
  const belongs = (owner: Api | undefined): boolean => owner === undefined || apis.includes(owner);
  return { apis, scopes: scopes.filter((scope) => belongs(catalog.ownerOf(scope))) };
}

/** RFC 8707 §2. Naming an API gives no access by itself: the grant must hold one of its scopes. */
export function resolveResources(catalog: Catalog, scopes: string[], resources: string[]): Api[] {
  return [...new Set(resources)].map((resource) => {
    const api = catalog.withIdentifier(resource);
    if (api && scopes.some((scope) => catalog.ownerOf(scope) === api)) return api;
    throw new OAuthError('invalid_target', `The resource ${resource} is not the identifier of an API in this scope.`, {
      reason: api ? 'resource_without_scope' : 'resource_unknown',
    });
  });
}
