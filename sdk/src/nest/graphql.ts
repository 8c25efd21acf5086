import type { IncomingMessage } from 'node:http';
import type { ExecutionContext } from '@nestjs/common';
import type { Caller } from '../http/authenticate.js';
import type { HttpRequest } from '../http/request.js';
import { isObject, type JsonObject } from '../values.js';
import { callerOfSocket, type Link } from './connections.js';
import { upgradeLink, wsLink, type WsSocket } from './links.js';
import { rawResponseOf } from './streams.js';

/** What an operation came by. */
export type Origin = { link: Link } | { request: HttpRequest; response?: object; subscribes: boolean };

/** Nest's drivers put the HTTP request, or the context of graphql-ws, under `req`. */
export function originOf(context: ExecutionContext): Origin | undefined {
  const args = context.getArgs<unknown[]>();
  // A reference resolver has no arguments of its own.
  const [shared, info] = args.length === 3 ? args.slice(1) : args.slice(2);
  if (!isObject(shared)) return undefined;
  const link = [shared.req, shared].filter(isObject).map(linkIn).find(Boolean);
  if (link) return { link };

  const request = shared.req;
  if (!isObject(request) || !isObject(request.headers)) return undefined;
  const response = [request.res, shared.res, shared.reply].map(rawResponseOf).find(Boolean);
  // A subscription that could not be ended must not begin.
  const subscribes = isObject(info) && isObject(info.operation) && info.operation.operation === 'subscription';
  return subscribes && !response ? undefined : { request: request as unknown as HttpRequest, response, subscribes };
}

export function callerOfOperation(context: ExecutionContext): Caller | undefined {
  const origin = originOf(context);
  return origin && callerOfSocket('link' in origin ? origin.link.key : origin.request);
}

function linkIn(holder: JsonObject): Link | undefined {
  const { extra, connectionParams } = holder;
  if (isObject(extra) && isObject(extra.socket)) {
    return wsLink(extra.socket as unknown as WsSocket, extra.request as IncomingMessage, connectionParams);
  }
  return holder.upgrade === true ? upgradeLink(holder as unknown as IncomingMessage) : undefined;
}
