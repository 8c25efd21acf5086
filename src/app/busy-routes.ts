import type { INestApplication } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { AuthenticatedClient } from '../domain/clients/client.js';
import type { AccessGuard } from '../http/authentication/access.guard.js';
import { ACCESS_RULE, callerOf, type AccessRule } from '../http/authentication/access.js';
import { parametersOf } from '../http/authentication/form.js';
import { TokenController } from '../http/oauth/token.controller.js';
import type { ErrorFilter } from './error.filter.js';

const BUSY_ROUTES: Record<string, 'token' | 'introspect' | undefined> = {
  '/token': 'token',
  '/introspect': 'introspect',
};

/**
 * Calls our guard, the handler and our error filter of the two busiest routes without Nest's router, which takes a
 * seventh of a token's cost to do the same. Call it before the routes are registered.
 */
export function shortenBusyRoutes(fastify: FastifyInstance, app: INestApplication): void {
  const config = app.get(ApplicationConfig);
  // Only Nest's router would run those of a plug-in.
  if (countGlobalEnhancers(config) !== 2) return;
  const [guard] = config.getGlobalGuards() as [AccessGuard];
  const [filter] = config.getGlobalFilters() as [ErrorFilter];
  const controller = app.get(TokenController);
  const rule = Reflect.getMetadata(ACCESS_RULE, TokenController) as AccessRule;

  async function serve(handler: 'token' | 'introspect', request: FastifyRequest, reply: FastifyReply): Promise<void> {
    try {
      await guard.admit(request, rule);
      await controller[handler](callerOf<AuthenticatedClient>(request)!, parametersOf(request), reply, request);
    } catch (error) {
      filter.respond(error, request, reply);
    }
  }

  fastify.addHook('onRoute', (route) => {
    const handler = route.method === 'POST' && BUSY_ROUTES[route.url];
    if (!handler) return;
    route.handler = (request, reply) => void serve(handler, request, reply).catch((error) => reply.send(error));
  });
}

function countGlobalEnhancers(config: ApplicationConfig): number {
  return [
    ...[config.getGlobalGuards(), config.getGlobalRequestGuards()],
    ...[config.getGlobalFilters(), config.getGlobalRequestFilters()],
    ...[config.getGlobalInterceptors(), config.getGlobalRequestInterceptors()],
    ...[config.getGlobalPipes(), config.getGlobalRequestPipes()],
  ].flat().length;
}
