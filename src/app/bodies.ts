import type { IncomingMessage } from 'node:http';
import { BadRequestException, PayloadTooLargeException, UnsupportedMediaTypeException } from '@nestjs/common';
import type { INestApplication } from '@nestjs/common';
import { PATH_METADATA } from '@nestjs/common/constants.js';
import { MetadataScanner, ModulesContainer, Reflector } from '@nestjs/core';
import { RouteConfig } from '@nestjs/platform-fastify';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { ACCESS_RULE, callerOf, type AccessRule } from '../http/authentication/access.js';
import { BODY_RULE, JSON_LIMIT_BYTES, NOT_A_FORM, RawBody, usualBodyOf } from '../http/authentication/body.js';
import type { BodyRule } from '../http/authentication/body.js';
import { FORM_TYPE, hasBody } from '../http/authentication/form.js';
import { isTooFinelyCut, PIECES } from '../http/health/body-pieces.js';
import { BUSY, DECODED, RequestMemory } from '../http/health/request-memory.js';
import { routeOf } from './route.js';

type Kind = RawBody['type'] | 'other';
type Done = (error: Error | null, body?: unknown) => void;

const JSON_TYPES = ['application/json', 'application/merge-patch+json'];
const TOO_FINE = `Past ${PIECES.free} chunks, a body must come in chunks of ${PIECES.bytesEach} bytes or more.`;

/**
 * Receives each body as its route has declared, and parses none: the guard does that. A body is whole before its
 * sender is judged, or an admin could begin a request, lose their access, and finish it.
 *
 * Call it before the routes are registered.
 */
export function receiveBodies(fastify: FastifyInstance, app: INestApplication): void {
  const declared = tellRoutesTheirRules(app).flatMap(({ mediaType }) => mediaType ?? []);
  const mediaTypes = { form: FORM_TYPE, json: [...new Set([...JSON_TYPES, ...declared])], other: '*' };
  const memory = app.get(RequestMemory);
  const reserve = (request: FastifyRequest, bytes: number): void => {
    if (!(callerOf(request) ? memory.holdParsed(request.raw, bytes) : memory.hold(request.raw, bytes))) throw BUSY;
  };
  fastify.removeAllContentTypeParsers();
  for (const kind of Object.keys(mediaTypes) as Kind[]) {
    fastify.addContentTypeParser(mediaTypes[kind], (request: FastifyRequest, stream: IncomingMessage, done: Done) => {
      const rule = routeOf(request).body;
      if (!rule) return done(null);
      if (kind === 'other' || (kind === 'form') !== (rule.type === 'form'))
        return skip(stream, Math.max(rule.limit, JSON_LIMIT_BYTES), done, () => misfit(kind, rule, done));
      const hold = (bytes: number): boolean => memory.hold(request.raw, kind === 'form' ? bytes * DECODED : bytes);
      collect(stream, rule.limit, hold, done, (bytes) => done(null, new RawBody(kind, bytes, reserve)));
    });
  }
  fastify.addHook('onRequest', ({ raw: { headers } }, _, done) => {
    // Many clients name a media type with every request. Without a body it means nothing, whichever it is.
    if (headers['content-type'] !== undefined && !hasBody(headers)) headers['content-type'] = undefined;
    done();
  });
}

/** Nest shows Fastify a handler's `RouteConfig`, but nothing that is declared on its controller. */
function tellRoutesTheirRules(app: INestApplication): BodyRule[] {
  const rules: BodyRule[] = [];
  const [reflector, scanner] = [new Reflector(), new MetadataScanner()];
  const { KEY } = RouteConfig({});
  for (const { metatype } of [...app.get(ModulesContainer).values()].flatMap((one) => [...one.controllers.values()])) {
    const prototype = metatype!.prototype as Record<string, () => unknown>;
    for (const handler of scanner.getAllMethodNames(prototype).map((name) => prototype[name]!)) {
      if (!Reflect.hasMetadata(PATH_METADATA, handler)) continue;
      const declared = <Rule>(key: string): Rule | undefined => reflector.getAllAndOverride(key, [handler, metatype!]);
      const body = declared<BodyRule>(BODY_RULE) ?? usualBodyOf(declared<AccessRule>(ACCESS_RULE));
      Reflect.defineMetadata(KEY, { ...reflector.get<object>(KEY, handler), body }, handler);
      rules.push(body);
    }
  }
  return rules;
}

function misfit(kind: Kind, { type, mediaType }: BodyRule, done: Done): void {
  if (mediaType) return done(new UnsupportedMediaTypeException(`Send "Content-Type: ${mediaType}".`));
  // The guard refuses it, in a way that the admin can look up.
  if (type === 'form' && kind === 'json') return done(null, NOT_A_FORM);
  const advice = {
    form: `Send the parameters as ${FORM_TYPE}.`,
    json: 'Send JSON, with the header Content-Type: application/json.',
  }[type];
  // A form is what `curl -d` sends by default: the body may well be sound JSON.
  done(
    type === 'json' && kind === 'form' ? new BadRequestException(advice) : new UnsupportedMediaTypeException(advice),
  );
}

/** Into one buffer, not a list of chunks, which may be of one byte each and cost hundreds. */
function collect(
  stream: IncomingMessage,
  limit: number,
  hold: (bytes: number) => boolean,
  done: Done,
  whole: (bytes: Buffer) => void,
): void {
  let bytes: Buffer | undefined;
  const most = Number(stream.headers['content-length'] ?? limit);
  const take = (chunk: Buffer, before: number): boolean => {
    const [needed, room] = [before + chunk.length, bytes?.length ?? 0];
    const length = needed <= room ? room : Math.max(needed, Math.min(2 * before, most));
    if (length > room && !hold(length - room)) return false;
    if (!bytes) bytes = chunk;
    else if (length > room) bytes = Buffer.concat([bytes.subarray(0, before), chunk], length);
    else chunk.copy(bytes, before);
    return true;
  };
  read(stream, limit, take, done, (size) => whole(size === bytes!.length ? bytes! : bytes!.subarray(0, size)));
}

/** To its end, so that a sender who is still writing gets to read the refusal. */
function skip(stream: IncomingMessage, limit: number, done: Done, whole: () => void): void {
  read(stream, limit, () => true, done, whole);
}

/** Ends by `whole` if there was a body, and by `done` if it was empty or has failed. */
function read(
  stream: IncomingMessage,
  limit: number,
  take: (chunk: Buffer, before: number) => boolean,
  done: Done,
  whole: (size: number) => void,
): void {
  if (Number(stream.headers['content-length']) > limit) return done(tooLarge(limit));
  let [size, pieces, isOver] = [0, 0, false];
  // A flag costs a token request less than taking the listeners off again.
  const fail = (error: Error): void => {
    if (isOver) return;
    isOver = true;
    stream.off('data', onData);
    done(error);
  };
  const onData = (chunk: Buffer): void => {
    if (size + chunk.length > limit) fail(tooLarge(limit));
    else if (isTooFinelyCut(++pieces, size)) fail(new BadRequestException(TOO_FINE));
    else if (take(chunk, size)) size += chunk.length;
    else fail(BUSY);
  };
  const onEnd = (): void => {
    if (isOver) return;
    isOver = true;
    if (size === 0) done(null);
    else whole(size);
  };
  stream.on('data', onData).on('end', onEnd);
  stream.on('error', () => fail(new BadRequestException('The body was cut short.')));
}

function tooLarge(limit: number): Error {
  return new PayloadTooLargeException(`The body is too large. Send at most ${limit} bytes.`);
}
