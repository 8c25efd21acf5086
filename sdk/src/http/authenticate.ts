import { parseScopes, type ScopeList } from '../scopes.js';
import { assertScopes, type AccessTokenClaims } from '../verifier/claims.js';
import type { Verifier } from '../verifier/verifier.js';
import { noteGuidance } from './guidance.js';
import { credentialsOf, urlOf, type HttpRequest } from './request.js';

export interface RequestOptions {
  /** All of them are needed. */
  scopes?: ScopeList;
  /** Where callers reach this service, with any prefix that a proxy strips. DPoP proofs are compared with it. */
  publicUrl?: string;
}

export interface Caller {
  token: string;
  claims: AccessTokenClaims;
}

/** A request may pass two guards, and the second must not take its proof for a replay. */
const verified = new WeakMap<object, { verifier: Verifier; caller: Caller }>();

/** Checks a request's token, proof and scopes. Rejects with a `VerificationError`, which `refusalFor` renders. */
export async function authenticateRequest(
  verifier: Verifier,
  request: HttpRequest,
  options: RequestOptions = {},
): Promise<Caller> {
  if (verifier.resourceMetadata) noteGuidance(request, verifier.resourceMetadata.url, parseScopes(options.scopes));
  const known = verified.get(request);
  const caller = known?.verifier === verifier ? known.caller : await identify(verifier, request, options.publicUrl);
  verified.set(request, { verifier, caller });
  assertScopes(caller.claims, parseScopes(options.scopes));
  return caller;
}

/** Who sent a request that has been authenticated. */
export function callerOf(request: object): Caller | undefined {
  return verified.get(request)?.caller;
}

async function identify(verifier: Verifier, request: HttpRequest, publicUrl?: string): Promise<Caller> {
  const { scheme, token } = credentialsOf(request);
  // Without a request, a bound token is refused: just what the Bearer scheme calls for.
  const proof =
    scheme === 'DPoP'
      ? { scheme, method: request.method ?? '', url: urlOf(request, publicUrl), dpop: request.headers.dpop }
      : undefined;
  return { token, claims: await verifier.verify(token, proof) };
}
