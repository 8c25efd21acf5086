import type { IncomingMessage } from 'node:http';
import { hasBody } from '../authentication/form.js';

export const PIECES = { free: 4096, bytesEach: 64 };

/** Each chunk is a call from the parser, so one connection that sent chunks of a byte could keep the process busy. */
export function isTooFinelyCut(pieces: number, bytes: number): boolean {
  return pieces > PIECES.free + bytes / PIECES.bytesEach;
}

/** Node would keep the start of a body that nobody reads, such as that of a GET, in as many pieces as it came in. */
export function dropUnreadBody(request: IncomingMessage): void {
  if (request.readableFlowing !== null || !hasBody(request.headers)) return;
  let [pieces, bytes] = [0, 0];
  request.on('data', ({ length }: Buffer) => {
    if (isTooFinelyCut(++pieces, (bytes += length))) request.socket.destroy();
  });
}
