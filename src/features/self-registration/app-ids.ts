import { clientId } from '../../domain/apis/names.js';
import { randomId } from '../../platform/crypto/secrets.js';

/** No SAML app's id can hold a tilde. */
const PREFIX = 'self~';

export function newAppId(): string {
  return PREFIX + randomId();
}

/**
 * "Client Identifier" in draft-ietf-oauth-client-id-metadata-document: https, with a path, and with no dot segment,
 * fragment or password. Only the normal spelling counts, so that one document has one id.
 */
export function isDocumentUrl(id: string): boolean {
  if (!id.startsWith('https://') || id.includes('#') || clientId.check(id) !== undefined) return false;
  const url = URL.parse(id);
  return url?.href === id && url.pathname !== '/' && !url.username && !url.password;
}

export function isAppId(id: string): boolean {
  return (id.startsWith(PREFIX) && clientId.check(id) === undefined) || isDocumentUrl(id);
}
