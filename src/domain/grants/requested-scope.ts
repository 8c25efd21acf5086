import { OAuthError } from '../../platform/oauth-error.js';
import type { Parameters } from '../../platform/parameters.js';
import type { Catalog } from '../apis/catalog.js';
import { fullScopeNamesOf } from '../apis/local-scopes.js';
import type { Client } from '../clients/client.js';
import { scopesNamed } from '../tokens/named-scopes.js';

const MAX_SCOPE_LENGTH = 8000;
const MAX_RESOURCES = 20;

export function readScopes(parameters: Parameters): string[] {
  return parameters.words('scope', MAX_SCOPE_LENGTH);
}

/** RFC 8707 §2: the one parameter that may repeat. */
export function readResources(parameters: Parameters, catalog: Catalog): string[] {
  const resources = [...new Set(parameters.all('resource', 2000))];
  if (resources.length <= MAX_RESOURCES) return [...new Set(resources.map((one) => catalog.identifierOf(one)))];
  throw new OAuthError('invalid_target', `Name at most ${MAX_RESOURCES} resources.`, { reason: 'too_many_resources' });
}

/** RFC 6749 §3.3: what the client asks for and its default scopes. With neither, all that it is registered for. */
export function scopesFor(client: Client, catalog: Catalog, names: string[], resources: string[]): string[] {
  return withDefaults(client, catalog, scopesNamed(catalog, names, resources, client.scopes), resources);
}

/** As `scopesFor`, for scopes that have their full names already. */
export function withDefaults(client: Client, catalog: Catalog, asked: string[], resources: string[]): string[] {
  // The refresh grant is what really permits offline access. Without it the scope is ignored (OpenID Connect Core §11).
  const offline = client.grant_types.includes('refresh_token');
  const refused = asked.find((scope) => scope !== 'offline_access' && !client.scopes.includes(scope));
  if (refused === undefined) {
    const wanted = [
      ...new Set([
        ...asked,
        ...(client.selfRegistered ? impliedScopes(client, catalog, asked, resources) : client.defaultScopes),
      ]),
    ];
    return (wanted.length > 0 ? wanted : client.scopes).filter((scope) => offline || scope !== 'offline_access');
  }
  const hint = refused.includes(',') ? ' Separate scopes with spaces, not commas.' : '';
  const lack = client.selfRegistered ? 'No API offers this self-registered app' : 'This client is not registered for';
  throw new OAuthError('invalid_scope', `${lack} the scope ${refused}.${hint}`, {
    reason: 'scope_not_registered',
    details: { registered: client.scope },
  });
}

/** A stranger's app that names no scope of an API means all of its `resource`, or of the only API that is open to it. */
function impliedScopes(client: Client, catalog: Catalog, asked: string[], resources: string[]): string[] {
  const onlySignsIn = resources.length === 0 && asked.some((scope) => scope !== 'offline_access');
  if (onlySignsIn || asked.some((scope) => catalog.ownerOf(scope))) return [];
  const open = new Set(client.scopes.flatMap((scope) => catalog.ownerOf(scope) ?? []));
  const [only, another] = [...open].filter((api) => resources.length === 0 || resources.includes(api.identifier));
  if (only && !another) return fullScopeNamesOf(only);
  throw new OAuthError('invalid_target', 'Name one resource that is open to self-registered apps.', {
    reason: 'resource_not_open',
  });
}
