import { SECOND } from '../../platform/clock.js';
import { OAuthError, type OAuthErrorCode } from '../../platform/oauth-error.js';
import type { Parameters } from '../../platform/parameters.js';
import { ACR_MFA, ACR_VALUES } from '../access/proof.js';
import type { Catalog } from '../apis/catalog.js';
import { RESPONSE_TYPES } from '../clients/client-input.js';
import type { Client } from '../clients/client.js';
import { leadsToDevice } from '../clients/redirect-uri.js';
import { pickAudience, resolveResources } from '../tokens/audience.js';
import type { AccessRequest } from './approvals.js';
import { readClaimsParameter, type ClaimsParameter } from './claims-parameter.js';
import { MAX_STATE_LENGTH, type Destination } from './destination.js';
import { readChallenge } from './pkce.js';
import { readOrganization } from './requested-organization.js';
import { readResources, readScopes, scopesFor } from './requested-scope.js';

/** The parameters that are read again after a sign-in. The hints are not: an ID token is too long for a URL of ours. */
export const AUTHORIZATION_PARAMETERS = `client_id redirect_uri response_type response_mode scope resource state nonce
  code_challenge code_challenge_method prompt max_age acr_values claims dpop_jkt organization`.split(/\s+/);

/** A request to `/authorize` that has passed every check that needs no person. */
export interface AuthorizationRequest extends AccessRequest {
  destination: Destination;
  responseType: string[];
  codeChallenge: string | null;
  nonce: string | undefined;
  /** The thumbprint of the only DPoP key that can redeem the code. */
  dpopJkt: string | undefined;
  /** `prompt=none`: the person must see no page. */
  silent: boolean;
  /** The oldest sign-in that will do, in milliseconds. */
  maxAge: number | undefined;
  mfa: boolean;
  /** The only user that the app will accept. */
  sub: string | undefined;
  loginHint: string | undefined;
  /** The id of the upstream provider to sign in at. */
  connection: string | undefined;
}

/** RFC 6749 §4.1.1 and §4.2.1, and OpenID Connect Core §3.1.2.1. Whatever this throws goes to the destination. */
export function readAuthorizationRequest(
  destination: Destination,
  parameters: Parameters,
  catalog: Catalog,
): AuthorizationRequest {
  const { client } = destination;
  parameters.assertNoRepeats('resource');
  parameters.optional('state', MAX_STATE_LENGTH);
  assertNoUnsupportedParameter(parameters);
  const responseType = readResponseType(client, parameters);
  assertUsableMode(destination, parameters);
  const withCode = responseType.includes('code');
  const resources = readResources(parameters, catalog);
  const scopes = scopesFor(client, catalog, readScopes(parameters), resources).filter(
    (scope) => withCode || scope !== 'offline_access',
  );
  resolveResources(catalog, scopes, resources);
  if (responseType.includes('token')) pickAudience(client, catalog, scopes, resources);
  const prompt = readPrompt(parameters);
  const claims = readClaimsParameter(
    client,
    scopes.includes('openid') ? parameters.optional('claims', 4096) : undefined,
  );
  return {
    client,
    scopes,
    resources,
    claims: claims.named,
    organizationId: readOrganization(client, parameters),
    askAgain: prompt.includes('consent'),
    // A secret guards only the code: a token that comes by the redirect goes to whoever listens.
    impersonable:
      client.selfRegistered !== undefined ||
      ((client.isPublic || responseType.some((word) => word !== 'code')) && leadsToDevice(destination.redirectUri)),
    destination,
    responseType,
    codeChallenge: withCode ? readChallenge(client, parameters) : null,
    nonce: readNonce(parameters, responseType, scopes),
    dpopJkt: readDpopJkt(parameters),
    silent: prompt.includes('none'),
    maxAge: readMaxAge(parameters, prompt),
    mfa: demandsMfa(parameters, claims) || client.require_mfa,
    sub: claims.sub,
    loginHint: parameters.optional('login_hint', 254),
    // The second is Keycloak's name for it, which apps that have moved in still send.
    connection: parameters.optional('connection', 64) ?? parameters.optional('kc_idp_hint', 64),
  };
}

/** Core §6.1, §6.2 and §7.2.1: to ignore these would drop demands that the client believes it has made. */
function assertNoUnsupportedParameter(parameters: Parameters): void {
  for (const name of ['request', 'request_uri', 'registration'] as const) {
    if (parameters.has(name)) refuse(`${name}_not_supported`, `The ${name} parameter is not supported.`);
  }
}

function readResponseType(client: Client, parameters: Parameters): string[] {
  const words = parameters.required('response_type', 100).split(' ').filter(Boolean).sort();
  const type = words.join(' ');
  if (!RESPONSE_TYPES.includes(type))
    refuse('unsupported_response_type', `There is no response_type ${type}. Use code.`);
  if (!client.response_types.includes(type)) {
    refuse(
      'unauthorized_client',
      `This client is not registered for response_type ${type}.`,
      'response_type_not_registered',
    );
  }
  return words;
}

function assertUsableMode({ mode }: Destination, parameters: Parameters): void {
  const asked = parameters.optional('response_mode', 100) ?? mode;
  if (asked !== mode) {
    refuse('invalid_request', `response_mode ${asked} cannot be used with this request.`, 'response_mode_unusable');
  }
}

/** RFC 9449 §10. */
function readDpopJkt(parameters: Parameters): string | undefined {
  const jkt = parameters.optional('dpop_jkt');
  if (jkt === undefined || /^[\w-]{43}$/.test(jkt)) return jkt;
  refuse('invalid_request', 'dpop_jkt must be a SHA-256 JWK thumbprint in base64url.', 'dpop_jkt_malformed');
}

function readPrompt(parameters: Parameters): string[] {
  const prompt = parameters.words('prompt', 100);
  if (prompt.includes('none') && prompt.length > 1) {
    refuse('invalid_request', 'prompt=none cannot be combined with another value.', 'prompt_contradictory');
  }
  return prompt;
}

/** Core §3.2.2.1: an ID token in the browser's hands can be replayed, unless a nonce ties it to one request. */
function readNonce(parameters: Parameters, responseType: string[], scopes: string[]): string | undefined {
  if (!responseType.includes('id_token')) return parameters.optional('nonce', 1024);
  if (!scopes.includes('openid')) refuse('invalid_request', 'An id_token needs the scope openid.', 'openid_missing');
  return parameters.required('nonce', 1024);
}

/** A browser holds one person's session, so selecting an account means signing in again. */
function readMaxAge(parameters: Parameters, prompt: string[]): number | undefined {
  const text = parameters.optional('max_age');
  if (text !== undefined && !/^\d{1,10}$/.test(text)) {
    refuse('invalid_request', 'max_age must be a whole number of seconds.', 'max_age_malformed');
  }
  if (prompt.includes('login') || prompt.includes('select_account')) return 0;
  return text === undefined ? undefined : Number(text) * SECOND;
}

/** The first value that we know decides. Unknown ones are only a wish, unless they are essential (Core §5.5.1.1). */
function demandsMfa(parameters: Parameters, { acr }: ClaimsParameter): boolean {
  const known = (values: string[]): string | undefined => values.find((value) => ACR_VALUES.includes(value));
  if (acr.essential && acr.values.length > 0 && !known(acr.values)) {
    refuse('unmet_authentication_requirements', `The acr values on offer are ${ACR_VALUES.join(' and ')}.`);
  }
  return known([...acr.values, ...parameters.words('acr_values', 1024)]) === ACR_MFA;
}

function refuse(code: OAuthErrorCode, description: string, reason: string = code): never {
  throw new OAuthError(code, description, { reason });
}
