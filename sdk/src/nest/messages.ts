import { createHash } from 'node:crypto';
import type { ExecutionContext } from '@nestjs/common';
import { authenticateRequest, type Caller } from '../http/authenticate.js';
import { isObject, type JsonObject } from '../values.js';
import type { VerificationError } from '../verifier/errors.js';
import type { Verifier } from '../verifier/verifier.js';
import { load } from './optional-packages.js';
import { messageRefusal } from './refusals.js';

/** The key that makes a payload an envelope: `{ $authorization: 'Bearer …', data }`. */
export const ENVELOPE = '$authorization';

const GRPC_CODES: Record<number, number> = { 400: 3, 401: 16, 403: 7, 503: 14 };

/** By the list of a handler's arguments, which all of its guards share: what came with the message. */
const opened = new WeakMap<object, { headers: { authorization?: string } }>();
/** By the transport's context, since parameter decorators get a copy of that list. */
const callers = new WeakMap<object, { caller: Caller; verifier: Verifier }>();

/** Finds a message's token, and leaves only the payload for interceptors, pipes and the handler. */
export function openEnvelope(context: ExecutionContext): { headers: { authorization?: string } } {
  const args = context.getArgs<unknown[]>();
  const known = opened.get(args);
  if (known) return known;
  const [payload, transport] = args;
  const wrapped = isObject(payload) && Object.hasOwn(payload, ENVELOPE);
  if (wrapped) args[0] = payload.data;
  const message = { headers: { authorization: textOf(wrapped ? payload[ENVELOPE] : headerOf(transport)) } };
  opened.set(args, message);
  return message;
}

/** A message has no method or URL for a proof to name, so a bound token never passes. */
export async function authenticateMessage(verifier: Verifier, context: ExecutionContext): Promise<Caller> {
  const caller = await authenticateRequest(verifier, openEnvelope(context));
  const key = keyOf(context);
  if (!key) throw new Error('This transport gives its handlers no context, so their callers cannot be told apart.');
  callers.set(key, { caller, verifier });
  return caller;
}

export function callerOfMessage(context: ExecutionContext): Caller | undefined {
  return checkOfMessage(context)?.caller;
}

export function checkOfMessage(context: ExecutionContext): { caller: Caller; verifier: Verifier } | undefined {
  const key = keyOf(context);
  return key && callers.get(key);
}

/** Once the handler has run, the refusal lacks the mark that lets the sender repeat the message. */
export async function rpcException(
  error: VerificationError,
  context: ExecutionContext,
  { handled = false } = {},
): Promise<Error> {
  const { RpcException } = await load('@nestjs/microservices');
  const { authorization } = openEnvelope(context).headers;
  const details = isGrpcMetadata(keyOf(context))
    ? { code: GRPC_CODES[error.statusCode] }
    : { refused: authorization && !handled ? fingerprint(authorization) : undefined };
  return new RpcException({ ...messageRefusal(error), ...details });
}

/** Tells the sender that its own token was refused, and not one that a handler used further on. */
export function fingerprint(authorization: string): string {
  return createHash('sha256').update(authorization).digest('base64url').slice(0, 16);
}

function keyOf(context: ExecutionContext): JsonObject | undefined {
  const transport = context.getArgByIndex<unknown>(1);
  return isObject(transport) ? transport : undefined;
}

function isGrpcMetadata(transport?: JsonObject): boolean {
  return typeof transport?.getMap === 'function';
}

function headerOf(transport: unknown): unknown {
  if (!isObject(transport)) return undefined;
  if (isGrpcMetadata(transport)) return call(transport, 'get', 'authorization');
  const [message, nats] = [call(transport, 'getMessage'), call(transport, 'getHeaders')];
  return (
    at(message, 'headers', 'authorization') ?? // Kafka
    at(message, 'properties', 'headers', 'authorization') ?? // RabbitMQ
    at(call(transport, 'getPacket'), 'properties', 'userProperties', 'authorization') ?? // MQTT 5
    call(nats, 'values', 'authorization')
  );
}

function call(holder: unknown, method: string, ...args: unknown[]): unknown {
  return isObject(holder) && typeof holder[method] === 'function' ? holder[method](...args) : undefined;
}

function at(holder: unknown, ...path: string[]): unknown {
  return path.reduce((value, key) => (isObject(value) ? value[key] : undefined), holder);
}

/** Repeated values are joined into what is no token, and so refused. */
function textOf(value: unknown): string {
  const values: unknown[] = Array.isArray(value) ? value : [value];
  return values.map((item) => (typeof item === 'string' || Buffer.isBuffer(item) ? item.toString() : '')).join(',');
}
