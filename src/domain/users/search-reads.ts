import { Injectable } from '@nestjs/common';
import { countUpTo } from '../../platform/database/counting.js';
import { Database } from '../../platform/database/database.js';
import { compareText, pastAllWith } from '../../platform/database/paging.js';
import type { Place } from '../../platform/database/searching.js';
import { indexHint, type Statement } from '../../platform/database/statements.js';
import type { Naming, PeopleSet } from './people-filters.js';
import { isUnique, KEYS, type Searched, type Wanted } from './search-order.js';

const SEARCHED = ['id', 'username', 'email', 'name', 'given_name', 'family_name', ...KEYS];

/** An entry of an index, and whether its person is in every set. */
export interface Entry {
  text: string;
  id: string;
  fits: number;
}

/** The SQL of a search for people. Each statement reads a bounded number of rows, however few of them fit. */
@Injectable()
export class SearchReads {
  constructor(private readonly database: Database) {}

  /** Someone who is named twice counts twice. */
  async sizeOf(set: PeopleSet, most: number): Promise<number> {
    let size = 0;
    for (const { table, where, values } of set)
      size += await countUpTo(this.database, most, `SELECT 1 FROM ${table} WHERE ${where}`, values);
    return size;
  }

  /** Those of a small set who are in the others too. */
  async everyoneIn(set: PeopleSet, others: PeopleSet[], most: number): Promise<Searched[]> {
    const [fits, fitValues] = this.inAll(others, 'person.id');
    const join = this.database.isSqlite ? 'CROSS JOIN' : 'STRAIGHT_JOIN';
    const people = new Map<string, Searched>();
    for (const { table, column, where, values } of set) {
      const sql = `SELECT ${SEARCHED.map((name) => `person.${name}`).join(', ')}
        FROM (SELECT ${column} AS id FROM ${table} WHERE ${where} LIMIT ${most}) held
        ${join} users person ON person.id = held.id WHERE ${fits}`;
      for (const row of await this.database.select<Searched>(sql, [...values, ...fitValues])) people.set(row.id, row);
    }
    return [...people.values()];
  }

  /** The entries that follow `place` in its index. */
  entriesAfter({ index, after }: Place, wanted: Wanted, sets: PeopleSet[], take: number): Promise<Entry[]> {
    const key = KEYS[index];
    const prefix = key ? wanted.prefix : wanted.leads[index - KEYS.length]!;
    const otherTerms = key ? [] : wanted.leads.filter((term) => term !== prefix).map(withWord);
    const [table, text, id] = key ? ['users', key, 'id'] : ['user_words', 'word', 'user_id'];
    const [fits, fitValues] = this.inAll([...otherTerms, ...sets], `entry.${id}`);
    const hint = isUnique(index) ? '' : indexHint(`${table}_${text}_${id}`, this.database.isSqlite);
    const [range, bounds] = this.rangeOf(text, isUnique(index) ? undefined : id, prefix, after);
    return this.database.select(
      `SELECT ${text} AS text, ${id} AS id, ${fits} AS fits FROM ${table} entry ${hint}
      WHERE ${range} ORDER BY ${isUnique(index) ? text : `${text}, ${id}`} LIMIT ${take}`,
      [...fitValues, ...bounds],
    );
  }

  /** Each engine has its own way to start in the middle of all who share a text. */
  private rangeOf(text: string, tie: string | undefined, prefix: string, after: Place['after']): Statement {
    const end = pastAllWith(prefix);
    if (!after || compareText(after[0], prefix) < 0) return [`${text} >= ? AND ${text} < ?`, [prefix, end]];
    if (!tie) return [`${text} > ? AND ${text} < ?`, [after[0], end]];
    return this.database.isSqlite
      ? [`(${text}, ${tie}) > (?, ?) AND ${text} < ?`, [...after, end]]
      : [`(${text} > ? OR (${text} = ? AND ${tie} > ?)) AND ${text} < ?`, [after[0], ...after, end]];
  }

  /** Not by EXISTS or IN, for which MySQL may first read the whole set. */
  private inAll(sets: PeopleSet[], id: string): Statement {
    const isIn = ({ table, column, where }: Naming): string => {
      // Left to itself, MySQL may go through everyone who has a word to see whether one person does.
      const hint =
        table === 'user_words' && !this.database.isSqlite ? indexHint('PRIMARY', this.database.isSqlite) : '';
      return `(SELECT 1 FROM ${table} ${hint} WHERE ${column} = ${id} AND ${where} LIMIT 1) IS NOT NULL`;
    };
    const tests = sets.map((set) => `(${set.map(isIn).join(' OR ')})`);
    return [`(${tests.join(' AND ') || '1'})`, sets.flat().flatMap(({ values }) => values)];
  }
}

export function withWord(start: string): PeopleSet {
  return [
    { table: 'user_words', column: 'user_id', where: 'word >= ? AND word < ?', values: [start, pastAllWith(start)] },
  ];
}
