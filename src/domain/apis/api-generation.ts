import { sha256 } from '../../platform/crypto/secrets.js';
import { lacksAny } from '../../platform/lacks-any.js';
import type { Api } from './api.entity.js';

/** Carried by every token for the API, and replaced when it takes anything away. */
export function apiGeneration({ id, generation }: Api): string {
  return generation ?? sha256(`api ${id}`).slice(0, 22);
}

/** Whether a token that was right for `before` could be wrong for `after`. */
export function apiTakesAway(before: Api, after: Api): boolean {
  const required = new Map(after.scopes.map(({ name, required_roles }) => [name, required_roles]));
  return (
    before.identifier !== after.identifier ||
    before.local_scopes !== after.local_scopes ||
    before.scopes.some(
      ({ name, required_roles }) => !required.has(name) || admitsFewer(required_roles, required.get(name)!),
    )
  );
}

/** For a list of which any one entry will do, and which admits everyone while it is empty. */
export function admitsFewer(before: string[], after: string[]): boolean {
  return after.length > 0 && (before.length === 0 || lacksAny(before, after));
}
