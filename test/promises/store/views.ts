import { expect } from 'vitest';

const NAMES = ['id', 'kid', 'client_id', 'connection_id', 'request_id', 'group_id', 'user_id', 'name'];

/** What the admin API shows at each path. A list is keyed by its items' names, so that a later release may add some. */
export async function viewsOf(server, paths) {
  const views = {};
  for (const path of paths) {
    const { status, body } = await server.admin.get(path);
    expect(status, path).toBe(200);
    const nameOf = (item) => item[NAMES.find((name) => name in item)];
    views[path] = body.items ? Object.fromEntries(body.items.map((item) => [nameOf(item), item])) : body;
    expect(Object.keys(views[path]), path).not.toEqual([]);
    if (body.items)
      expect([Object.keys(views[path]).length, body.next_cursor], path).toEqual([body.items.length, null]);
  }
  return views;
}
