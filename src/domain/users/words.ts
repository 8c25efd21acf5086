import { keysOf } from './addresses.js';
import type { User } from './user.entity.js';

export type Named = Pick<User, 'username' | 'email' | 'name' | 'given_name' | 'family_name'>;

const MAX_WORD_LENGTH = 64;
const MAX_WORDS = 100;

/** Letters that Unicode does not take apart into a plain one and an accent. */
const PLAIN: Record<string, string> = {
  ...{ ß: 'ss', æ: 'ae', œ: 'oe', þ: 'th', ø: 'o', ł: 'l', đ: 'd', ð: 'd', ħ: 'h', ı: 'i', ŧ: 't', ŋ: 'n' },
  ...{ ə: 'e', ɛ: 'e', ɔ: 'o', ɓ: 'b', ɗ: 'd', ƙ: 'k', ς: 'σ' },
};
const SPECIAL = new RegExp(`[${Object.keys(PLAIN).join('')}]`, 'g');
/** Accents, the optional vowels of Hebrew and Arabic, and what cannot be seen. Other scripts' marks are their letters. */
const IGNORED = /(?=\p{M})[\u0300-\u036f\u0591-\u05c7\u064b-\u0670]|\p{Default_Ignorable_Code_Point}/gu;
const APOSTROPHES = /['‘’ʻʼ]/g;
/** A letter of a script whose names are written without spaces. */
const UNSPACED = '[\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Hangul}ー]';
const WORD = new RegExp(`${UNSPACED}+|(?:(?!${UNSPACED})[\\p{L}\\p{N}\\p{M}])+`, 'gu');
const IS_UNSPACED = new RegExp(`^${UNSPACED}`, 'u');
const GAP = new RegExp(`(?<=${UNSPACED})[ ·・]+(?=${UNSPACED})`, 'gu');

/** The words of a search. Each must be the start of one of a person's. */
export function termsOf(q: string): string[] {
  return [...new Set(split(plain(q).replace(APOSTROPHES, '')).map(cut))];
}

/** The parts of a search that must also be there as typed: an address is no list of words, and `%` no wildcard. */
export function literalsOf(q: string): string[] {
  return plain(q)
    .split(/[^\p{L}\p{N}\p{M}@._%+*'’-]+/u)
    .map((part) => part.replace(/^['’]+|[.'’]+$/g, ''))
    .filter((part) => /@|[_%+*]$|.-$/.test(part));
}

export function hasLiterals({ name, given_name, family_name, username, email }: Named, literals: string[]): boolean {
  return literals.every((part) =>
    plain([name, given_name, family_name, ...spellingsOf(username, email)].join(' ')).includes(part),
  );
}

/** What a person is found by. A change here needs a migration that has everyone indexed again. */
export function wordsOf({ name, given_name, family_name, username, email }: Named): string[] {
  // The family name comes first, as in the scripts that join the two.
  const texts = [name ?? '', `${family_name ?? ''} ${given_name ?? ''}`, ...spellingsOf(username, email)];
  // A Western directory puts it last all the same.
  if (name && IS_UNSPACED.test(name)) texts.push(name.split(' ').reverse().join(' '));
  const text = plain(texts.join('\n')).replace(GAP, '');
  const joined = text.replace(APOSTROPHES, '');
  const words = joined === text ? split(text) : [...split(text), ...split(joined)];
  return [...new Set([...words, ...words.flatMap(endingsOf)].map(cut))].slice(0, MAX_WORDS);
}

function spellingsOf(username: string, email: string | null): string[] {
  return [username, email ?? ''].flatMap(keysOf);
}

function plain(text: string): string {
  const bare = text.normalize('NFKD').toLowerCase().replace(IGNORED, '');
  return bare.replace(SPECIAL, (letter) => PLAIN[letter]!).normalize('NFC');
}

function split(text: string): string[] {
  return text.replace(APOSTROPHES, ' ').match(WORD) ?? [];
}

/** Nothing shows where a Chinese surname ends, so a word may start at any character. */
function endingsOf(word: string): string[] {
  if (!IS_UNSPACED.test(word)) return [];
  const letters = [...word].slice(0, MAX_WORD_LENGTH);
  return letters.map((_, start) => letters.slice(start).join(''));
}

function cut(word: string): string {
  return word.length <= MAX_WORD_LENGTH ? word : [...word].slice(0, MAX_WORD_LENGTH).join('');
}
