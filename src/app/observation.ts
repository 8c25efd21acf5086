import type { INestApplication } from '@nestjs/common';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { parametersOf } from '../http/authentication/form.js';
import { Config } from '../platform/config/config.js';
import { Log } from '../platform/log.js';
import { Metrics } from '../platform/metrics/metrics.js';
import { requestContext } from '../platform/request-context.js';
import { parseTraceparent } from '../platform/trace-context.js';
import { routeOf } from './route.js';

type Timed = FastifyRequest & { startedAt: number };

/**
 * Counts and times every request, and logs it at the level `debug`. Call it before adding hooks that may answer.
 * It hooks `onSend`: `onResponse` would add two listeners to each answer, and miss the callers who have given up.
 */
export function observeRequests(fastify: FastifyInstance, app: INestApplication): void {
  const [{ requests, tokens }, log] = [app.get(Metrics), app.get(Log)];
  const logsEach = app.get(Config).logLevel === 'debug';
  fastify.decorateRequest('startedAt', 0);
  fastify.addHook('onRequest', (request, _, done) => {
    (request as Timed).startedAt = performance.now();
    done();
  });
  fastify.addHook('onSend', (request, { statusCode: status }, _, done) => {
    const { startedAt } = request as Timed;
    const elapsed = startedAt === 0 ? 0 : performance.now() - startedAt;
    // Only the template: a URL may hold a secret, and anyone can make up new ones.
    const route = routeOf(request).url ?? 'unmatched';
    requests.observe(route, status, elapsed);
    // Only a grant type that we know gets a 200.
    if (status === 200 && route === '/token') tokens.add(parametersOf(request).required('grant_type'));
    if (logsEach) log.debug('Answered', { ...whoAsked(request), route, status, duration_ms: +elapsed.toFixed(2) });
    done();
  });
}

/** A request that is refused before its body has been read has no context. */
function whoAsked({ id, method, headers }: FastifyRequest): object {
  const context = requestContext.getStore();
  return {
    request_id: id,
    ...parseTraceparent(headers.traceparent),
    address: context?.address,
    ...context?.actor,
    method,
  };
}
