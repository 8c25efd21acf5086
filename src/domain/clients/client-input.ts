import type { JSONWebKeySet } from 'jose';
import {
  flag,
  integer,
  listOf,
  matching,
  oneOf,
  OptionalField,
  text,
  webUrl,
  type Rule,
} from '../../platform/input/fields.js';
import { clientId, roleName } from '../apis/names.js';
import { SIGNING_ALGORITHMS, type SigningAlgorithm } from '../keys/signing-key.entity.js';
import { AdmissionInput } from './admission.js';
import { claimMapping, type ClaimMapping } from './claim-mapping.js';
import { exchangeRule, type ExchangeRule } from './exchange-rule.js';
import { logoUrl } from './logo-url.js';
import { publicKeySet, secureUrl } from './public-keys.js';
import { originProblem, redirectUriProblem } from './redirect-uri.js';
import { workloadIdentity, type WorkloadIdentity } from './workload-identity.js';

export const DEVICE_CODE = 'urn:ietf:params:oauth:grant-type:device_code';
export const TOKEN_EXCHANGE = 'urn:ietf:params:oauth:grant-type:token-exchange';

export const GRANT_TYPES = [
  'authorization_code',
  'implicit',
  'password',
  'client_credentials',
  'refresh_token',
  DEVICE_CODE,
  TOKEN_EXCHANGE,
] as const;
/** One of ours, or a plug-in's, which is an absolute URI (RFC 6749 §4.5). */
export type GrantType = (typeof GRANT_TYPES)[number] | `${string}:${string}`;

export function isExtensionGrant(type: unknown): type is GrantType {
  return typeof type === 'string' && /^[a-z][a-z0-9+.-]*:[\x21\x23-\x5b\x5d-\x7e]+$/i.test(type) && type.length <= 64;
}

/** Whether a plug-in offers a URI is known only to a running server, and so is asked when the client is saved. */
const ownGrantType = oneOf(GRANT_TYPES);
const grantType: Rule = {
  schema: ownGrantType.schema,
  check: (value) => (isExtensionGrant(value) ? undefined : ownGrantType.check(value)),
};

export const AUTH_METHODS = ['client_secret_basic', 'client_secret_post', 'private_key_jwt', 'none'] as const;
export type AuthMethod = (typeof AUTH_METHODS)[number];

/** Each with its words in alphabetical order. */
export const RESPONSE_TYPES = [
  'code',
  'token',
  'id_token',
  'id_token token',
  'code id_token',
  'code token',
  'code id_token token',
];

const DAY = 86_400;
const redirectUri = text(2000, redirectUriProblem);
const scopeList: Rule = {
  schema: { type: 'string' },
  check: (value) => (value === '' ? undefined : text(8000).check(value)),
};
const origin = text(255, originProblem);

export const clientSecret = matching(512, /^[\x20-\x7e]+$/, 'must be printable ASCII');

/** Names are those of RFC 7591 §2 and of OpenID Connect, where they have one. */
export class ClientInput extends AdmissionInput {
  @OptionalField(clientId, 'Generated unless given. It cannot be changed.')
  client_id?: string;

  @OptionalField(clientSecret, 'Generated unless given, and shown once. In a patch it replaces every secret.')
  client_secret?: string;

  @OptionalField(text(200), 'What people see on the consent page.')
  client_name?: string;

  @OptionalField(flag, 'Disabling a client ends all of its tokens. Default: true.')
  enabled?: boolean;

  @OptionalField(listOf(redirectUri, 100))
  redirect_uris?: string[];

  @OptionalField(listOf(grantType, 20), 'Default: authorization_code.')
  grant_types?: GrantType[];

  @OptionalField(listOf(oneOf(RESPONSE_TYPES), 10), 'Follows from grant_types unless given.')
  response_types?: string[];

  @OptionalField(
    scopeList,
    'The scopes that it may ask for, separated by spaces. They are also its default. A local scope is written identifier#name.',
  )
  scope?: string;

  @OptionalField(scopeList, 'Those of its scopes that every request gets. One that names none then gets only these.')
  default_scope?: string;

  @OptionalField(oneOf(AUTH_METHODS), 'Unless one is named, a secret may come by Basic or in the body.')
  token_endpoint_auth_method?: AuthMethod;

  @OptionalField(publicKeySet, 'Its public keys, for private_key_jwt.')
  jwks?: JSONWebKeySet;

  @OptionalField(secureUrl, 'Where it publishes its public keys, for private_key_jwt.')
  jwks_uri?: string;

  @OptionalField(listOf(workloadIdentity, 50), 'Tokens of trusted issuers that it may send under private_key_jwt.')
  workload_identities?: WorkloadIdentity[];

  @OptionalField(listOf(redirectUri, 100))
  post_logout_redirect_uris?: string[];

  @OptionalField(webUrl)
  backchannel_logout_uri?: string;

  @OptionalField(webUrl, 'Where the launcher on the account page sends people. Without it the app is not listed.')
  client_uri?: string;

  @OptionalField(logoUrl, 'An image for the sign-in and consent pages. Browsers fetch it from there.')
  logo_uri?: string;

  @OptionalField(oneOf(SIGNING_ALGORITHMS), 'Default: RS256.')
  id_token_signed_response_alg?: SigningAlgorithm;

  @OptionalField(flag, 'For the company’s own apps. Default: false.')
  skip_consent?: boolean;

  @OptionalField(flag, 'Always true for a public client. Default: false.')
  require_pkce?: boolean;

  @OptionalField(flag, 'People need a second factor for this app. Default: false.')
  require_mfa?: boolean;

  @OptionalField(flag, 'Its authorization requests must go through /par. Default: false.')
  require_pushed_authorization_requests?: boolean;

  @OptionalField(flag, 'It gets no token without a DPoP proof. Default: false.')
  dpop_bound_access_tokens?: boolean;

  @OptionalField(flag, 'Its DPoP proofs must hold a nonce of ours. Default: false.')
  require_dpop_nonce?: boolean;

  @OptionalField(integer(1, DAY), 'Seconds. Default: 300.')
  access_token_lifetime?: number;

  @OptionalField(integer(1, DAY), 'Seconds. Default: 300.')
  id_token_lifetime?: number;

  @OptionalField(integer(1, 3650 * DAY), 'Seconds that a refresh token may lie unused. Default: 90 days.')
  refresh_token_lifetime?: number;

  @OptionalField(integer(0, 300), 'Seconds in which a used refresh token may be repeated. Default: 30.')
  refresh_grace?: number;

  @OptionalField(flag, 'Only a confidential client can switch it off. Default: true.')
  rotate_refresh_tokens?: boolean;

  @OptionalField(flag, 'Lets one access token serve several APIs. Default: false.')
  multiple_audiences?: boolean;

  @OptionalField(integer(0, 1_000_000), 'Requests a second, in each process; 0 is no limit. Default: the server’s.')
  rate_limit?: number;

  @OptionalField(listOf(integer(0, 3650 * DAY), 10), 'The seconds that people choose from; 0 is “until withdrawn”.')
  consent_lifetimes?: number[];

  @OptionalField(listOf(roleName, 100), 'The roles that it holds when it acts for itself.')
  roles?: string[];

  @OptionalField(listOf(text(200), 100), 'If any are named, only their members may use the app.')
  allowed_groups?: string[];

  @OptionalField(listOf(origin, 100), 'Browser origins that may call the token endpoint and its siblings.')
  allowed_origins?: string[];

  @OptionalField(listOf(claimMapping, 50), 'Copies attributes, groups and roles to claims of the app’s choice.')
  claim_mappings?: ClaimMapping[];

  @OptionalField(listOf(exchangeRule, 100), 'Which tokens it may trade for which. With no rule, none.')
  token_exchange_rules?: ExchangeRule[];
}
