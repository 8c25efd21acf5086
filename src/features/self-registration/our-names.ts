import { Injectable } from '@nestjs/common';
import { Applications } from '../../domain/access/applications.js';
import { Clock, MINUTE } from '../../platform/clock.js';
import { Config } from '../../platform/config/config.js';
import { Database } from '../../platform/database/database.js';
import { readAll } from '../../platform/database/read-all.js';
import { SharedCache } from '../../platform/database/shared-cache.js';

/** A stored client's change is seen at once. This is for apps of other kinds. */
const KEPT_FOR = 5 * MINUTE;
/** A shorter name counts only as the whole of another, since "Hub" or "HR" is part of many. */
const MIN_PART_LENGTH = 4;
/**
 * As many as a name has characters. One ligature can unfold into four words, and the work grows with the
 * cube of their number, so a name with more is marked unread.
 */
const MAX_WORDS = 80;
/** Each of these counts as a word. */
const WRITTEN_WITHOUT_SPACES = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]/gu;

/** Each Latin letter, and the Cyrillic and Greek letters, small capitals and digits that pass for it in either case. */
const LOOKALIKES = {
  a: 'аαɑᴀ@',
  b: 'вьβʙ',
  c: 'сϲςᴄ',
  d: 'ԁᴅđ',
  e: 'еεєᴇ3',
  g: 'ɡɢ',
  h: 'нһηʜ',
  j: 'јϳᴊ',
  k: 'кκᴋ',
  l: 'iіӏιıɪʟłǀ1|',
  m: 'мμᴍ',
  n: 'пνɴ',
  o: 'оοσօᴏø0',
  p: 'рρᴘ',
  q: 'ԛ',
  r: 'гʀ',
  s: 'ѕꜱ5$',
  t: 'тτᴛ',
  u: 'սᴜ',
  v: 'ѵᴠ',
  w: 'ԝωᴡ',
  x: 'хχ',
  y: 'уүγυʏ',
  z: 'ζᴢ',
};
const LATIN = new Map(Object.entries(LOOKALIKES).flatMap(([latin, others]) => [...others].map((one) => [one, latin])));

interface Known {
  readAt: number;
  names?: Promise<Set<string>>;
}

/** The names that people here trust: the company's, and those of the apps that its admins registered. */
@Injectable()
export class OurNames {
  private readonly cache = new SharedCache<Known>(this.database, 'clients', () => Promise.resolve({ readAt: 0 }));

  constructor(
    private readonly database: Database,
    private readonly applications: Applications,
    private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  /** Whether the name, or a run of its words, looks like one of ours. */
  async areImitatedBy(name: string): Promise<boolean> {
    const [ours, words] = [await this.current(), plainWords(name)];
    if (words.length > MAX_WORDS) return true;
    for (let start = 0; start < words.length; start++) {
      for (let end = start + 1; end <= words.length; end++) {
        const run = shapeOf(words.slice(start, end));
        if (ours.has(run) && (run.length >= MIN_PART_LENGTH || end - start === words.length)) return true;
      }
    }
    return false;
  }

  private async current(): Promise<Set<string>> {
    const known = (await this.cache.getLatest())!;
    if (!known.names || Math.abs(this.clock.now() - known.readAt) > KEPT_FOR) {
      known.readAt = this.clock.now();
      known.names = this.read();
      known.names.catch(() => (known.names = undefined));
    }
    return known.names;
  }

  private async read(): Promise<Set<string>> {
    const apps = await readAll((request) => this.applications.page(request));
    return new Set(
      [this.config.brand.name, ...apps.map((app) => app.client_name)].map((name) => shapeOf(plainWords(name))),
    );
  }
}

function plainWords(name: string): string[] {
  const letters = [...name.normalize('NFKD').toLowerCase().replace(/\p{M}/gu, '')];
  return (
    letters
      .map((letter) => LATIN.get(letter) ?? letter)
      .join('')
      .replace(WRITTEN_WITHOUT_SPACES, ' $& ')
      .match(/[\p{L}\p{N}]+/gu) ?? []
  );
}

function shapeOf(words: string[]): string {
  return words.join('').replaceAll('rn', 'm').replaceAll('vv', 'w');
}
