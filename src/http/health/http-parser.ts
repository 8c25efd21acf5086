import type { Socket } from 'node:net';

// Node documents no way to do either of these, so they reach into the parser of a connection.

interface Parser {
  [callback: number]: ((result: unknown) => void) | undefined;
  constructor: { kOnExecute: number };
  _consumed?: boolean;
  onIncoming: () => number;
}

/** To llhttp: expect no body, and no further request. */
const LAST_MESSAGE = 2;

/**
 * Calls `listener` each time that the server has parsed what it read from `socket`. The parser reads the socket
 * natively, and a `data` listener would end that and slow every request, so the parser's own callback is wrapped.
 */
export function afterEachRead(socket: Socket, listener: () => void): void {
  const { parser } = socket as { parser?: Parser };
  const original = parser?._consumed ? parser[parser.constructor.kOnExecute] : undefined;
  if (!parser || !original) return void socket.on('data', listener);
  parser[parser.constructor.kOnExecute] = (result) => {
    original(result);
    listener();
  };
}

/** One read may hold thousands of requests, and Node would start them all although their socket is destroyed. */
export function stopParsing(socket: Socket): void {
  const { parser } = socket as { parser?: Parser };
  if (parser) parser.onIncoming = () => LAST_MESSAGE;
}
