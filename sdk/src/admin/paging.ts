import { IssuerError } from '../issuer/issuer-error.js';
import { isText } from '../values.js';
import type { AdminConnection, CallOptions } from './admin-connection.js';

/** Asks for a page only when the one before is used up. A short or empty page is not the end: a null cursor is. */
export async function* itemsOf(
  api: AdminConnection,
  route: string,
  options: CallOptions = {},
): AsyncGenerator<unknown> {
  let cursor = options.query?.cursor;
  do {
    const page = await api.json('GET', route, { ...options, query: { ...options.query, cursor } });
    const next = page?.next_cursor;
    if (!Array.isArray(page?.items) || !(next === null || (isText(next) && next !== cursor))) {
      throw new IssuerError(`GET ${route} did not answer with the next page of a list.`);
    }
    yield* page.items;
    cursor = next;
  } while (cursor !== null);
}
