import { IntrinsicException } from '@nestjs/common';
import type { ErrorCode, Reason, VerificationError } from '../verifier/errors.js';

/** A refusal as a socket or a message carries it. `status` and `message` are those of Nest's own errors. */
export interface MessageRefusal {
  status: 'error';
  statusCode: number;
  error?: ErrorCode;
  message: string;
  /** With a missing scope: all that the handler needs. */
  scope?: string;
  /** With `use_dpop_nonce`. */
  nonce?: string;
}

const GRAPHQL_CODES: Record<number, string> = { 400: 'BAD_REQUEST', 401: 'UNAUTHENTICATED', 403: 'FORBIDDEN' };

/** The usual descriptions speak of HTTP's headers. */
const WITHOUT_HEADERS: Partial<Record<Reason, string>> = {
  token_missing: 'Send an access token.',
  malformed_header: 'Send one access token, as "Bearer" and the token.',
};

const refusals = new WeakSet<object>();

export function messageRefusal({
  statusCode,
  code,
  reason,
  message,
  scopes,
  nonce,
}: VerificationError): MessageRefusal {
  const refusal: MessageRefusal = {
    status: 'error',
    statusCode,
    error: code,
    message: WITHOUT_HEADERS[reason] ?? message,
    scope: scopes?.join(' '),
    nonce,
  };
  refusals.add(refusal);
  return refusal;
}

export function isOurRefusal(value: object): boolean {
  return refusals.has(value);
}

/** graphql-js passes on the `extensions` of any error, and Nest does not log an intrinsic one. */
export class GraphqlRefusal extends IntrinsicException {
  readonly extensions: Record<string, unknown>;

  constructor(cause: VerificationError) {
    const { message, error, scope, nonce } = messageRefusal(cause);
    super(message, { cause });
    this.extensions = { code: GRAPHQL_CODES[cause.statusCode] ?? 'SERVICE_UNAVAILABLE', error, scope, nonce };
  }
}
