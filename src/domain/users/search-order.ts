import { compareText, fold } from '../../platform/database/paging.js';
import type { Place } from '../../platform/database/searching.js';
import type { User } from './user.entity.js';
import { hasLiterals, literalsOf, termsOf, wordsOf, type Named } from './words.js';

/** A search reads these from their starts, in this order, and then the index of words. */
export const KEYS = ['username_key', 'email_key', 'name_key'] as const;

/** A cursor has one digit for the index, which past the keys also says which term leads through the words. */
export const MAX_LEADS = 10 - KEYS.length;

export type Searched = Named & Pick<User, 'id' | (typeof KEYS)[number]>;

export interface Wanted {
  prefix: string;
  terms: string[];
  literals: string[];
  /** The terms that an index is asked about, longest first. */
  leads: string[];
}

export function wantedBy(q: string = ''): Wanted {
  const terms = termsOf(q);
  return {
    prefix: fold(q),
    terms,
    literals: literalsOf(q),
    leads: terms.toSorted((a, b) => b.length - a.length).slice(0, MAX_LEADS),
  };
}

/**
 * The one place at which a search gives this person, if it finds them. It is judged by their own row, so nobody comes
 * twice, and a word that the index has wrongly kept finds nobody.
 */
export function placeOf(user: Searched, wanted: Wanted, lead: number): Required<Place> | undefined {
  const { prefix, terms, literals, leads } = wanted;
  const index = KEYS.findIndex((key) => user[key]?.startsWith(prefix));
  if (index >= 0) return { index, after: [user[KEYS[index]!]!, isUnique(index) ? '' : user.id] };
  if (terms.length === 0 || !hasLiterals(user, literals)) return undefined;
  const words = wordsOf(user);
  if (!terms.every((term) => words.some((word) => word.startsWith(term)))) return undefined;
  const [first] = words.filter((word) => word.startsWith(leads[lead]!)).sort(compareText);
  return { index: KEYS.length + lead, after: [first!, user.id] };
}

/** No two people share a username or an address. Elsewhere the id breaks ties. */
export function isUnique(index: number): boolean {
  return index < KEYS.indexOf('name_key');
}

export function comparePlaces(a: Place, b: Place): number {
  const [[textA, tieA], [textB, tieB]] = [a.after ?? ['', ''], b.after ?? ['', '']];
  return a.index - b.index || compareText(textA, textB) || compareText(tieA, tieB);
}
