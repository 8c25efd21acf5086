import type { Server } from 'node:http';
import { HttpException } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { CAPACITY } from '../http/health/capacity.js';
import { SECOND } from '../platform/clock.js';
import type { Config } from '../platform/config/config.js';
import { randomId } from '../platform/crypto/secrets.js';
import { endOfExcess, queryIn } from '../platform/parameters.js';
import { requestContext, type RequestContext } from '../platform/request-context.js';
import { addressOf, dropForwardedPorts } from './caller-address.js';

const TIME_TO_SEND = 30 * SECOND;
const MAX_KEPT_LENGTH = 255;
const RFC_8414_PATH = '/.well-known/oauth-authorization-server';

export function createAdapter({ issuer, trustProxy }: Config): FastifyAdapter {
  const adapter = new FastifyAdapter<Server>({
    skipMiddie: true,
    trustProxy: trustProxy.length > 0 && trustProxy,
    genReqId: randomId,
    requestTimeout: TIME_TO_SEND,
    return503OnClosing: false,
    // Node gives a request the longer of its two time limits, and by default looks at them only twice a minute.
    http: { maxHeaderSize: CAPACITY.headBytes, headersTimeout: TIME_TO_SEND, connectionsCheckingInterval: SECOND / 2 },
    routerOptions: { maxParamLength: 1000, ignoreTrailingSlash: true },
    rewriteUrl: ({ url = '/' }: { url?: string }) => withoutPrefix(withoutExcess(url), issuer.path),
  });
  const fastify = adapter.getInstance<FastifyInstance>();
  // Node drops the rest in silence, and a proxy's own come last. One more shows that there were too many.
  fastify.server.maxHeadersCount = CAPACITY.headers + 1;
  fastify.addHook('onRequest', (request, reply, done) => {
    // Nothing is cached unless its route says so (RFC 6749 §5.1).
    void reply.headers({
      'cache-control': 'no-store',
      pragma: 'no-cache',
      'x-content-type-options': 'nosniff',
      'x-request-id': request.id,
    });
    if (trustProxy.length > 0) dropForwardedPorts(request);
    if (request.raw.rawHeaders.length <= 2 * CAPACITY.headers) done();
    else done(new HttpException(`Send at most ${CAPACITY.headers} headers.`, 431));
  });
  // After the body has been read: its stream events would lose the context.
  fastify.addHook('preHandler', (request, _, done) => requestContext.run(contextOf(request), done));
  return adapter;
}

/** An idle connection's timer keeps the context of its last request, so nothing in it may be large. */
function contextOf(request: FastifyRequest): RequestContext {
  const { traceparent, 'user-agent': agent = '', 'x-forwarded-for': hops = '' } = request.headers;
  const address = addressOf(request);
  return {
    requestId: request.id,
    address: hops.length > MAX_KEPT_LENGTH ? copyOf(address) : address,
    userAgent: agent.length > MAX_KEPT_LENGTH ? copyOf(agent.slice(0, MAX_KEPT_LENGTH)) : agent,
    actor: {},
    traceparent: traceparent && traceparent.length > MAX_KEPT_LENGTH ? undefined : traceparent,
  };
}

/** A part of a string keeps the whole alive. */
function copyOf(part: string): string {
  return Buffer.from(part).toString();
}

/** The router parses a query at once. Of one with too many parameters it gets just enough for the guard to refuse. */
function withoutExcess(url: string): string {
  const query = queryIn(url);
  const end = endOfExcess(query);
  return end === undefined ? url : url.slice(0, url.length - query.length + end);
}

/** A proxy may keep the issuer's path or strip it, and RFC 8414 §3.1 puts it after the well-known part. */
function withoutPrefix(url: string, prefix: string): string {
  if (prefix === '') return url;
  if (url === RFC_8414_PATH + prefix || url === `${RFC_8414_PATH + prefix}/`) return RFC_8414_PATH;
  const rest = url.slice(prefix.length);
  return url.startsWith(prefix) && /^($|[/?])/.test(rest) ? rest.replace(/^\/?/, '/') : url;
}
