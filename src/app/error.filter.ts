import { STATUS_CODES } from 'node:http';
import { Catch, Injectable, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Refusals } from '../domain/audit/refusals.js';
import { pathOf } from '../http/authentication/form.js';
import { PageRoutes } from '../http/pages/page-routes.js';
import { Visits } from '../http/pages/visits.js';
import { Throttled, Unavailable } from '../platform/errors.js';
import { Log } from '../platform/log.js';
import { OAuthError } from '../platform/oauth-error.js';
import { ErrorFormats } from './error-formats.js';
import { errorPage, recoveryPage } from './error-pages.js';
import { toFailure, type Failure } from './failure.js';

const PROTOCOL_ROUTES =
  /^\/(token|introspect|revoke|jwks|userinfo|par|device_authorization|register|revocations|check|\.well-known)(\/|$)/;
const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;

/** Answers every error in the form that the route's callers expect. */
@Catch()
@Injectable()
export class ErrorFilter implements ExceptionFilter {
  constructor(
    private readonly visits: Visits,
    private readonly pageRoutes: PageRoutes,
    private readonly formats: ErrorFormats,
    private readonly refusals: Refusals,
    private readonly log: Log,
  ) {}

  catch(error: unknown, host: ArgumentsHost): void {
    const http = host.switchToHttp();
    this.respond(error, http.getRequest(), http.getResponse());
  }

  respond(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
    void reply.send(this.answer(error, request, reply));
  }

  private answer(error: unknown, request: FastifyRequest, reply: FastifyReply): string | object {
    const path = request.routeOptions.url ?? pathOf(request);
    const isPage = this.pageRoutes.has(path) || (request.is404 && request.headers.accept?.includes('text/html'));
    const visit = isPage ? this.visits.openAnyway(request, reply) : undefined;
    const recovery = visit && recoveryPage(visit, error, this.pageRoutes.isDestination(path));
    if (recovery !== undefined) return recovery;
    const format = this.formats.at(path);
    const failure = wrongMethod(request) ?? format?.toFailure?.(error) ?? toFailure(error);
    this.record(path, error, failure);
    const { status, code, message, headers = {}, problems } = failure;
    void reply.status(status).headers({ ...headers, 'cache-control': 'no-store' });
    if (visit) return errorPage(visit, failure);
    if (format) {
      void reply.type(format.contentType);
      return format.toBody(error, failure);
    }
    // RFC 6749 §5.2 knows only 400 for a body that cannot be read.
    if (PROTOCOL_ROUTES.test(path)) {
      if (status === 415) void reply.status(400);
      return { ...new OAuthError(code, message, { reason: code }).toJSON(), request_id: request.id };
    }
    void reply.type('application/problem+json');
    return {
      type: 'about:blank',
      title: STATUS_CODES[status],
      status,
      detail: message,
      errors: problems,
      request_id: request.id,
    };
  }

  private record(path: string, error: unknown, { code }: Failure): void {
    if (error instanceof OAuthError) this.refusals.note(path, error);
    else if (error instanceof Throttled)
      this.refusals.note(path, new OAuthError(code, error.message, { reason: 'throttled', details: error.details }));
    else if (error instanceof Unavailable && error.cause) this.log.error(error.message, error);
    else if (code === 'server_error') this.log.error('A request failed', error);
  }
}

/** RFC 9110 §15.5.6. */
function wrongMethod(request: FastifyRequest): Failure | undefined {
  const url = pathOf(request);
  const allow = request.is404 ? METHODS.filter((method) => request.server.findRoute({ method, url })).join(', ') : '';
  // The look-up also matches a path with an empty id, which the router has refused whatever the method.
  return allow && !allow.includes(request.method)
    ? { status: 405, code: 'invalid_request', message: `This route takes ${allow}.`, headers: { allow } }
    : undefined;
}
