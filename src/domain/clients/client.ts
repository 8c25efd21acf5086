import { extend } from '../../platform/extend.js';
import { splitWords } from '../../platform/parameters.js';
import { defaultAdmission } from './admission.js';
import { RESPONSE_TYPES, type GrantType } from './client-input.js';
import type { Registration, StoredClient } from './client.entity.js';

type Optional =
  | 'token_endpoint_auth_method'
  | 'jwks'
  | 'jwks_uri'
  | 'backchannel_logout_uri'
  | 'client_uri'
  | 'logo_uri'
  | 'rate_limit';

/** A registration with every default filled in. */
export type ClientSettings = Required<Omit<Registration, Optional>> & Pick<Registration, Optional>;

export interface Client extends ClientSettings, StoredClient {
  scopes: string[];
  defaultScopes: string[];
  /** RFC 6749 §2.1: it cannot keep a secret. */
  isPublic: boolean;
  /** Present where it is a stranger's, for which no admin has vouched. */
  selfRegistered?: SelfRegistered;
}

export interface SelfRegistered {
  /** The host that serves its metadata document. Nothing is known of one that came by `/register`. */
  publisher: string | undefined;
  /** Its name could be taken for the company's, or for one of its apps'. Not worked out inside a transaction. */
  imitates: boolean;
}

declare const authenticated: unique symbol;

/** Only `ClientAuthentication` makes one, so a client that was merely looked up cannot be passed for it. */
export type AuthenticatedClient = Client & { readonly [authenticated]: true };

export function toClient(row: StoredClient): Client {
  const settings = settingsOf(row.client_id, row.registration);
  const scopes = splitWords(settings.scope);
  return extend(extend(row, settings), {
    scopes,
    defaultScopes: splitWords(settings.default_scope).filter((scope) => scopes.includes(scope)),
    isPublic: settings.token_endpoint_auth_method === 'none',
  });
}

export function settingsOf(clientId: string, registration: Registration): ClientSettings {
  const grantTypes = registration.grant_types ?? ['authorization_code'];
  return {
    client_name: clientId,
    enabled: true,
    redirect_uris: [],
    grant_types: grantTypes,
    response_types: responseTypesFor(grantTypes),
    scope: '',
    default_scope: '',
    workload_identities: [],
    post_logout_redirect_uris: [],
    id_token_signed_response_alg: 'RS256',
    skip_consent: false,
    require_pkce: registration.token_endpoint_auth_method === 'none',
    require_mfa: false,
    require_pushed_authorization_requests: false,
    dpop_bound_access_tokens: false,
    require_dpop_nonce: false,
    access_token_lifetime: 300,
    id_token_lifetime: 300,
    refresh_token_lifetime: 90 * 86_400,
    refresh_grace: 30,
    rotate_refresh_tokens: true,
    multiple_audiences: false,
    consent_lifetimes: [3600, 86_400, 30 * 86_400, 0],
    roles: [],
    allowed_groups: [],
    allowed_origins: [],
    claim_mappings: [],
    token_exchange_rules: [],
    ...defaultAdmission(),
    ...registration,
  };
}

/** RFC 7591 §2.1, and OpenID Connect Dynamic Client Registration §2. */
export function responseTypesFor(grantTypes: GrantType[]): string[] {
  return RESPONSE_TYPES.filter((type) =>
    type.split(' ').every((word) => grantTypes.includes(word === 'code' ? 'authorization_code' : 'implicit')),
  );
}

export function usesSecret({ token_endpoint_auth_method: method }: Registration): boolean {
  return method === undefined || method.startsWith('client_secret_');
}
