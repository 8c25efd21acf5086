import { Injectable } from '@nestjs/common';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { callerOf } from '../authentication/access.js';
import { dropUnreadBody } from './body-pieces.js';
import { CAPACITY } from './capacity.js';
import { Lifecycle } from './lifecycle.js';
import { OpenConnections } from './open-connections.js';
import { BUSY, RequestMemory } from './request-memory.js';

/** Probes must get through, metadata costs no more than a refusal, and long polls have limits of their own. */
const NEVER_SHED = /^\/(health\/|\.well-known\/|(jwks|metrics|revocations)\/?(\?|$))/;
const STARTS_PER_TURN = 64;
/** Node accepts one connection in each turn of its loop, so turns are kept short while connections come in. */
const STARTS_PER_TURN_WHILE_ACCEPTING = 2;
/** Refusing costs time too. Callers who ask again at once would otherwise leave none for anything else. */
const REFUSALS_PER_START = 2;
const FULL_POLL_MS = 2;

const AT_WORK = Symbol('at work');

type Done = (error?: Error) => void;

interface Waiter {
  request: FastifyRequest;
  done: Done;
  since: number;
}

/**
 * Sheds load. With many connections, requests would wait unseen in the system's socket buffers. So they are read at
 * once and wait in one queue here, where those that have waited too long can be told so.
 *
 * It also saves a quarter of a token's cost. The requests of one turn of the event loop start together, so they pass
 * through each step side by side, while its code is in the processor's cache.
 */
@Injectable()
export class RequestQueue {
  readonly limits = {
    working: 512,
    waiting: 10_000,
    waitMs: 500,
    /** With no more connections than this, a request is never shed, however slow the machine. */
    uncrowded: 256,
  };
  working = 0;
  private refused = 0;
  private readonly queue: Waiter[] = [];
  private acceptedBefore = 0;
  private scheduled = false;
  private heldBack = 0;

  constructor(
    private readonly connections: OpenConnections,
    private readonly memory: RequestMemory,
    private readonly lifecycle: Lifecycle,
  ) {}

  /** How many requests have been turned away, for want of time or of memory. */
  get shed(): number {
    return this.refused + this.memory.shed;
  }

  get waiting(): number {
    return this.queue.length;
  }

  guard(fastify: FastifyInstance): void {
    // Only once the body is there, so that a slow sender holds no place.
    fastify.addHook('preValidation', (request, _, done) => this.enter(request, done));
    // Not when the caller hangs up: the work goes on, and so does its memory.
    fastify.addHook('onSend', (request, reply, payload, done) => {
      if (typeof payload === 'string' && payload.length > CAPACITY.ownBytes && !callerOf(request))
        this.memory.holdIfUnread(request.raw, payload.length);
      this.leave(request, reply, done);
    });
  }

  private get isCrowded(): boolean {
    return this.connections.size > this.limits.uncrowded;
  }

  private enter(request: FastifyRequest, done: Done): void {
    dropUnreadBody(request.raw);
    const passes = NEVER_SHED.test(request.url);
    if (!this.memory.admit(request.raw, !passes) && request.url !== '/health/live') return this.refuse(done);
    if (passes) return done();
    if (this.queue.length >= this.limits.waiting) return this.refuse(done);
    this.queue.push({ request, done, since: performance.now() });
    this.schedule();
  }

  private leave(request: FastifyRequest, reply: FastifyReply, done: Done): void {
    this.mark(request, false);
    dropUnreadBody(request.raw);
    if (this.lifecycle.phase === 'stopping') void reply.header('connection', 'close');
    if (!this.isCrowded || reply.statusCode !== 429 || this.heldBack >= this.limits.waiting) {
      this.memory.answered(request.raw);
      return done();
    }
    // A runaway service asks again as soon as it is refused, and would fill the queue with that alone.
    this.heldBack++;
    setTimeout(() => {
      this.heldBack--;
      this.memory.answered(request.raw);
      done();
    }, this.limits.waitMs);
  }

  /** A mark and a count: a Set would keep finished requests from being collected while they are young. */
  private mark(request: FastifyRequest & { [AT_WORK]?: boolean }, atWork: boolean): void {
    this.working += Number(atWork) - Number(request[AT_WORK] ?? false);
    request[AT_WORK] = atWork;
  }

  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    if (this.working < this.limits.working) setImmediate(this.takeTurn);
    else setTimeout(this.takeTurn, FULL_POLL_MS);
  }

  private readonly takeTurn = (): void => {
    const { queue, limits, connections } = this;
    const accepting = connections.accepted !== this.acceptedBefore;
    this.acceptedBefore = connections.accepted;
    this.scheduled = false;
    const share = accepting ? STARTS_PER_TURN_WHILE_ACCEPTING : STARTS_PER_TURN;
    const room = Math.min(share, limits.working - this.working);
    const late = queue.splice(0, this.countLate(share * REFUSALS_PER_START, room > 0));
    // Under overload the newest go first: their callers are still there, and get an answer in good time.
    const starting = room > 0 ? queue.splice(late.length > 0 ? -room : 0, room) : [];
    for (const { done } of late) this.refuse(done);
    for (const waiter of starting) this.start(waiter);
    if (queue.length > 0) this.schedule();
  };

  private countLate(most: number, isMoving: boolean): number {
    const { queue, limits } = this;
    const overdue = performance.now() - limits.waitMs;
    // A short queue that moves is a slow machine, or a burst, and no overload.
    const sheddable = Math.min(most, isMoving ? queue.length - limits.uncrowded : queue.length);
    let late = 0;
    while (late < sheddable && queue[late]!.since < overdue) late++;
    return late;
  }

  private start({ request, done }: Waiter): void {
    if (request.raw.socket.destroyed) return this.refuse(done);
    this.mark(request, true);
    done();
  }

  private refuse(done: Done): void {
    this.refused++;
    done(BUSY);
  }
}
