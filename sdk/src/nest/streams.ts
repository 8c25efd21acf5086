import type { ServerResponse } from 'node:http';
import type { Caller } from '../http/authenticate.js';
import type { Verifier } from '../verifier/verifier.js';

/** Nearly every answer is over by then, and so costs no watch. */
const WATCH_AFTER_MS = 250;

const seen = new WeakSet<object>();

/**
 * Cuts an answer of no stated length, such as server-sent events, when its token ends. Cut, not ended, so that the
 * caller cannot take a part for the whole. An answer that is merely slow is left to finish.
 */
export function closeStreamWithToken(verifier: Verifier, caller: Caller, reply: object | undefined): void {
  const response = (reply && 'raw' in reply ? reply.raw : reply) as ServerResponse | undefined;
  if (typeof response?.once !== 'function' || response.destroyed || seen.has(response)) return;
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
    else if (!response.hasHeader('content-length')) response.destroy();
  }
}
