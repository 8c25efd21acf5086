import { DAY } from '../clock.js';
import { badSetting, type SettingsReader } from './environment.js';
import { readTextFile } from './text-file.js';

export const BLOCKED_WORD = { shortest: 3, longest: 64 };
const MAX_BLOCKED_WORDS = 100_000;

export interface PasswordRules {
  minLength: number;
  /** How many of a person's latest passwords, the current one included, they cannot choose again. */
  history: number;
  maxAge: number | undefined;
  /** As `plainForm` gives them. */
  blockedWords: ReadonlySet<string>;
}

export function passwordRules(read: SettingsReader): PasswordRules {
  return {
    minLength: read.integer('PASSWORD_MIN_LENGTH', 12, 1, 128),
    history: read.integer('PASSWORD_HISTORY', 0, 0, 24),
    maxAge: read.integer('PASSWORD_MAX_AGE_DAYS', 0, 0, 3650) * DAY || undefined,
    blockedWords: blockedWords(read),
  };
}

/** Case, accents and spaces do not hide a word. */
export function plainForm(text: string): string {
  return text
    .normalize('NFKD')
    .replace(/[\p{M}\s]/gu, '')
    .toLowerCase()
    .normalize('NFC');
}

function blockedWords(read: SettingsReader): Set<string> {
  const name = 'PASSWORD_BLOCKLIST_FILE';
  const path = read.text(name);
  if (path === undefined) return new Set();
  let lines: string[];
  try {
    lines = readTextFile(path).split('\n');
  } catch (error) {
    throw badSetting(name, `names a file that cannot be read (${(error as Error).message})`);
  }
  const words = new Set<string>();
  for (const [index, line] of lines.entries()) {
    const word = plainForm(line);
    if (word === '' || word.startsWith('#')) continue;
    // Two Chinese characters are a word, and two letters would be in most passwords.
    const shortest = /^\p{sc=Han}+$/u.test(word) ? 2 : BLOCKED_WORD.shortest;
    if (word.length < shortest || word.length > BLOCKED_WORD.longest) {
      const range = `${shortest} to ${BLOCKED_WORD.longest}`;
      throw badSetting(name, `names a file whose line ${index + 1} is not one word of ${range} characters`);
    }
    words.add(word);
  }
  if (words.size === 0 || words.size > MAX_BLOCKED_WORDS)
    throw badSetting(name, `must name a file of 1 to ${MAX_BLOCKED_WORDS} words, one on each line`);
  return words;
}
