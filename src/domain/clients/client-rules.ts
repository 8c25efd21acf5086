import { InvalidInput } from '../../platform/errors.js';
import type { Catalog } from '../apis/catalog.js';
import { overlappingClaim } from './claim-mapping.js';
import { TOKEN_EXCHANGE } from './client-input.js';
import { responseTypesFor, type Client } from './client.js';
import { exchangeRulesProblem } from './exchange-rule.js';
import { whyUnknown } from './registered-scopes.js';

/** The rules that span fields. */
export function assertCoherent(client: Client, catalog: Catalog): void {
  const { grant_types: grants, isPublic } = client;
  const redirects = grants.includes('authorization_code') || grants.includes('implicit');
  const unknownScope = client.scopes.find((scope) => !catalog.knows(scope));
  const unbacked = client.response_types.find((type) => !responseTypesFor(grants).includes(type));
  const overlap = overlappingClaim(client.claim_mappings);
  const badExchange = exchangeRulesProblem(client.token_exchange_rules, catalog);
  const asserts = client.token_endpoint_auth_method === 'private_key_jwt';
  const hasKeys = client.jwks ?? client.jwks_uri ?? client.workload_identities[0];
  const rules: [field: string, broken: unknown, message: string][] = [
    // RFC 6749 §3.1.2.2
    ['redirect_uris', redirects && client.redirect_uris.length === 0, 'needs a URI for a grant that redirects'],
    // RFC 6749 §4.4
    [
      'grant_types',
      isPublic && grants.includes('client_credentials'),
      'client_credentials needs a confidential client',
    ],
    ['grant_types', isPublic && grants.includes(TOKEN_EXCHANGE), 'token exchange needs a confidential client'],
    ['token_exchange_rules', badExchange, `${badExchange}`],
    ['token_endpoint_auth_method', asserts && !hasKeys, 'private_key_jwt needs jwks, jwks_uri or workload_identities'],
    ['token_endpoint_auth_method', hasKeys && !asserts, 'must be private_key_jwt, or keys and workloads are of no use'],
    // RFC 7591 §2
    ['jwks_uri', client.jwks && client.jwks_uri, 'cannot be given beside jwks'],
    ['response_types', unbacked, `"${unbacked}" needs a grant type that the client lacks`],
    ['scope', unknownScope, whyUnknown(unknownScope ?? '', catalog)],
    // RFC 9700 §2.1.1 and §2.2.2
    ['require_pkce', isPublic && !client.require_pkce, 'cannot be off for a public client'],
    ['rotate_refresh_tokens', isPublic && !client.rotate_refresh_tokens, 'cannot be off for a public client'],
    [
      'dpop_bound_access_tokens',
      client.dpop_bound_access_tokens && client.response_types.some((type) => type.split(' ').includes('token')),
      'cannot be on while a response type holds "token": the implicit grant cannot bind one',
    ],
    ['consent_lifetimes', client.consent_lifetimes.length === 0, 'needs at least one choice'],
    ['claim_mappings', overlap, `${overlap} overlaps another mapping`],
  ];
  InvalidInput.throwIfAny(rules.filter(([, broken]) => broken).map(([field, , message]) => ({ field, message })));
}
