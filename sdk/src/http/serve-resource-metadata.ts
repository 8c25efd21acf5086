import type { Verifier } from '../verifier/verifier.js';
import type { HttpRequest } from './request.js';

/** What is used of a response. Those of `node:http` and Express fit, and so does Fastify's `reply.raw`. */
export interface HttpResponse {
  writeHead(status: number, headers: Record<string, string>): unknown;
  end(body?: string): unknown;
}

/** Gives true if it answered. Otherwise it calls `next`, if there is one. */
export type MetadataHandler = (request: HttpRequest, response: HttpResponse, next?: () => void) => boolean;

const METHODS = 'GET, HEAD, OPTIONS';
/** The document is public, and clients that run in a browser must be able to read it. */
const ANY_ORIGIN = { 'access-control-allow-origin': '*' };
const PREFLIGHT = { ...ANY_ORIGIN, 'access-control-allow-methods': METHODS, 'access-control-allow-headers': '*' };

/** Middleware that serves the verifier's protected resource metadata at its well-known path (RFC 9728 §3). */
export function serveResourceMetadata({ resourceMetadata }: Verifier): MetadataHandler {
  if (!resourceMetadata) throw new TypeError('Give the verifier the option "resourceMetadata".');
  const path = pathOf(new URL(resourceMetadata.url).pathname);
  const body = JSON.stringify(resourceMetadata.document);
  const headers = {
    ...ANY_ORIGIN,
    'content-type': 'application/json',
    'content-length': String(Buffer.byteLength(body)),
    'cache-control': 'public, max-age=300',
  };

  function answer(method: string | undefined, response: HttpResponse): void {
    if (method === 'GET' || method === 'HEAD') response.writeHead(200, headers);
    else if (method === 'OPTIONS') response.writeHead(204, PREFLIGHT);
    else response.writeHead(405, { allow: METHODS });
    response.end(method === 'GET' ? body : undefined);
  }

  return (request, response, next) => {
    const matches = pathOf(request.originalUrl ?? request.url ?? '') === path;
    if (matches) answer(request.method, response);
    else next?.();
    return matches;
  };
}

/** Clients differ on whether they keep an identifier's last slash. */
function pathOf(target: string): string {
  const path = target.split('?', 1)[0]!;
  return path.endsWith('/') ? path.slice(0, -1) : path;
}
