import { Injectable } from '@nestjs/common';
import { Clock } from '../../platform/clock.js';
import { extend } from '../../platform/extend.js';
import { OAuthError } from '../../platform/oauth-error.js';
import { AccessDenied } from '../access/access-denied.js';
import { AccessPolicy, type AdmittedPerson } from '../access/access-policy.js';
import type { Denial } from '../access/access-rules.js';
import { Apis } from '../apis/apis.js';
import { ClaimSources, type AddedClaims } from '../claims/claim-sources.js';
import { personClaims } from '../claims/person-claims.js';
import type { Client } from '../clients/client.js';
import { Identities } from '../connections/identities.js';
import { Users } from '../users/users.js';
import { AccessTokens, type TokenResponse } from './access-tokens.js';
import { pickAudience, type Audience } from './audience.js';
import type { Authorization } from './authorization.entity.js';
import { Authorizations } from './authorizations.js';
import { IdTokens, signInClaims } from './id-tokens.js';
import { scopesNamed } from './named-scopes.js';
import { lostEveryApi, permittedScopes } from './permitted-scopes.js';
import { RefreshTokens, type Successor } from './refresh-tokens.js';

/** What one token request picks out of a grant. Empty lists pick everything. */
export interface TokenRequest {
  grantType: string;
  scopes: string[];
  resources: string[];
  jkt?: string;
  /** The one that the request names, if its client knows organizations. */
  organizationId?: string;
}

/** A request that has passed every check. Nothing has been written or signed for it yet. */
export interface Plan {
  client: Client;
  person: AdmittedPerson;
  /** With only the scopes that the person and the client may still have. */
  authorization: Authorization;
  audience: Audience;
  added: AddedClaims[];
  expiry: number;
  jkt: string | undefined;
  successor: Successor | undefined;
}

const GRANT_ENDED = 'The grant is no longer valid. Send the user to sign in again.';
const ADVICE: Record<string, string> = {
  user_not_in_allowed_groups: 'The user is not in a group that may use this client.',
  second_factor_required: 'The user must sign in with a second factor. Send them through the browser.',
};

/**
 * The steps that every token for a person goes through: `plan`, `mint` and `record`. Minting may need the database,
 * so it comes before anything is spent: an outage after that would leave the app a spent code and no tokens.
 */
@Injectable()
export class TokenIssuer {
  constructor(
    private readonly authorizations: Authorizations,
    private readonly accessTokens: AccessTokens,
    private readonly refreshTokens: RefreshTokens,
    private readonly idTokens: IdTokens,
    private readonly policy: AccessPolicy,
    private readonly claimSources: ClaimSources,
    private readonly users: Users,
    private readonly identities: Identities,
    private readonly apis: Apis,
    private readonly clock: Clock,
  ) {}

  /**
   * Looks at the person, the client and the APIs as they are now, not as they were at the sign-in.
   * @param admitted The person, where this very request has admitted them already.
   */
  async plan(client: Client, granted: Authorization, request: TokenRequest, admitted?: AdmittedPerson): Promise<Plan> {
    const expiry = this.accessTokens.expiryFor(client, granted.ends_at);
    if (granted.client_generation !== client.generation) throw grantEnded('client_revoked');
    if (expiry <= this.clock.now()) throw grantEnded('consent_ended');
    const person = admitted ?? (await this.admit(client, granted));
    if ((person.organization?.epoch ?? null) !== granted.organization_epoch) throw grantEnded('organization_disabled');
    assertSameOrganization(request, granted.organization_id);
    const catalog = await this.apis.catalog();
    const registered = granted.scopes.filter((scope) => scope === 'offline_access' || client.scopes.includes(scope));
    const authorization = { ...granted, scopes: permittedScopes(catalog, client, person, registered) };
    if (authorization.scopes.length === 0 && granted.scopes.length > 0) throw grantEnded('scopes_lost');
    if (lostEveryApi(client, granted.scopes, authorization.scopes)) throw grantEnded('scopes_lost');
    const resources = narrowResources(granted, request);
    const asked = scopesNamed(catalog, request.scopes, resources, granted.scopes);
    const scopes = narrowScopes(client, granted.scopes, authorization.scopes, asked);
    const audience = pickAudience(client, catalog, scopes, resources);
    const added = await this.claimSources.ask({ person, application: client, grantType: request.grantType, scopes });
    return { client, person, authorization, audience, added, expiry, jkt: request.jkt, successor: undefined };
  }

  /** As `plan`, for the first tokens of an authorization, with a refresh token if the client may have one. */
  async planFirst(
    client: Client,
    granted: Authorization,
    request: TokenRequest,
    admitted?: AdmittedPerson,
  ): Promise<Plan> {
    const plan = await this.plan(client, granted, request, admitted);
    if (!client.grant_types.includes('refresh_token')) return plan;
    return { ...plan, successor: this.refreshTokens.first(granted, client, request.jkt) };
  }

  /** Gives false if the authorization has changed since it was read. Then nothing may be handed out. */
  record({ authorization, expiry, successor }: Plan): Promise<boolean> {
    return this.authorizations.recordIssuance(authorization, { tokenExpiry: expiry, refresh: successor?.refresh });
  }

  async mint(plan: Plan, nonce?: string): Promise<TokenResponse> {
    const response = await this.accessToken(plan);
    const id_token = plan.authorization.scopes.includes('openid')
      ? await this.idTokens.mint(plan, { nonce, accessToken: response.access_token })
      : undefined;
    return extend(response, { refresh_token: plan.successor?.token, id_token });
  }

  accessToken({ client, person, authorization, audience, added, expiry, jkt }: Plan): Promise<TokenResponse> {
    const claims = extend(personClaims(person, client, 'access_token', audience), signInClaims(authorization));
    return this.accessTokens.mint({
      client,
      holder: person,
      audience,
      expiry,
      diesWith: [authorization.id],
      jkt,
      claims,
      added,
      isExchanged: false,
    });
  }

  /** The person, if they may use this client now, having signed in as they did. */
  private async admit(client: Client, granted: Authorization): Promise<AdmittedPerson> {
    const { user_id, amr, address, signed_in_for: signedInFor, organization_id: organizationId } = granted;
    const [person, identities] = await this.users.findWith(user_id, this.identities.lookupOf(user_id));
    if (!person) throw grantDenied({ reason: 'user_disabled' }, user_id);
    // A public client runs on the person's own device.
    const addressOf = client.isPublic ? undefined : () => Promise.resolve(address);
    const { admitted, denial } = await this.policy.judge({
      person,
      application: client,
      amr,
      signedInFor,
      organizationId,
      identities,
      addressOf,
    });
    if (denial) throw grantDenied(denial, user_id);
    return admitted;
  }
}

export function grantEnded(reason: string): OAuthError {
  return new OAuthError('invalid_grant', GRANT_ENDED, { reason });
}

export function grantDenied(denial: Denial, userId: string): AccessDenied {
  return new AccessDenied('invalid_grant', ADVICE[denial.reason] ?? GRANT_ENDED, denial, userId);
}

export function assertSameOrganization({ organizationId }: TokenRequest, granted: string | null): void {
  if (organizationId === undefined || organizationId === granted) return;
  throw new OAuthError('invalid_request', 'This grant is not for that organization. Send the user to sign in for it.', {
    reason: 'organization_not_granted',
  });
}

/** RFC 6749 §6: a request may ask for less than was granted, and never for more. */
function narrowScopes({ defaultScopes }: Client, granted: string[], permitted: string[], asked: string[]): string[] {
  if (asked.length === 0) return permitted;
  const kept = asked.filter((scope) => permitted.includes(scope));
  const refused = kept.length === 0 ? asked[0] : asked.find((scope) => !granted.includes(scope));
  if (refused === undefined) return [...new Set([...kept, ...permitted.filter((one) => defaultScopes.includes(one))])];
  throw new OAuthError('invalid_scope', `The scope ${refused} is not part of this grant.`, {
    reason: granted.includes(refused) ? 'scope_lost' : 'scope_not_granted',
  });
}

/** RFC 8707 §2.2. */
function narrowResources({ resources: granted }: Authorization, { resources: asked }: TokenRequest): string[] {
  const foreign = granted.length > 0 ? asked.find((resource) => !granted.includes(resource)) : undefined;
  if (foreign === undefined) return asked.length > 0 ? asked : granted;
  throw new OAuthError('invalid_target', `The resource ${foreign} is not part of this grant.`, {
    reason: 'resource_not_granted',
  });
}
