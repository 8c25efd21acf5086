import { allPhrases, builtInCatalogs } from '../i18n/built-in-catalogs.js';
import { canonicalTag } from '../i18n/language-tags.js';
import { PLACEHOLDER, type Catalog } from '../i18n/translator.js';
import { isObject } from '../input/fields.js';
import { mostAlike } from './most-alike.js';
import { Fault, KIB, MAX_PROBLEMS, type ThemeFolder } from './theme-folder.js';

const MAX_BYTES = 256 * KIB;
const MAX_LENGTH = 2000;
const SHAPE = 'Write it like {"Sign in": "Anmelden"}. "grantkeep phrases" prints a file to start from.';

const quoted = (text: string): string => JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text);

/** Reads `locales/<tag>.json`. */
export function readCatalogs(folder: ThemeFolder): Map<string, Catalog> {
  const [phrases, ourTags] = [allPhrases(), [...builtInCatalogs().keys()]];
  const catalogs = new Map<string, Catalog>();
  for (const file of folder.list('locales')) {
    const name = `locales/${file}`;
    folder.attempt(name, () => {
      if (!/\.json$/i.test(file))
        return folder.warn(name, 'is ignored', 'A language is a file such as locales/de.json.');
      const tag = tagOf(file);
      const ours = ourTags.find((one) => one.startsWith(`${tag}-`));
      if (ours) folder.warn(name, `does not change our ${ours}`, `To reword that, rename it to ${ours}.json.`);
      const catalog = readCatalog(folder, name);
      warnOfUnknown(folder, name, catalog, phrases);
      catalogs.set(tag, catalog);
    });
  }
  return catalogs;
}

function tagOf(file: string): string {
  const tag = canonicalTag(file.replace(/(\.json)+$/i, ''));
  if (!tag) throw new Fault('is not named for a language', 'Name it by a BCP 47 tag, such as de.json or pt-BR.json.');
  if (file !== `${tag}.json`)
    throw new Fault('does not spell its language as BCP 47 does', `Rename it to ${tag}.json.`);
  return tag;
}

function readCatalog(folder: ThemeFolder, name: string): Catalog {
  const text = folder.text(name, MAX_BYTES);
  const catalog: Catalog = new Map();
  for (const [english, wording] of Object.entries(parse(text))) {
    folder.attempt(name, () => {
      if (typeof wording !== 'string') throw new Fault(`has a value for ${quoted(english)} that is not text`, SHAPE);
      // Translators' tools write an empty text for what is not done yet.
      if (wording.trim() === '')
        return folder.warn(
          name,
          `leaves ${quoted(english)} empty, so it falls back`,
          'Fill it in, or remove the line.',
        );
      assertFits(english, wording);
      catalog.set(english, wording);
    });
  }
  for (const english of repeatedKeys(text))
    folder.warn(name, `has ${quoted(english)} more than once, and the last counts`, 'Keep one.');
  return catalog;
}

function parse(text: string): Record<string, unknown> {
  if (text.trim() === '') throw new Fault('is empty', SHAPE);
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    const [cause, position] = (error as Error).message.split(/(?: in JSON)? at position (\d+)/);
    const line = position === undefined ? '' : ` at line ${text.slice(0, Number(position)).split('\n').length}`;
    throw new Fault(
      `is not valid JSON${line} (${cause})`,
      'Use straight double quotes, no comments, and no comma after the last entry.',
    );
  }
  if (!isObject(parsed)) throw new Fault('is not a JSON object', SHAPE);
  return parsed;
}

/** `JSON.parse` keeps the last in silence. `json` is valid, so each match starts at the opening of a string. */
function repeatedKeys(json: string): Set<string> {
  const [seen, repeated] = [new Set<string>(), new Set<string>()];
  for (const [, text, colon] of json.matchAll(/("(?:[^"\\]|\\.)*")(\s*:)?/g)) {
    const key = JSON.parse(text!) as string;
    if (colon) (seen.has(key) ? repeated : seen).add(key);
  }
  return repeated;
}

function assertFits(english: string, wording: string): void {
  const of = `wording of ${quoted(english)}`;
  if (wording.length > MAX_LENGTH) throw new Fault(`has over ${MAX_LENGTH} characters in its ${of}`, 'Shorten it.');
  if (/\p{Cc}/u.test(wording))
    throw new Fault(`has a line break or a control character in its ${of}`, 'Write one line of plain text.');
  const needed: string[] = english.match(PLACEHOLDER) ?? [];
  // Wider than a placeholder, so that {{app}} and a translated {应用} are caught too.
  const given: string[] = wording.match(/\{+[^{}]*\}+/g) ?? [];
  const fix =
    needed.length > 0 ? `Keep exactly ${needed.join(', ')}, untranslated.` : 'This phrase has no placeholder.';
  const foreign = given.find((slot) => !needed.includes(slot));
  if (foreign) throw new Fault(`has the unknown placeholder ${foreign} in its ${of}`, fix);
  // A consent page without {app} would not say who is asking.
  const dropped = needed.find((slot) => !given.includes(slot));
  if (dropped) throw new Fault(`drops the placeholder ${dropped} from its ${of}`, fix);
}

/** They are kept: one may be the description of a company's own scope, or belong to another release. */
function warnOfUnknown(folder: ThemeFolder, name: string, catalog: Catalog, phrases: string[]): void {
  const unknown = [...catalog.keys()].filter((english) => !phrases.includes(english));
  for (const english of unknown.slice(0, MAX_PROBLEMS + 1)) {
    const near = mostAlike(english.slice(0, MAX_LENGTH), phrases);
    const fix = near
      ? `Did you mean ${quoted(near)}?`
      : 'Unless it describes a scope of yours, look it up in "grantkeep phrases".';
    folder.warn(name, `has ${quoted(english)}, which is not a phrase of ours`, fix);
  }
}
