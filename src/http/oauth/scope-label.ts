import type { Catalog } from '../../domain/apis/catalog.js';
import { Visit } from '../pages/visit.js';

/** Names the API where another's scope may read the same, or where the app that asks may be a stranger. */
export function scopeLabel({ t }: Visit, catalog: Catalog, scope: string): string {
  const [api, words] = [catalog.ownerOf(scope), t(catalog.describe(scope))];
  const hasNamesake = catalog.localNamesakesOf(catalog.shortNameOf(scope)).length > 0;
  return api && (hasNamesake || api.allow_self_registered_clients) ? `${words} (${api.name})` : words;
}
