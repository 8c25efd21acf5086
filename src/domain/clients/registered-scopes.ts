import { isDeepStrictEqual } from 'node:util';
import { splitWords } from '../../platform/parameters.js';
import type { ApiFacts } from '../apis/api-events.js';
import type { Catalog } from '../apis/catalog.js';
import { fullScopeName, fullScopeNamesOf, shortScopeName } from '../apis/local-scopes.js';
import type { Registration } from './client.entity.js';

type ScopeLists = Pick<Registration, 'scope' | 'default_scope'>;

/** Writes out the short name of a local scope that only one API has, so that a later namesake changes nothing. */
export function withFullScopeNames<Lists extends ScopeLists>(lists: Lists, catalog: Catalog): Lists {
  return renaming(lists, (name) => {
    const [only, another] = catalog.knows(name) ? [] : catalog.localNamesakesOf(name);
    return only !== undefined && another === undefined ? only : name;
  });
}

/** The same where only the scopes `among` can be meant. */
export function withScopesAmong<Lists extends ScopeLists>(lists: Lists, catalog: Catalog, among: Set<string>): Lists {
  return renaming(lists, (name) => {
    const [only, another] = [name, ...catalog.localNamesakesOf(name)].filter((scope) => among.has(scope));
    return only !== undefined && another === undefined ? only : name;
  });
}

/** The lists that change when an API does. They follow a new full name, and `scope` loses what has vanished. */
export function scopesAfter({ scope, default_scope }: ScopeLists, catalog: Catalog, before: ApiFacts): ScopeLists {
  const [after, own] = [catalog.withId(before.id), fullScopeNamesOf(before)];
  const followed = renaming({ scope, default_scope }, (name) => {
    const renamed = after && own.includes(name) ? fullScopeName(after, shortScopeName(before, name)) : name;
    return catalog.ownerOf(renamed) === after ? renamed : name;
  });
  const kept = splitWords(followed.scope).filter((name) => catalog.knows(name));
  // Saving the client would write a vanished default out as another API's namesake.
  const defaults = splitWords(followed.default_scope).filter(
    (name) => catalog.knows(name) || catalog.localNamesakesOf(name).length === 0,
  );
  return {
    ...(!isDeepStrictEqual(kept, splitWords(scope)) && { scope: kept.join(' ') }),
    ...(!isDeepStrictEqual(defaults, splitWords(default_scope)) && { default_scope: defaults.join(' ') }),
  };
}

export function whyUnknown(scope: string, catalog: Catalog): string {
  const [one, another] = catalog.localNamesakesOf(scope);
  return another === undefined
    ? `no API offers "${scope}". Add it to an API first, and separate scopes by spaces`
    : `several APIs have a scope "${scope}". Say which, as in "${one}"`;
}

/** A list in which nothing changes keeps its spelling. */
function renaming<Lists extends ScopeLists>(lists: Lists, rename: (name: string) => string): Lists {
  const changed = { ...lists };
  for (const field of ['scope', 'default_scope'] as const) {
    const names = splitWords(lists[field]);
    if (names.some((name) => rename(name) !== name)) changed[field] = names.map(rename).join(' ');
  }
  return changed;
}
