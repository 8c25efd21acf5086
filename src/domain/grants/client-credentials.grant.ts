import { Injectable } from '@nestjs/common';
import { extend } from '../../platform/extend.js';
import { OAuthError } from '../../platform/oauth-error.js';
import type { Parameters } from '../../platform/parameters.js';
import { OrganizationRules, rolesWithin } from '../access/organization-access.js';
import { Apis } from '../apis/apis.js';
import type { Catalog } from '../apis/catalog.js';
import { ClaimSources } from '../claims/claim-sources.js';
import { knowsOrganizations } from '../clients/admission.js';
import type { AuthenticatedClient } from '../clients/client.js';
import { ownClaims } from '../clients/mapped-claims.js';
import { AccessTokens, type TokenResponse } from '../tokens/access-tokens.js';
import { pickAudience } from '../tokens/audience.js';
import { scopesNamed } from '../tokens/named-scopes.js';
import type { TokenRequest } from '../tokens/token-issuer.js';
import type { Grant } from './grant.js';
import { organizationOfService } from './requested-organization.js';
import { withDefaults } from './requested-scope.js';

/** RFC 6749 §4.4. A JWT needs no row and no write: it dies with its client's generation. */
@Injectable()
export class ClientCredentialsGrant implements Grant {
  readonly type = 'client_credentials';

  constructor(
    private readonly accessTokens: AccessTokens,
    private readonly organizations: OrganizationRules,
    private readonly apis: Apis,
    private readonly claimSources: ClaimSources,
  ) {}

  async exchange(client: AuthenticatedClient, _: Parameters, request: TokenRequest): Promise<TokenResponse> {
    const catalog = await this.apis.catalog();
    const organization = knowsOrganizations(client)
      ? await organizationOfService(this.organizations, client, request.organizationId)
      : undefined;
    const roles = rolesWithin(organization, client.roles);
    const audience = pickAudience(client, catalog, ownScopes(client, roles, catalog, request), request.resources);
    const { scopes } = audience;
    const added = await this.claimSources.ask({
      person: undefined,
      organization,
      application: client,
      grantType: this.type,
      scopes,
    });
    const claims = scopes.includes('roles') ? extend({ roles }, ownClaims(client, roles)) : ownClaims(client, roles);
    return await this.accessTokens.mint({
      client,
      holder: { service: client, organization },
      audience,
      expiry: this.accessTokens.expiryFor(client),
      diesWith: [],
      jkt: request.jkt,
      claims,
      added,
      isExchanged: false,
    });
  }
}

/** There is no person here, so of the scopes about one only `roles` has a meaning. */
function ownScopes(client: AuthenticatedClient, roles: string[], catalog: Catalog, request: TokenRequest): string[] {
  const asked = scopesNamed(catalog, request.scopes, request.resources, client.scopes);
  const candidates = withDefaults(client, catalog, asked, request.resources).filter(
    (scope) => scope === 'roles' || catalog.ownerOf(scope),
  );
  const scopes = catalog.permitted(candidates, roles);
  const refused = (asked.length === 0 && scopes.length === 0 ? candidates : asked).find((one) => !scopes.includes(one));
  if (refused === undefined) return scopes;
  const [lack, reason] = candidates.includes(refused)
    ? ['a role that this client does not hold', 'scope_needs_role']
    : ['a user, and this grant has none', 'scope_needs_user'];
  throw new OAuthError('invalid_scope', `The scope ${refused} needs ${lack}.`, { reason });
}
