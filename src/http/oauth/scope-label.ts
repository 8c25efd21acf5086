import type { Catalog } from '../../domain/apis/catalog.js';
import { Visit } from '../pages/visit.js';

/** A local scope names its API, since another's may read the same. */
export function scopeLabel({ t }: Visit, catalog: Catalog, scope: string): string {
  const [api, words] = [catalog.ownerOf(scope), t(catalog.describe(scope))];
  return api?.local_scopes ? `${words} (${api.name})` : words;
}
