import type { FastifyRequest } from 'fastify';
import type { BodyRule } from '../http/authentication/body.js';

/** Both are absent where no route matches. */
interface Route {
  url?: string;
  body?: BodyRule;
}

const ROUTE = Symbol('route');

/** Read once, since Fastify builds `routeOptions` anew each time. */
export function routeOf(request: FastifyRequest & { [ROUTE]?: Route }): Route {
  return (request[ROUTE] ??= request.routeOptions.config);
}
