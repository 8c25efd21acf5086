import type { FastifyRequest } from 'fastify';
import { ASYMMETRIC_ALGORITHMS } from '../../domain/clients/public-keys.js';
import { scopesOf, tokenTypeOf, type AccessClaims } from '../../domain/tokens/access-claims.js';
import type { IssuedTo } from '../../domain/tokens/key-kinds.js';
import { MAX_TOKEN_LENGTH } from '../../domain/tokens/token-size.js';
import { OAuthError } from '../../platform/oauth-error.js';
import { hasForm, parametersOf } from './form.js';

export type Scheme = 'Bearer' | 'DPoP';

const CHALLENGES: Record<Scheme, string> = {
  Bearer: 'Bearer realm="grantkeep"',
  DPoP: `DPoP realm="grantkeep", algs="${ASYMMETRIC_ALGORITHMS.join(' ')}"`,
};

/** RFC 6750 §2.1 and §2.2, and RFC 9449 §7.1. A token in the query is not looked for: URLs end up in logs. */
export function readAccessToken(request: FastifyRequest): { scheme: Scheme; token: string } {
  const { authorization = '' } = request.headers;
  const named = /^(bearer|dpop)\b/i.exec(authorization)?.[1]?.toLowerCase();
  const scheme = named === 'dpop' ? 'DPoP' : 'Bearer';
  const inHeader = named && (/^\w+ +(\S+)$/.exec(authorization)?.[1] ?? '');
  const form = request.method === 'POST' && hasForm(request) ? parametersOf(request) : undefined;
  const inBody = form?.optional('access_token', MAX_TOKEN_LENGTH);
  if (inHeader === '' || (inHeader !== undefined && inBody !== undefined)) {
    const description = `Send one token, as 'Authorization: ${scheme} <token>'.`;
    throw challenged(new OAuthError('invalid_request', description, { reason: 'bearer_malformed' }), scheme);
  }
  const token = inHeader ?? inBody;
  if (token !== undefined) return { scheme, token };
  // RFC 6750 §3.1: the challenge to a request with no token at all carries no error code.
  throw new OAuthError('invalid_token', 'Send an access token in the Authorization header.', {
    reason: 'token_missing',
    headers: { 'www-authenticate': CHALLENGES.Bearer },
  });
}

/** Any one of `accepted` is enough. */
export function assertScope(claims: AccessClaims, accepted: string[]): void {
  if (scopesOf(claims).some((scope) => accepted.includes(scope))) return;
  const description = `This needs a token with the scope ${accepted.join(' or ')}.`;
  const error = new OAuthError('insufficient_scope', description, { reason: 'scope_missing' });
  throw challenged(error, tokenTypeOf(claims), accepted[0]);
}

export function invalidToken(reason: string, scheme: Scheme = 'Bearer', issuedTo?: IssuedTo): OAuthError {
  const description = 'The access token is expired, revoked or not meant for this API.';
  return challenged(new OAuthError('invalid_token', description, { reason, details: { ...issuedTo } }), scheme);
}

/** The error as a protected resource sends it (RFC 6750 §3, RFC 9449 §7.1 and §9). */
export function challenged({ code, message, refusal }: OAuthError, scheme: Scheme, scope?: string): OAuthError {
  const challenge = `${CHALLENGES[scheme]}, error="${code}", error_description="${message}"`;
  return new OAuthError(code, message, {
    ...refusal,
    status: code === 'invalid_dpop_proof' || code === 'use_dpop_nonce' ? 401 : refusal.status,
    headers: { ...refusal.headers, 'www-authenticate': scope ? `${challenge}, scope="${scope}"` : challenge },
  });
}
