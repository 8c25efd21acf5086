import type { JSONWebKeySet } from 'jose';
import { AUTH_METHODS, type AuthMethod, type GrantType } from '../../domain/clients/client-input.js';
import { publicKeySet, secureUrl } from '../../domain/clients/public-keys.js';
import { isWeb, redirectUriProblem } from '../../domain/clients/redirect-uri.js';
import { isObject, oneOf, type Rule, text } from '../../platform/input/fields.js';
import { OAuthError, type OAuthErrorCode } from '../../platform/oauth-error.js';

export const MAX_METADATA_BYTES = 16 * 1024;
const MAX_REDIRECT_URIS = 20;
const MAX_NAME_LENGTH = 80;
const GRANTS: GrantType[] = ['authorization_code', 'refresh_token'];
const redirectUri = text(2000, redirectUriProblem);

/** All that we keep of what an app says about itself (RFC 7591 §2). */
export interface AppMetadata {
  client_name: string;
  redirect_uris: string[];
  grant_types: GrantType[];
  token_endpoint_auth_method: AuthMethod;
  jwks?: JSONWebKeySet;
  jwks_uri?: string;
}

type Given = Record<string, unknown>;

/**
 * Keeps what is usable, as §3.2.1 allows, and refuses only what leaves no working app.
 * @param isAllowed Whether the admins' lists of hosts admit a redirect URI.
 */
export function readAppMetadata(
  given: unknown,
  defaultMethod: AuthMethod,
  isAllowed: (uri: string) => boolean,
): AppMetadata {
  if (!isObject(given)) throw invalidMetadata('The metadata must be a JSON object.');
  const redirect_uris = readRedirectUris(given, isAllowed);
  const method = checked<AuthMethod>(given, 'token_endpoint_auth_method', oneOf(AUTH_METHODS)) ?? defaultMethod;
  return {
    client_name: readName(given) || destinationName(redirect_uris[0]!).slice(0, MAX_NAME_LENGTH),
    redirect_uris,
    grant_types: readGrants(given),
    token_endpoint_auth_method: method,
    ...(method === 'private_key_jwt' && readKeys(given)),
  };
}

/** Where a redirect URI leads: a host, or an app's scheme. */
export function destinationName(uri: string): string {
  const url = new URL(uri);
  return isWeb(url) ? url.hostname : url.protocol;
}

export function invalidMetadata(description: string, code: OAuthErrorCode = 'invalid_client_metadata'): OAuthError {
  return new OAuthError(code, description, { reason: 'client_metadata_invalid', details: { cause: description } });
}

function readRedirectUris({ redirect_uris: uris }: Given, isAllowed: (uri: string) => boolean): string[] {
  if (!Array.isArray(uris) || uris.length === 0 || uris.length > MAX_REDIRECT_URIS)
    throw invalidMetadata(`redirect_uris must be a list of 1 to ${MAX_REDIRECT_URIS} URIs.`, 'invalid_redirect_uri');
  const problems = uris.map(
    (uri) =>
      redirectUri.check(uri) ??
      (isAllowed(uri as string) ? undefined : 'must be on a host that the admins have listed'),
  );
  const usable = uris.filter((_, index): boolean => problems[index] === undefined) as string[];
  if (usable.length > 0) return [...new Set(usable)];
  throw invalidMetadata(`No redirect URI is usable. The first ${problems[0]}.`, 'invalid_redirect_uri');
}

/** Without what is invisible, turns the direction of the page's own words, or piles marks over them. */
function readName({ client_name: name }: Given): string {
  if (name === undefined || name === null) return '';
  if (typeof name !== 'string') throw invalidMetadata('client_name must be text.');
  const visible = name
    .normalize('NFC')
    .replace(/[\s\u2800]+/g, ' ')
    .replace(/[\p{C}\p{Default_Ignorable_Code_Point}]/gu, '')
    .replace(/(\p{M}{3})\p{M}+/gu, '$1');
  return [...visible.trim()].slice(0, MAX_NAME_LENGTH).join('').trim();
}

function readGrants({ grant_types: asked }: Given): GrantType[] {
  if (asked === undefined || asked === null) return ['authorization_code'];
  if (Array.isArray(asked) && asked.includes('authorization_code'))
    return GRANTS.filter((grant) => asked.includes(grant));
  throw invalidMetadata(
    'grant_types must be a list that holds authorization_code. Other apps need an admin to register them.',
  );
}

function readKeys(given: Given): Pick<AppMetadata, 'jwks' | 'jwks_uri'> {
  const jwks = checked<JSONWebKeySet>(given, 'jwks', publicKeySet);
  const jwks_uri = checked<string>(given, 'jwks_uri', secureUrl);
  if ((jwks === undefined) === (jwks_uri === undefined))
    throw invalidMetadata('private_key_jwt needs either jwks or jwks_uri.');
  return jwks ? { jwks } : { jwks_uri };
}

function checked<Value>(given: Given, field: string, rule: Rule): Value | undefined {
  const value = given[field] ?? undefined;
  const problem = value === undefined ? undefined : rule.check(value);
  if (problem) throw invalidMetadata(`${field} ${problem}.`);
  return value as Value | undefined;
}
