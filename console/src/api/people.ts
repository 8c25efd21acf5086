import { api, data, type Page, type Schemas } from './client';
import type { paths } from './schema';

export type PeopleQuery = NonNullable<paths['/admin/v1/users']['get']['parameters']['query']> & { limit: number };

const MAX_REQUESTS = 20;

/** In a large store the server may end a page before it has found anyone, so this asks on for a while. */
export async function findPeople(query: PeopleQuery): Promise<Page<Schemas['User']>> {
  const items: Schemas['User'][] = [];
  let { cursor } = query;
  for (let asked = 1; ; asked++) {
    const params = { query: { ...query, cursor, limit: query.limit - items.length } };
    const { items: more, next_cursor } = await data(api.GET('/admin/v1/users', { params }));
    items.push(...more);
    if (!next_cursor || items.length === query.limit || asked === MAX_REQUESTS) return { items, next_cursor };
    cursor = next_cursor;
  }
}
