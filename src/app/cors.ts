import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Client } from '../domain/clients/client.js';
import type { Clients } from '../domain/clients/clients.js';
import { callerOf } from '../http/authentication/access.js';
import { pathOf } from '../http/authentication/form.js';

const OPEN_ROUTES = /^\/(jwks$|register$|\.well-known\/)/;
const CLIENT_ROUTES = /^\/(token|revoke|userinfo|par|device_authorization)$/;

/** Metadata is open to every origin, and the routes of browser apps to registered ones. None takes cookies. */
export function allowBrowserApps(fastify: FastifyInstance, clients: Clients): void {
  async function allow(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { origin } = request.headers;
    const path = pathOf(request);
    const open = OPEN_ROUTES.test(path);
    if (open) void reply.header('access-control-allow-origin', '*');
    else if (origin === undefined || !CLIENT_ROUTES.test(path)) return;
    else if (await isRegistered(request, origin)) void reply.header('access-control-allow-origin', origin);
    else return;
    void reply.header('access-control-expose-headers', 'WWW-Authenticate, DPoP-Nonce, Retry-After, X-Request-Id');
    if (request.method !== 'OPTIONS') return;
    const headers = request.headers['access-control-request-headers'] ?? '';
    void reply.headers({
      'access-control-allow-methods': 'GET, POST',
      'access-control-allow-headers': headers,
      'access-control-max-age': '600',
    });
  }

  /** A preflight or a failed request names no client that we could trust, so any client's origin will do for it. */
  async function isRegistered(request: FastifyRequest, origin: string): Promise<boolean> {
    const caller = callerOf<Pick<Client, 'client_id'>>(request);
    try {
      if (!caller) return await clients.allowsOrigin(origin);
      const client = await clients.find(caller.client_id);
      return client !== undefined && (client.selfRegistered !== undefined || client.allowed_origins.includes(origin));
    } catch {
      // The database is away, and the answer that is being sent already says so.
      return false;
    }
  }

  fastify.addHook('onRequest', (request, reply, done) => {
    const path = request.method === 'OPTIONS' ? pathOf(request) : '';
    if (OPEN_ROUTES.test(path) || CLIENT_ROUTES.test(path)) void reply.status(204).send();
    else done();
  });
  fastify.addHook('onSend', (request, reply, _, done) => {
    if (request.headers.origin === undefined && !OPEN_ROUTES.test(request.url)) done();
    else allow(request, reply).then(() => done(), done);
  });
}
