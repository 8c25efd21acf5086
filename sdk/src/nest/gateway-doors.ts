import type { IncomingMessage } from 'node:http';
import { refusalFor } from '../http/refusal.js';
import type { HttpRequest } from '../http/request.js';
import { toError } from '../values.js';
import { VerificationError } from '../verifier/errors.js';
import type { Connections } from './connections.js';
import { handshakeOf, ioLink, upgrades, wsLink, type IoSocket, type WsSocket } from './links.js';
import { isOurRefusal, messageRefusal } from './refusals.js';

/** What one gateway does about those who connect. */
export interface Door {
  name: string;
  connections: Connections;
  /** Rejects to turn the connection away. */
  check(key: object, request: () => HttpRequest): Promise<void>;
  opened(socket: object): void;
}

/** A server or a namespace of socket.io. */
interface IoServer {
  server?: IoServer;
  local: { disconnectSockets(): void };
  _opts?: { connectionStateRecovery?: object };
  use(middleware: (socket: IoSocket, next: (error?: Error) => void) => void): unknown;
  prependListener(event: 'connection', listener: (socket: IoSocket) => void): unknown;
}

type Verdict = (passes: boolean, status?: number, body?: string, headers?: object) => void;

interface WsServer {
  clients?: Set<{ terminate(): void }>;
  options: { verifyClient?: ((info: { req: IncomingMessage }, done: Verdict) => unknown) | null };
  prependListener(event: 'connection', listener: (socket: WsSocket, request: IncomingMessage) => void): unknown;
}

/** Checks during the handshake, so that a refused socket reaches no `handleConnection` and hears no broadcast. */
export function fitDoor(server: unknown, door: Door, { guarded }: { guarded: boolean }): void {
  const has = (name: string): boolean => name in Object(server);
  if (has('use')) fitIo(server as IoServer, door, guarded);
  else if (has('handleUpgrade')) fitWs(server as WsServer, door, guarded);
  else if (guarded) {
    throw new Error(`${door.name} cannot be guarded: its adapter is neither socket.io nor ws. Mark it @Public().`);
  }
}

function fitIo(server: IoServer, door: Door, guarded: boolean): void {
  // socket.io sends a returning socket what it missed before any middleware can look at its token.
  if (guarded && (server.server ?? server)._opts?.connectionStateRecovery) {
    throw new Error(`${door.name} would send missed messages to unchecked sockets. Turn connectionStateRecovery off.`);
  }
  // A gateway with its own port listens before this runs, and not every Nest 11 turns early sockets away.
  if (guarded) server.local.disconnectSockets();
  server.use((socket, next) => {
    door
      .check(socket, () => ioLink(socket).request())
      .then(
        () => next(),
        (error: unknown) => next(connectError(error)),
      );
  });
  server.prependListener('connection', (socket) => {
    door.opened(socket);
    door.connections.watch(ioLink(socket));
  });
}

function connectError(error: unknown): Error {
  if (!(error instanceof VerificationError)) return toError(error);
  const data = messageRefusal(error);
  return Object.assign(new Error(data.message), { data });
}

function fitWs(server: WsServer, door: Door, guarded: boolean): void {
  if (guarded) for (const early of server.clients ?? []) early.terminate();
  const earlier = server.options.verifyClient;
  server.options.verifyClient = (info, done): void => {
    door
      .check(info.req, () => handshakeOf(info.req))
      .then(() => {
        // ws tells the two forms apart by their number of parameters.
        if (earlier?.length === 2) earlier(info, done);
        else done(!earlier || Boolean(earlier(info, done)));
      })
      .catch((error: unknown) => {
        if (!(error instanceof VerificationError)) return done(false, 500);
        const { status, headers, body } = refusalFor(error, info.req);
        done(false, status, JSON.stringify(body), { ...headers, 'Content-Type': 'application/json' });
      });
  };
  server.prependListener('connection', (socket, request) => {
    door.opened(socket);
    if (upgrades.has(socket)) return;
    upgrades.set(socket, request);
    door.connections.transfer(request, socket);
    door.connections.watch(wsLink(socket, request));
    // Nest 11 emits an exception on the socket's object, where no client hears it. Nest 12 sends it in this form.
    socket.on('exception', (data) => isOurRefusal(data) && socket.send(JSON.stringify({ event: 'exception', data })));
  });
}
