import { isObject, isText, type JsonObject } from '../values.js';
import { VerificationError } from './errors.js';

/** The service that is calling for the subject, and those that called before it (RFC 8693 §4.1). */
export interface Actor {
  sub: string;
  act?: Actor;
  [claim: string]: unknown;
}

/** RFC 9068 §2.2. An opaque token has the same claims. */
export interface AccessTokenClaims {
  iss: string;
  sub: string;
  aud: string | string[];
  exp: number;
  iat: number;
  jti: string;
  client_id: string;
  /** Separated by spaces; absent if there are none. */
  scope?: string;
  /** The ids whose revocation ends this token. Every JWT has them. */
  rev?: string[];
  /** The organization that the token is for. Compare it with the one whose data is asked for. */
  org_id?: string;
  org_name?: string;
  /** The user's roles in that organization, which its own admins give. A service has none. */
  org_roles?: string[];
  auth_time?: number;
  acr?: string;
  amr?: string[];
  groups?: string[];
  roles?: string[];
  act?: Actor;
  cnf?: { jkt: string };
  [claim: string]: unknown;
}

/** The shape of the claims that decisions rest on. The caller checks `iss` and `aud`. */
export function assertClaims(claims: JsonObject): asserts claims is AccessTokenClaims {
  const wellFormed =
    isText(claims.sub) &&
    isText(claims.client_id) &&
    isText(claims.jti) &&
    typeof claims.exp === 'number' &&
    typeof claims.iat === 'number' &&
    (claims.scope === undefined || typeof claims.scope === 'string') &&
    // A binding that we cannot check must not turn into a bearer token.
    (claims.cnf === undefined || (isObject(claims.cnf) && isText(claims.cnf.jkt)));
  if (!wellFormed) throw new VerificationError('malformed');
}

export function assertScopes(claims: AccessTokenClaims, scopes: readonly string[]): void {
  const granted = claims.scope?.split(' ') ?? [];
  if (!scopes.every((scope) => granted.includes(scope))) throw new VerificationError('insufficient_scope', { scopes });
}

/** Any one of them is enough. A claim mapping can put any JSON under `roles`, and only a list counts. */
export function assertRoles({ roles }: AccessTokenClaims, anyOf: readonly string[]): void {
  if (!Array.isArray(roles)) throw new VerificationError('roles_missing');
  if (!anyOf.some((role) => roles.includes(role))) throw new VerificationError('insufficient_role');
}
