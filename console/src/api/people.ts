import { api, data, type Page, type Schemas } from './client';
import type { paths } from './schema';

export type PeopleQuery = NonNullable<paths['/admin/v1/users']['get']['parameters']['query']> & { limit: number };

const MAX_REQUESTS = 20;

export function findPeople(query: PeopleQuery): Promise<Page<Schemas['User']>> {
  return fillPage(query, (part) => data(api.GET('/admin/v1/users', { params: { query: part } })));
}

/** In a large store the server may end a page before it has found anyone, so this asks on for a while. */
export async function fillPage<Query extends { limit: number; cursor?: string }, Item>(
  query: Query,
  load: (query: Query) => Promise<Page<Item>>,
): Promise<Page<Item>> {
  const items: Item[] = [];
  let { cursor } = query;
  for (let asked = 1; ; asked++) {
    const { items: more, next_cursor } = await load({ ...query, cursor, limit: query.limit - items.length });
    items.push(...more);
    if (!next_cursor || items.length === query.limit || asked === MAX_REQUESTS) return { items, next_cursor };
    cursor = next_cursor;
  }
}
