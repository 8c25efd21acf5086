import { Api } from '../../domain/apis/api.entity.js';
import type { Catalog } from '../../domain/apis/catalog.js';
import { fullScopeNamesOf } from '../../domain/apis/local-scopes.js';
import { isHostListed } from '../../domain/apis/self-registered-terms.js';
import { leadsToDevice } from '../../domain/clients/redirect-uri.js';

const PERSONAL_SCOPES = ['openid', 'profile', 'email', 'offline_access'];

/** The APIs that allow self-registered apps which redirect to all of these URIs, and have this document if any. */
export function openApis(catalog: Catalog, redirectUris: string[] = [], documentUrl?: string): Api[] {
  // A listed publisher answers for its app on the person's own device.
  const judged =
    documentUrl === undefined ? redirectUris : [documentUrl, ...redirectUris.filter((uri) => !leadsToDevice(uri))];
  const urls = judged.map((uri) => new URL(uri));
  return catalog.apis.filter((api) => api.allow_self_registered_clients && urls.every((url) => isHostListed(api, url)));
}

export function openScopes(apis: Api[]): string[] {
  return [...PERSONAL_SCOPES, ...apis.flatMap(fullScopeNamesOf)];
}
