import { LessThan, type FindOptionsWhere } from 'typeorm';
import { cursorAfter, foreignCursor, keyIn, type Page, type PageRequest } from '../../platform/database/paging.js';
import type { Table } from '../../platform/database/table.js';
import type { Authorization } from './authorization.entity.js';

type Where = FindOptionsWhere<Authorization>;

/** Only for one person's, which are few enough to sort: an index for this would slow every sign-in to an app. */
export async function readNewestFirst(
  rows: Table<Authorization>,
  { limit, cursor }: PageRequest,
  where: Where,
): Promise<Page<Authorization>> {
  const found = await rows.find(cursor === undefined ? where : olderThan(cursor, where), {
    order: { created_at: 'DESC', id: 'DESC' },
    take: limit + 1,
    index: ['user_id', 'id'],
  });
  const last = found.length > limit ? found[limit - 1] : undefined;
  return { items: found.slice(0, limit), next_cursor: last ? cursorAfter(`${last.created_at} ${last.id}`) : null };
}

function olderThan(cursor: string, where: Where): Where[] {
  const [, time, id] = /^(\d{1,15}) ([\w-]{1,64})$/.exec(keyIn(cursor)) ?? [];
  if (!time || !id) throw foreignCursor();
  return [
    { ...where, created_at: LessThan(Number(time)) },
    { ...where, created_at: Number(time), id: LessThan(id) },
  ];
}
