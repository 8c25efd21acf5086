import { OAuthError } from '../../platform/oauth-error.js';
import type { Catalog } from '../apis/catalog.js';

/**
 * The full names of the scopes that a request names. A short name means the scope of the `resource`, or else the one of that
 * name among `held`. What is unknown stays as it is, for the caller to refuse.
 */
export function scopesNamed(catalog: Catalog, names: string[], resources: string[], held: string[]): string[] {
  if (!catalog.hasLocalScopes) return names;
  return names.flatMap((name) => {
    const namesakes = catalog.localNamesakesOf(name);
    if (namesakes.length === 0) return name;
    const isOfResource = (scope: string): boolean => resources.includes(catalog.ownerOf(scope)?.identifier ?? '');
    if (resources.length > 0) return namesakes.some(isOfResource) ? [name, ...namesakes].filter(isOfResource) : name;
    const [only, another] = held.includes(name) ? [] : namesakes.filter((scope) => held.includes(scope));
    if (another === undefined) return only ?? name;
    throw new OAuthError('invalid_target', `Several APIs have a scope ${name}. Name one in the resource parameter.`, {
      reason: 'scope_ambiguous',
    });
  });
}
