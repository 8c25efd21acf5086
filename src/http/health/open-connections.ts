import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import type { Server } from 'node:http';
import { createServer, Server as NetServer, type AddressInfo, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable, type BeforeApplicationShutdown } from '@nestjs/common';
import { SECOND } from '../../platform/clock.js';
import { CAPACITY } from './capacity.js';

/** Connections that the system holds until they are accepted. */
export const BACKLOG = 4096;
export const GRACE = 10 * SECOND;
const QUIET_MS = 200;
const EVICTION_TRIES = 100;

/** The open connections of this process: bounds them, and ends them without losing a request. */
@Injectable()
export class OpenConnections implements BeforeApplicationShutdown {
  max = CAPACITY.connections;
  /** How many there have ever been. */
  accepted = 0;
  private readonly sockets = new Set<Socket>();
  private readonly listeners: NetServer[] = [];
  private server: Server | undefined;
  private isPaused = false;

  get size(): number {
    return this.sockets.size;
  }

  watch(server: Server): void {
    this.server = server;
    this.listeners.push(server);
    server.on('connection', (socket) => {
      if (this.sockets.size >= this.max) this.evict();
      this.accepted++;
      this.sockets.add(socket);
      socket.once('close', () => this.sockets.delete(socket));
    });
  }

  /** Reads from none of them until the event loop has come round. */
  pauseForThisTurn(): void {
    if (this.isPaused) return;
    this.isPaused = true;
    const reading = [...this.sockets].filter((socket) => !socket.isPaused());
    for (const socket of reading) socket.pause();
    setImmediate(() => {
      this.isPaused = false;
      for (const socket of reading) socket.resume();
    });
  }

  /** `localhost` has an address in each family. Fastify would start a second server, which nothing here watches. */
  async listenOnOtherLoopbacks(): Promise<void> {
    const { address: taken, port } = this.server!.address() as AddressInfo;
    for (const { address } of await lookup('localhost', { all: true })) {
      if (address === taken) continue;
      const listener = createServer({ allowHalfOpen: true, noDelay: true }, (socket) =>
        this.server!.emit('connection', socket),
      );
      // A machine may name ::1 and yet have no IPv6.
      const listening = once(listener.listen({ host: address, port, backlog: BACKLOG }), 'listening');
      if (await listening.catch(() => false)) this.listeners.push(listener);
    }
  }

  /** Closing a port resets the connections that wait to be accepted, so it is done at a moment when none does. */
  async closePort(): Promise<void> {
    const giveUpAt = performance.now() + SECOND;
    for (let seen = -1; seen !== this.accepted && performance.now() < giveUpAt; await sleep(2)) seen = this.accepted;
    this.stopListening();
  }

  /**
   * Every answer now closes its connection. One that is idle may have its next request on the wire already, so the
   * idle ones are closed only once the others have stopped going.
   */
  async drain(giveUpAt: number): Promise<void> {
    let [size, changedAt] = [this.size, performance.now()];
    while (this.size > 0 && performance.now() < giveUpAt) {
      await sleep(20);
      if (this.size !== size) [size, changedAt] = [this.size, performance.now()];
      else if (performance.now() - changedAt >= QUIET_MS) this.closeIdle();
    }
    for (const socket of this.sockets) socket.destroy();
  }

  /** For a server that is closed without `drain`: Node would wait for ever on a connection that sends nothing. */
  beforeApplicationShutdown(): void {
    this.stopListening();
    this.closeIdle();
    if (this.size > 0) setTimeout(() => this.server?.closeAllConnections(), GRACE).unref();
  }

  private stopListening(): void {
    // The HTTP server's own `close` would also cut the idle connections, at once.
    for (const listener of this.listeners.splice(0)) if (listener.listening) NetServer.prototype.close.call(listener);
  }

  private closeIdle(): void {
    this.server?.closeIdleConnections();
    for (const socket of this.sockets) if (socket.bytesRead === 0) socket.destroy();
  }

  /** An old connection goes rather than the new one, or whoever merely holds many open would shut everyone out. */
  private evict(): void {
    let tries = 0;
    for (const socket of this.sockets) {
      this.sockets.delete(socket);
      // Node's own mark of a connection that is owed an answer.
      const busy = Boolean((socket as { _httpMessage?: unknown })._httpMessage);
      if (!busy || ++tries > EVICTION_TRIES) return void socket.destroy();
      this.sockets.add(socket);
    }
  }
}
