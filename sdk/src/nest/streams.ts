import type { ServerResponse } from 'node:http';
import type { Caller } from '../http/authenticate.js';
import type { Verifier } from '../verifier/verifier.js';

/** Nearly every answer is over by then, and so costs no watch. */
const WATCH_AFTER_MS = 250;

const seen = new WeakSet<object>();

/** Node's own response, out of Express's or Fastify's. Undefined for what only looks like one. */
export function rawResponseOf(reply: unknown): ServerResponse | undefined {
  const given = reply as (ServerResponse & { raw?: ServerResponse }) | undefined;
  const response = given?.raw ?? given;
  return typeof response?.once === 'function' ? response : undefined;
}

/**
 * Cuts server-sent events, or with `all` any answer of no stated length, when its token ends. Cut, not ended, so that
 * the caller cannot take a part for the whole. Any other answer is left to finish.
 */
export function closeStreamWithToken(
  verifier: Verifier,
  caller: Caller,
  reply: unknown,
  which: 'events' | 'all',
): void {
  const response = rawResponseOf(reply);
  if (!response || response.destroyed || seen.has(response)) return;
  seen.add(response);

  let stop: (() => void) | undefined;
  let timer = setTimeout(() => (stop = verifier.watch(caller, cut)), WATCH_AFTER_MS).unref();
  response.once('close', () => {
    clearTimeout(timer);
    stop?.();
  });

  function cut(): void {
    if (!response || response.writableEnded) return;
    // Whether it is a stream shows only once it begins.
    if (!response.headersSent) timer = setTimeout(cut, WATCH_AFTER_MS).unref();
    else if (isStream(response, which)) response.destroy();
  }
}

function isStream(response: ServerResponse, which: 'events' | 'all'): boolean {
  if (/^text\/event-stream\b/i.test(sentHeader(response, 'content-type') ?? '')) return true;
  return which === 'all' && sentHeader(response, 'content-length') === undefined;
}

/** `getHeader` misses what was given only to `writeHead`, as Fastify, Nest's `@Sse()` and MCP servers do. */
function sentHeader(response: ServerResponse & { _header?: string }, name: string): string | undefined {
  return response.getHeader(name)?.toString() ?? new RegExp(`^${name}: *(.*)`, 'im').exec(response._header ?? '')?.[1];
}
