import { And, LessThan, MoreThan, type FindOptionsOrder, type FindOptionsWhere, type ObjectLiteral } from 'typeorm';
import { compareText, cursorAfter, fold, foreignCursor, keyIn, pastAllWith, startingWith } from './paging.js';
import type { Page, PageRequest } from './paging.js';
import type { Table } from './table.js';

/** How many rows a page may pass over because an earlier index has found them. It then ends short. */
const MAX_SKIPPED = 1000;

/** The columns of an index: one of folded text and, unless that is unique, one that breaks ties. */
export type SearchIndex<Row> = [text: keyof Row & string, tie?: keyof Row & string];

/** The last row that was read, and the number of the index that it was read from. */
export interface Place {
  index: number;
  after?: [text: string, tie: string];
}

/**
 * The rows in which any index's text starts with `q`: first those that the first index finds, in its order, then those
 * that only the second finds, and so on. One order for all would have to sort every match to find the first page.
 */
export async function searchPage<Row extends ObjectLiteral>(
  table: Table<Row>,
  { q = '', cursor, limit }: PageRequest,
  indexes: SearchIndex<Row>[],
): Promise<Page<Row>> {
  const prefix = fold(q);
  const items: Row[] = [];
  let place = cursor === undefined ? { index: 0 } : placeIn(cursor, indexes.length);
  let skipped = 0;
  while (place.index < indexes.length) {
    const { index } = place;
    const [text, tie] = indexes[index]!;
    const take = Math.max(limit + 1 - items.length, Math.min(skipped, MAX_SKIPPED + 1 - skipped));
    const rows = await readOn(table, indexes[index]!, prefix, place, take);
    for (const row of rows) {
      const isNew = !indexes.slice(0, index).some(([earlier]) => (row[earlier] as string | null)?.startsWith(prefix));
      if (isNew ? items.length === limit : ++skipped > MAX_SKIPPED) return { items, next_cursor: cursorAt(place) };
      if (isNew) items.push(row);
      place = { index, after: [row[text] as string, tie ? (row[tie] as string) : ''] };
    }
    if (rows.length < take) place = { index: index + 1 };
  }
  return { items, next_cursor: null };
}

/** The different values of an indexed column that start with `prefix`, by one step into the index for each. */
export async function valuesStartingWith<Row extends ObjectLiteral>(
  table: Table<Row>,
  column: keyof Row & string,
  prefix: string,
  where: FindOptionsWhere<Row> = {},
): Promise<string[]> {
  const values: string[] = [];
  const order = { [column]: 'ASC' } as FindOptionsOrder<Row>;
  for (;;) {
    const [row] = await table.find({ ...where, [column]: textsAfter(values.at(-1), prefix) }, { order, take: 1 });
    if (!row) return values;
    values.push(row[column] as string);
  }
}

async function readOn<Row extends ObjectLiteral>(
  table: Table<Row>,
  [text, tie]: SearchIndex<Row>,
  prefix: string,
  { after }: Place,
  take: number,
): Promise<Row[]> {
  const read = (where: object, ...columns: string[]): Promise<Row[]> => {
    const order = Object.fromEntries(columns.map((column) => [column, 'ASC'])) as FindOptionsOrder<Row>;
    return table.find(where, { order, take });
  };
  const tied =
    tie && after?.[0].startsWith(prefix) ? await read({ [text]: after[0], [tie]: MoreThan(after[1]) }, tie) : [];
  if (tied.length === take) return tied;
  const later = await read({ [text]: textsAfter(after?.[0], prefix) }, ...(tie ? [text, tie] : [text]));
  return [...tied, ...later].slice(0, take);
}

function textsAfter(last: string | undefined, prefix: string): unknown {
  const begun = last !== undefined && compareText(last, prefix) >= 0;
  return begun ? And(MoreThan(last), LessThan(pastAllWith(prefix))) : startingWith(prefix);
}

/** The text comes last, since it may hold anything. A tie is an id, which holds no line break. */
export function cursorAt({ index, after }: Place): string {
  return cursorAfter(after ? `${index}\n${after[1]}\n${after[0]}` : String(index));
}

export function placeIn(cursor: string, indexCount: number): Place {
  const [, index, tie = '', text] = /^(\d)(?:\n([^\n]*)\n(.*))?$/s.exec(keyIn(cursor)) ?? [];
  if (index === undefined || Number(index) >= indexCount) throw foreignCursor();
  return { index: Number(index), after: text === undefined ? undefined : [text, tie] };
}
