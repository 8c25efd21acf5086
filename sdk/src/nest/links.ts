import type { IncomingMessage } from 'node:http';
import type { HttpRequest } from '../http/request.js';
import { isObject } from '../values.js';
import { VerificationError } from '../verifier/errors.js';
import type { Link } from './connections.js';
import { messageRefusal } from './refusals.js';

export interface IoSocket {
  handshake: { auth?: unknown };
  request: IncomingMessage;
  connected: boolean;
  emit(event: string, data: unknown): unknown;
  once(event: 'disconnect', listener: () => void): unknown;
  disconnect(): unknown;
}

export interface WsSocket {
  readyState: number;
  send(text: string): void;
  on(event: string, listener: (data: object) => void): unknown;
  close(code: number, reason: string): void;
}

const OPEN = 1;
/** graphql-ws calls it Forbidden, and its client then reconnects with new parameters. It gives up after 4401. */
const CLOSE_REFUSED = 4403;
const CLOSE_TRY_LATER = 1013;

/** The requests that opened sockets of the ws adapter, which do not keep them. */
export const upgrades = new WeakMap<object, IncomingMessage>();

export function ioLink(socket: IoSocket): Link {
  return {
    key: socket,
    request: () => handshakeOf(socket.request, socket.handshake.auth),
    isOpen: () => socket.connected,
    onClose: (listener) => socket.once('disconnect', listener),
    close: (error): void => {
      socket.emit('exception', messageRefusal(error));
      socket.disconnect();
    },
  };
}

export function wsLink(socket: WsSocket, request?: IncomingMessage, parameters?: unknown): Link {
  return {
    key: socket,
    request: () => handshakeOf(request, parameters),
    isOpen: () => socket.readyState === OPEN,
    onClose: (listener) => socket.on('close', listener),
    close: (error) => socket.close(error.statusCode === 503 ? CLOSE_TRY_LATER : CLOSE_REFUSED, error.message),
  };
}

/** For a WebSocket of which only the request is in reach. */
export function upgradeLink(request: IncomingMessage): Link {
  return {
    key: request,
    request: () => handshakeOf(request),
    isOpen: () => !request.socket.destroyed,
    onClose: (listener) => request.socket.once('close', listener),
    close: () => request.socket.destroy(),
  };
}

export function gatewayLink(client: object): Link {
  return 'handshake' in client ? ioLink(client as IoSocket) : wsLink(client as WsSocket, upgrades.get(client));
}

/**
 * A browser cannot set a WebSocket's headers, so parameters of the connection come first. Always a new object:
 * socket.io opens many sockets on one request, and each must be checked anew.
 */
export function handshakeOf(request?: IncomingMessage, parameters?: unknown): HttpRequest {
  const { method, url, headers = {}, rawHeaders, socket } = request ?? {};
  const given = isObject(parameters) ? parameters : {};
  const { token, authorization = given.Authorization, dpop } = given;
  const value = authorization ?? token;
  if (value === undefined || value === null) return { method, url, headers, rawHeaders, socket };
  if (typeof value !== 'string') throw new VerificationError('malformed_header');
  const credentials = {
    authorization: value.includes(' ') ? value : `Bearer ${value}`,
    dpop: typeof dpop === 'string' ? dpop : undefined,
  };
  return { method, url, socket, headers: { host: request?.headers.host, ...credentials } };
}
