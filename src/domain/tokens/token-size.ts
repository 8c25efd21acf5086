import { OAuthError } from '../../platform/oauth-error.js';

/** Of a token that is presented. */
export const MAX_TOKEN_LENGTH = 60_000;
/** Leaves room in a form for the longest client assertion, and in the headers for the longest DPoP proof. */
const MAX_ISSUED_LENGTH = 48_000;
/** The claims of an opaque token come back from introspection, of which the SDK reads 1 MiB. */
const MAX_OPAQUE_BYTES = 1_000_000;

/** Gives the JWT, if every endpoint would take it back. Leaving groups out instead could let someone past an app's rule. */
export function presentable(jwt: string, user_id: string | undefined): string {
  if (jwt.length > MAX_ISSUED_LENGTH) throw tooLarge(jwt.length, MAX_ISSUED_LENGTH, user_id);
  return jwt;
}

export function assertIntrospectable(claims: object, user_id: string | undefined): void {
  const size = Buffer.byteLength(JSON.stringify(claims));
  if (size > MAX_OPAQUE_BYTES) throw tooLarge(size, MAX_OPAQUE_BYTES, user_id);
}

/** Not `invalid_grant`: the grant is sound, and the app should keep its refresh token. */
function tooLarge(size: number, limit: number, user_id: string | undefined): OAuthError {
  const description = `The token would have ${size} bytes, and ${limit} is the limit. Ask for fewer claims, such as no groups.`;
  return new OAuthError('invalid_scope', description, { reason: 'token_too_large', details: { size, limit, user_id } });
}
