import type { components, paths } from './schema.js';

/** A record or body of the admin API by its OpenAPI name, as in `Schema<'User'>`. */
export type Schema<Name extends keyof components['schemas']> = components['schemas'][Name];

export type Method = 'get' | 'post' | 'put' | 'patch' | 'delete';

type Routes = { [Path in keyof paths as Path extends `/admin/v1${infer Route}` ? Route : never]: paths[Path] };
type Route = keyof Routes;
type Operation<R extends Route, M extends Method> = Routes[R][M];

type Success<Op> = Op extends { responses: infer All } ? All[keyof All & (200 | 201 | 202 | 204)] : never;
type JsonOf<Message> = Message extends { content: { 'application/json': infer Json } } ? Json : undefined;

/** The JSON of a route's answer, or `undefined` if it has none. */
export type Answer<R extends Route, M extends Method> = JsonOf<Success<Operation<R, M>>>;
export type Item<R extends Route> = Answer<R, 'get'> extends { items: (infer One)[] } ? One : never;

type RouteWhere<M extends Method, Shape> = { [R in Route]: Operation<R, M> extends Shape ? R : never }[Route];
type Giving<Content> = { responses: { 200: { content: Content } } };

export type DownloadRoute = RouteWhere<'get', Giving<{ 'text/csv': unknown }>>;
export type ListRoute = RouteWhere<'get', Giving<{ 'application/json': { next_cursor: unknown } }>>;
export type JsonRoute<M extends Method> = Exclude<RouteWhere<M, { responses: unknown }>, DownloadRoute>;

type ParametersOf<Op> = Op extends { parameters: infer All } ? Pick<All, keyof All & ('path' | 'query')> : never;

type BodyOf<Op> = Op extends { requestBody: infer Body }
  ? { body: JsonOf<Body> }
  : Op extends { requestBody?: infer Body }
    ? { body?: JsonOf<Body> }
    : never;

/** A DELETE compares versions only where the record can also be read and patched. */
type Versioned = { patch: Route; delete: JsonRoute<'get'> & JsonRoute<'patch'>; get: never; post: never; put: never };
type ConditionOf<R extends Route, M extends Method> = R extends Versioned[M] ? { ifMatch?: string } : unknown;

type Options<R extends Route, M extends Method> = ParametersOf<Operation<R, M>> &
  BodyOf<Operation<R, M>> &
  ConditionOf<R, M> & { signal?: AbortSignal };

/** The options may be left out where the route needs none. */
export type Arguments<R extends Route, M extends Method> =
  Record<never, never> extends Options<R, M> ? [options?: Options<R, M>] : [options: Options<R, M>];
