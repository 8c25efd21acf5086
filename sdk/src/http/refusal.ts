import { PROOF_ALGORITHMS } from '../dpop/proof-checker.js';
import type { VerificationError } from '../verifier/errors.js';
import { guidanceFor } from './guidance.js';
import { schemeOf, type HttpRequest } from './request.js';

export interface Refusal {
  status: number;
  headers: Record<string, string>;
  body: { error?: string; error_description?: string };
}

const ALGS = `algs="${PROOF_ALGORITHMS.join(' ')}"`;

/** The answer that RFC 6750 §3 and RFC 9449 §7 prescribe. */
export function refusalFor(error: VerificationError, request: HttpRequest): Refusal {
  const headers: Record<string, string> = { 'cache-control': 'no-store' };
  if (error.statusCode === 503) headers['retry-after'] = '5';
  else headers['www-authenticate'] = challenge(error, request);
  if (error.nonce) headers['dpop-nonce'] = error.nonce;
  const body = error.code ? { error: error.code, error_description: error.message } : {};
  return { status: error.statusCode, headers, body };
}

/** RFC 9449 §7.2: the error goes with the scheme that the caller used, and there is none if it used neither. */
function challenge({ code, message, scopes }: VerificationError, request: HttpRequest): string {
  const guidance = guidanceFor(request);
  const needed = [...new Set([...(guidance?.scopes ?? []), ...(scopes ?? [])])];
  const details = [
    ...(code ? [`error="${code}"`, `error_description="${message}"`] : []),
    ...(needed.length > 0 ? [`scope="${needed.join(' ')}"`] : []),
    ...(guidance ? [`resource_metadata="${guidance.metadataUrl}"`] : []),
  ].join(', ');
  if (!details) return `Bearer, DPoP ${ALGS}`;
  return schemeOf(request) === 'DPoP' ? `DPoP ${details}, ${ALGS}` : `Bearer ${details}, DPoP ${ALGS}`;
}
