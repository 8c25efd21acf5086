import { Injectable } from '@nestjs/common';
import { SECOND } from '../../platform/clock.js';
import type { Parameters } from '../../platform/parameters.js';
import { AccessDenied } from '../access/access-denied.js';
import { AccessPolicy } from '../access/access-policy.js';
import { SECOND_FACTOR_REQUIRED } from '../access/access-rules.js';
import { OrganizationRules, rolesWithin } from '../access/organization-access.js';
import { Apis } from '../apis/apis.js';
import { ClaimSources } from '../claims/claim-sources.js';
import { personClaims } from '../claims/person-claims.js';
import { servesOrganization } from '../clients/admission.js';
import { TOKEN_EXCHANGE } from '../clients/client-input.js';
import type { AuthenticatedClient } from '../clients/client.js';
import { Clients } from '../clients/clients.js';
import { authorizationIdOf, isKey, organizationOf, type AccessClaims } from '../tokens/access-claims.js';
import { AccessTokens, MAX_TOKEN_LENGTH, type TokenResponse } from '../tokens/access-tokens.js';
import { Authorizations } from '../tokens/authorizations.js';
import type { Holder } from '../tokens/token-dependencies.js';
import { assertSameOrganization, type TokenRequest } from '../tokens/token-issuer.js';
import { Users } from '../users/users.js';
import { assertBindingKept, assertRoomForActor, exchangedScopes, pickRoute, unacceptable } from './exchange-policy.js';
import type { Grant } from './grant.js';
import { organizationOfService } from './requested-organization.js';

const ACCESS_TOKEN = 'urn:ietf:params:oauth:token-type:access_token';
const NOT_LIVE = 'subject_token is not a live access token of this server.';

/** The person or service that a subject token stands for, as they are now. */
interface Subject {
  holder: Holder;
  roles: string[];
  claimsFor: (scopes: string[]) => Record<string, unknown>;
}

/** RFC 8693. It writes nothing: the new token carries every id that can kill its parent, and ends no later. */
@Injectable()
export class TokenExchangeGrant implements Grant {
  readonly type = TOKEN_EXCHANGE;

  constructor(
    private readonly accessTokens: AccessTokens,
    private readonly policy: AccessPolicy,
    private readonly organizations: OrganizationRules,
    private readonly users: Users,
    private readonly authorizations: Authorizations,
    private readonly clients: Clients,
    private readonly apis: Apis,
    private readonly claimSources: ClaimSources,
  ) {}

  async exchange(client: AuthenticatedClient, parameters: Parameters, request: TokenRequest): Promise<TokenResponse> {
    const subject = await this.subjectOf(readSubjectToken(parameters));
    const catalog = await this.apis.catalog();
    const resources = [...new Set([...request.resources, ...parameters.all('audience', 2000)])];
    const route = pickRoute(client, catalog, subject, { ...request, resources });
    assertBindingKept(route, subject, request.jkt);
    assertRoomForActor(subject);
    const { holder, roles, claimsFor } = await (authorizationIdOf(subject)
      ? this.personOf(subject, client)
      : this.serviceOf(subject, client));
    const { organization } = holder;
    assertSameOrganization(request, organization?.id ?? null);
    const scopes = exchangedScopes(route, catalog, subject, roles, request.scopes);
    const person = 'service' in holder ? undefined : holder;
    const added = await this.claimSources.ask({
      person,
      organization,
      application: client,
      grantType: this.type,
      scopes,
    });
    const response = await this.accessTokens.mint({
      client,
      holder,
      added,
      isExchanged: true,
      audience: { apis: [route.target], scopes },
      expiry: this.accessTokens.expiryFor(client, subject.exp * SECOND),
      diesWith: subject.rev,
      jkt: request.jkt,
      // §4.1: the outermost actor is the present one.
      claims: { ...claimsFor(scopes), act: { sub: client.client_id, act: subject.act } },
    });
    return { ...response, issued_token_type: ACCESS_TOKEN };
  }

  private async subjectOf(token: string): Promise<AccessClaims> {
    const inspection = await this.accessTokens.inspect(token);
    if (!inspection.active) throw unacceptable(NOT_LIVE, inspection.reason, { user_id: inspection.issuedTo?.user_id });
    if (isKey(inspection.claims))
      throw unacceptable('An API key is for one API, and cannot be exchanged.', 'api_key_exchanged');
    return inspection.claims;
  }

  private async personOf(subject: AccessClaims, client: AuthenticatedClient): Promise<Subject> {
    const { sub, auth_time, acr, amr = [] } = subject;
    const granted = await this.authorizations.find(authorizationIdOf(subject)!);
    if (!granted) throw unacceptable(NOT_LIVE, 'authorization_ended');
    const { signed_in_for: signedInFor, organization_id: organizationId } = granted;
    const addressOf = (): Promise<string | null> => Promise.resolve(granted.address);
    const found = await this.users.find(sub);
    const { admitted: person, denial } = found
      ? await this.policy.judge({ person: found, application: client, amr, signedInFor, organizationId, addressOf })
      : { denial: { reason: 'user_disabled' } };
    if (!person) {
      const lack = denial === SECOND_FACTOR_REQUIRED ? ' without a second factor' : '';
      throw new AccessDenied('invalid_request', `The user may not use this client${lack}.`, denial, sub);
    }
    return {
      holder: person,
      roles: person.roles,
      claimsFor: (scopes) => ({ ...personClaims(person, client, 'access_token', { scopes }), auth_time, acr, amr }),
    };
  }

  private async serviceOf(subject: AccessClaims, actor: AuthenticatedClient): Promise<Subject> {
    const service = await this.clients.find(subject.sub);
    if (!service) throw unacceptable(NOT_LIVE, 'client_revoked');
    const id = organizationOf(subject)?.id ?? null;
    const organization = await organizationOfService(this.organizations, service, id);
    if (organization ? !servesOrganization(actor, organization.id) : actor.require_organization)
      throw unacceptable('This client may not act for the organization of subject_token.', 'organization_not_allowed');
    const roles = rolesWithin(organization, service.roles);
    return {
      holder: { service, organization },
      roles,
      claimsFor: (scopes) => (scopes.includes('roles') ? { roles } : {}),
    };
  }
}

/** §2.1. */
function readSubjectToken(parameters: Parameters): string {
  const token = parameters.required('subject_token', MAX_TOKEN_LENGTH);
  if (parameters.required('subject_token_type') !== ACCESS_TOKEN) {
    throw unacceptable(`subject_token_type must be ${ACCESS_TOKEN}.`, 'token_type_unsupported');
  }
  if ((parameters.optional('requested_token_type') ?? ACCESS_TOKEN) !== ACCESS_TOKEN) {
    throw unacceptable(`requested_token_type can only be ${ACCESS_TOKEN}.`, 'token_type_unsupported');
  }
  if (parameters.has('actor_token') || parameters.has('actor_token_type')) {
    throw unacceptable('Send no actor_token: the client that authenticates is the actor.', 'actor_token_unsupported');
  }
  return token;
}
