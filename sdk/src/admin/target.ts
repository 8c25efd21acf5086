import { isText } from '../values.js';

export interface TargetParts {
  path?: Record<string, unknown>;
  query?: Record<string, unknown>;
}

const ROUTE = /^(\/([\w-]+|\{\w+\}))+$/;
const PAGING = ['cursor', 'limit'];

/** A route's path and query. No value can lead the request to another route, or widen it by being absent. */
export function targetOf(route: string, { path = {}, query = {} }: TargetParts): string {
  if (!ROUTE.test(route)) {
    throw new TypeError(
      `${JSON.stringify(route)} is not a route such as "/users/{id}". Put values in "path" and "query".`,
    );
  }
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) {
    if (value !== undefined || !PAGING.includes(name)) search.set(name, queryValue(name, value));
  }
  const filled = route.replace(/\{(\w+)\}/g, (_, name: string) => segment(name, path[name]));
  return search.size > 0 ? `${filled}?${search}` : filled;
}

/** URL parsers resolve "." and "..", even when they are escaped. */
function segment(name: string, value: unknown): string {
  if (!isText(value) || value === '.' || value === '..' || /\p{Surrogate}/u.test(value)) {
    throw new TypeError(`"path.${name}" must be non-empty, well-formed text, and not "." or "..".`);
  }
  return encodeURIComponent(value);
}

function queryValue(name: string, value: unknown): string {
  if (['string', 'number', 'boolean'].includes(typeof value)) return String(value);
  throw new TypeError(`"query.${name}" must be text, a number or a boolean. To do without it, leave the key out.`);
}
