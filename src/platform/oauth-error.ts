export type OAuthErrorCode =
  // RFC 6749 §4.1.2.1, §4.2.2.1 and §5.2
  | 'invalid_request'
  | 'invalid_client'
  | 'invalid_grant'
  | 'invalid_scope'
  | 'unauthorized_client'
  | 'unsupported_grant_type'
  | 'unsupported_response_type'
  | 'access_denied'
  | 'server_error'
  | 'temporarily_unavailable'
  // RFC 6750 §3.1
  | 'invalid_token'
  | 'insufficient_scope'
  // RFC 7591 §3.2.2
  | 'invalid_redirect_uri'
  | 'invalid_client_metadata'
  // RFC 8707 §2
  | 'invalid_target'
  // OpenID Connect Core §3.1.2.6, and RFC 9470 §5
  | 'login_required'
  | 'consent_required'
  | 'interaction_required'
  | 'request_not_supported'
  | 'request_uri_not_supported'
  | 'registration_not_supported'
  | 'invalid_request_uri'
  | 'unmet_authentication_requirements'
  // RFC 8628 §3.5
  | 'authorization_pending'
  | 'slow_down'
  | 'expired_token'
  // RFC 9449 §12.2
  | 'invalid_dpop_proof'
  | 'use_dpop_nonce';

export interface Refusal {
  /** The private cause, in snake_case. It is logged, and never sent. */
  reason: string;
  /** Facts that help an admin to fix it. Never a secret. */
  details?: Record<string, unknown>;
  /** Headers that the answer must carry, such as a challenge. */
  headers?: Record<string, string>;
  /** Where it differs from the usual one for the error code. */
  status?: number;
}

const MAX_DESCRIPTION = 400;

/** The description tells the developer what to do and a stranger nothing; the reason tells the admin everything. */
export class OAuthError extends Error {
  constructor(
    readonly code: OAuthErrorCode,
    description: string,
    readonly refusal: Refusal,
  ) {
    // RFC 6749 §5.2 allows only printable ASCII without quotes and backslashes, and descriptions echo input.
    super(description.slice(0, MAX_DESCRIPTION).replace(/[^\x20\x21\x23-\x5b\x5d-\x7e]/g, '?'));
  }

  toJSON(): { error: string; error_description: string } {
    return { error: this.code, error_description: this.message };
  }
}
