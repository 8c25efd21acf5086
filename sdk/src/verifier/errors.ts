/** Each reason with its public error code (RFC 6750 §3.1, RFC 9449 §7.1) and description. */
const REASONS = {
  token_missing: [undefined, 'Send an access token in the Authorization header.'],
  malformed_header: ['invalid_request', 'Send one Authorization header, holding a scheme and one token.'],
  malformed: ['invalid_token', 'The access token is malformed.'],
  bad_signature: ['invalid_token', 'The access token is not signed by the issuer.'],
  unknown_key: ['invalid_token', 'The access token is not signed by the issuer.'],
  wrong_type: ['invalid_token', 'This is not an access token.'],
  wrong_issuer: ['invalid_token', 'The access token comes from another issuer.'],
  wrong_audience: ['invalid_token', 'The access token is meant for another API.'],
  expired: ['invalid_token', 'The access token has expired. Get a new one.'],
  not_yet_valid: ['invalid_token', 'The access token is not valid yet.'],
  revoked: ['invalid_token', 'The access token is no longer valid. Get a new one.'],
  inactive: ['invalid_token', 'The access token is no longer valid. Get a new one.'],
  opaque_not_accepted: ['invalid_token', 'This API is not set up to introspect opaque tokens.'],
  proof_missing: ['invalid_token', 'The access token is bound to a key. Send it by the DPoP scheme, with a proof.'],
  not_bound: ['invalid_token', 'The access token is not bound to a DPoP key.'],
  proof_wrong_key: ['invalid_token', 'The access token is bound to another key.'],
  proof_malformed: ['invalid_dpop_proof', 'The DPoP proof is malformed or wrongly signed.'],
  proof_wrong_request: ['invalid_dpop_proof', 'The DPoP proof names another method or URL.'],
  proof_wrong_token: ['invalid_dpop_proof', 'The DPoP proof names another access token.'],
  proof_wrong_time: ['invalid_dpop_proof', 'The DPoP proof is too old or too new. Check your clock.'],
  proof_replayed: ['invalid_dpop_proof', 'Make a new DPoP proof for each request.'],
  nonce_required: ['use_dpop_nonce', 'Put the value of the DPoP-Nonce header in the proof.'],
  insufficient_scope: ['insufficient_scope', 'The access token lacks a scope that this request needs.'],
  insufficient_role: ['insufficient_scope', 'The caller has none of the roles that this request needs.'],
  roles_missing: ['insufficient_scope', 'This request needs a role, and the access token has no roles claim.'],
  revocation_list_stale: ['temporarily_unavailable', 'Revocations cannot be checked at present. Try again.'],
  issuer_unavailable: ['temporarily_unavailable', 'The access token cannot be checked at present. Try again.'],
  closed: ['temporarily_unavailable', 'The verifier is closed.'],
} as const;

const STATUSES = {
  invalid_request: 400,
  invalid_token: 401,
  invalid_dpop_proof: 401,
  use_dpop_nonce: 401,
  insufficient_scope: 403,
  temporarily_unavailable: 503,
} as const;

export type Reason = keyof typeof REASONS;
export type ErrorCode = keyof typeof STATUSES;

interface Details {
  cause?: unknown;
  nonce?: string;
  scopes?: readonly string[];
}

/** A refusal. `code` and `message` are safe to send to the caller; `reason` and `cause` are for logs and tests. */
export class VerificationError extends Error {
  override readonly name: string = 'VerificationError';
  /** Absent when no token was sent (RFC 6750 §3.1). */
  readonly code: ErrorCode | undefined;
  readonly statusCode: number;
  /** With `use_dpop_nonce`: the value for the `DPoP-Nonce` header. */
  readonly nonce?: string;
  /** With `insufficient_scope`: all that the request needs. */
  readonly scopes?: readonly string[];

  constructor(
    readonly reason: Reason,
    details: Details = {},
  ) {
    const [code, message] = REASONS[reason];
    super(message, { cause: details.cause });
    this.code = code;
    this.statusCode = code ? STATUSES[code] : 401;
    this.nonce = details.nonce;
    this.scopes = details.scopes;
  }
}

/** The token may well be good, but the list is too old to say so. Answer 503: a new token would not help. */
export class StaleRevocationListError extends VerificationError {
  override readonly name: string = 'StaleRevocationListError';

  constructor(cause?: unknown) {
    super('revocation_list_stale', { cause });
  }
}
