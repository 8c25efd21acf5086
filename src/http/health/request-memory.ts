import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Unavailable } from '../../platform/errors.js';
import { CAPACITY } from './capacity.js';
import { afterEachRead, stopParsing } from './http-parser.js';
import { OpenConnections } from './open-connections.js';

// Made once: its stack would be the dearest part of a refusal.
export const BUSY = new Unavailable('The server is busy. Try again shortly.');
const BUSY_ON_THE_WIRE =
  'HTTP/1.1 503 Service Unavailable\r\nRetry-After: 1\r\nConnection: close\r\nContent-Length: 0\r\n\r\n';

/** A query or a form is held as it came, and again decoded, at up to two bytes a character. */
export const DECODED = 3;
/** Bytes of heap, roughly: for the objects of any request, and for each header or parameter beside its text. */
const COST = { request: 6 * 1024, field: 128 };
/** Every request at work may have parsed this much. */
const SMALL_JSON_BYTES = 32 * 1024;

/** What one connection holds. */
interface Account {
  socket: Socket;
  /** How much of what was read belongs to requests that have begun, and how much was read before the latest read. */
  assigned: number;
  readBefore: number;
  /** The memory of a head that is not whole yet. */
  arriving: number;
  /** Its requests that are not finished, their bytes, and how many of them are at work or wait to be. */
  requests: number;
  bytes: number;
  working: number;
  /** Those at work that must not be cut. */
  kept: number;
  /** Its part of `shared`. */
  charged: number;
  closed: boolean;
  isCut: boolean;
}

/** What one request holds. */
interface Entry {
  account: Account;
  bytes: number;
  parsed: number;
  working: boolean;
  kept: boolean;
}

interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  server: Server;
}

// Kept on the socket and the request: in a Map, finished requests could not be collected while they are young.
const ACCOUNT = Symbol('account');
const ENTRY = Symbol('entry');
type Accounted = Socket & { [ACCOUNT]?: Account };
type Entered = IncomingMessage & { [ENTRY]?: Entry };

/**
 * Bounds the sum of what callers make this process hold: heads and bodies, whole or in part, pipelined requests, and
 * answers that are not being read. Each connection has a little of its own, and takes the rest from a shared amount.
 * When that is gone, connections that only keep us waiting are cut, the longest silent first, and then large requests
 * are refused. Ordinary ones never touch it, so they go on.
 */
@Injectable()
export class RequestMemory implements OnApplicationShutdown {
  readonly limits = { shared: CAPACITY.sharedBytes, parsed: CAPACITY.parsedBytes };
  shared = 0;
  parsed = 0;
  /** How many bodies have been refused, and connections cut. */
  shed = 0;
  /** The accounts that use shared memory and may be cut, in the order in which they were last heard from. */
  private readonly stalled = new Set<Account>();
  /** The part of `shared` on connections that were cut, whose work is about to end. */
  private leaving = 0;
  private cutThisTurn = 0;
  private server: Server | undefined;

  constructor(private readonly connections: OpenConnections) {}

  watch(server: Server): void {
    this.server = server;
    server.on('connection', (socket) => this.open(socket));
    // Unlike Fastify's hooks, these also tell of the requests that Node or the router refuses.
    subscribe('http.server.request.start', this.onStart);
    subscribe('http.server.response.finish', this.onFinish);
  }

  onApplicationShutdown(): void {
    unsubscribe('http.server.request.start', this.onStart);
    unsubscribe('http.server.response.finish', this.onFinish);
  }

  /** Counts more bytes to a request. False if there is no room for them. */
  hold(request: Entered, bytes: number): boolean {
    const entry = request[ENTRY];
    if (!entry) return true;
    entry.bytes += bytes;
    entry.account.bytes += bytes;
    this.charge(entry.account);
    return this.makeRoom(entry.account) || this.refuse();
  }

  /** As `hold`, for what a known caller's JSON becomes. It has an amount of its own, so neither can starve the other. */
  holdParsed(request: Entered, bytes: number): boolean {
    const entry = request[ENTRY];
    if (!entry?.working || bytes <= SMALL_JSON_BYTES) return true;
    if (this.parsed > 0 && this.parsed + bytes > this.limits.parsed) return this.refuse();
    entry.parsed += bytes;
    this.parsed += bytes;
    return true;
  }

  /**
   * The request has arrived whole. From now on it counts until it is answered, even if its caller hangs up.
   *
   * @param kept Its connection is not cut to make room. Anyone could fill the memory with long polls that were.
   */
  admit(request: Entered, kept: boolean): boolean {
    const entry = request[ENTRY];
    if (!entry) return true;
    entry.working = true;
    entry.account.working++;
    entry.kept = kept;
    entry.account.kept += Number(kept);
    this.charge(entry.account);
    // Small requests whose callers have hung up are bounded by no count of connections.
    return this.makeRoom(entry.account) && (this.shared <= 2 * this.limits.shared || this.isAlone(entry.account));
  }

  answered(request: Entered): void {
    const entry = request[ENTRY];
    if (!entry?.working) return;
    entry.working = false;
    entry.account.working--;
    entry.account.kept -= Number(entry.kept);
    this.parsed -= entry.parsed;
    this.charge(entry.account);
  }

  /** Counts an answer, as text and as bytes, if the system has not taken it off our hands at once. */
  holdIfUnread(request: Entered, length: number): void {
    setImmediate(() => {
      const entry = request[ENTRY];
      if (entry && !this.hold(request, 2 * length)) this.cut(entry.account);
    });
  }

  private open(socket: Accounted): void {
    const counts = { assigned: 0, readBefore: 0, arriving: 0, requests: 0, bytes: 0, working: 0, kept: 0, charged: 0 };
    const account = (socket[ACCOUNT] = { socket, closed: false, isCut: false, ...counts });
    afterEachRead(socket, () => this.onRead(account));
    socket.once('close', () => this.close(account));
  }

  private onRead(account: Account): void {
    account.readBefore = account.socket.bytesRead;
    // The parser has it in a buffer, and in strings too.
    account.arriving = 2 * Math.max(0, Math.min(account.readBefore - account.assigned, CAPACITY.headBytes));
    this.charge(account);
    // One request that is whole gets its refusal from its route.
    if (!this.makeRoom(account) && (account.arriving > CAPACITY.ownBytes || account.requests > 1)) this.cut(account);
  }

  private readonly onStart = (message: unknown): void => {
    const { request, server } = message as Exchange;
    const account = server === this.server && (request.socket as Accounted)[ACCOUNT];
    if (!account) return;
    const { rawHeaders, method = '', url = '', headers } = request;
    let head = `${method}  HTTP/1.1\r\n\r\n`.length + url.length;
    for (const text of rawHeaders) head += text.length + 2;
    // The head ended within this read, however it was spaced.
    const headEnd = Math.min(Math.max(account.assigned + head, account.readBefore), account.socket.bytesRead);
    account.assigned = headEnd + Number(headers['content-length'] ?? 0);
    account.arriving = 0;
    const fields = rawHeaders.length / 2 + countOf('&', url);
    const bytes = COST.request + head + url.length * (DECODED - 1) + fields * COST.field;
    (request as Entered)[ENTRY] = { account, bytes, parsed: 0, working: false, kept: false };
    account.requests++;
    account.bytes += bytes;
    if (account.requests > CAPACITY.pipelined) this.cut(account);
  };

  private readonly onFinish = (message: unknown): void => {
    const { request, server } = message as Exchange;
    if (server !== this.server) return;
    this.answered(request);
    // Node keeps a request that has been answered for as long as its body is still to come.
    if (request.complete) this.release(request);
    else request.once('end', () => this.release(request));
  };

  private release(request: Entered): void {
    const entry = request[ENTRY];
    if (!entry) return;
    request[ENTRY] = undefined;
    entry.account.requests--;
    entry.account.bytes -= entry.bytes;
    this.charge(entry.account);
  }

  private close(account: Account): void {
    account.closed = true;
    this.charge(account);
  }

  private charge(account: Account): void {
    const { closed, working, kept, bytes, arriving } = account;
    const charged = closed ? (working > 0 ? bytes : 0) : Math.max(0, arriving + bytes - CAPACITY.ownBytes);
    if (charged === 0 && account.charged === 0) return;
    this.shared += charged - account.charged;
    if (account.isCut) this.leaving += charged - account.charged;
    account.charged = charged;
    this.stalled.delete(account);
    if (charged > 0 && kept === 0 && !closed) this.stalled.add(account);
  }

  private makeRoom(account: Account): boolean {
    if (account.charged === 0) return true;
    const fits = (): boolean => this.shared - this.leaving <= this.limits.shared;
    for (const other of this.stalled) {
      if (fits()) break;
      if (other !== account) this.cut(other);
    }
    return fits() || this.isAlone(account);
  }

  /** Whatever a route takes must fit, however small the heap. */
  private isAlone({ charged, requests }: Account): boolean {
    return this.shared === charged && requests <= 1;
  }

  private refuse(): false {
    this.shed++;
    return false;
  }

  private cut(account: Account): void {
    if (account.isCut) return;
    this.charge(account);
    const { socket, working, charged } = account;
    account.isCut = true;
    this.leaving += charged;
    const { _httpMessage: answer } = socket as { _httpMessage?: ServerResponse };
    // A 503 says that nothing was done, which holds only with nothing at work and no answer under way.
    if (socket.writable && working === 0 && !answer?.headersSent) socket.write(BUSY_ON_THE_WIRE);
    this.shed++;
    stopParsing(socket);
    socket.destroy();
    this.close(account);
    // Node lets go of it only at the end of this turn of its loop, which could first read thousands more.
    if (this.cutThisTurn === 0) setImmediate(() => (this.cutThisTurn = 0));
    if ((this.cutThisTurn += charged) > this.limits.shared / 2) this.connections.pauseForThisTurn();
  }
}

function countOf(character: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}
