import { Injectable } from '@nestjs/common';
import { toSeconds } from '../../platform/clock.js';
import { Issuer } from '../../platform/config/issuer.js';
import { extend } from '../../platform/extend.js';
import { Apis } from '../apis/apis.js';
import { invalidClient } from '../clients/client-authentication.js';
import type { AuthenticatedClient } from '../clients/client.js';
import { Members } from '../organizations/members.js';
import { audiencesOf, isKey, tokenTypeOf } from './access-claims.js';
import { AccessTokens } from './access-tokens.js';
import { Authorizations } from './authorizations.js';
import { RefreshTokens, type RefreshToken } from './refresh-tokens.js';

export interface IntrospectionResponse {
  active: boolean;
  [claim: string]: unknown;
}

/** RFC 7662. A token that the caller may not ask about looks like any other dead one (§2.2). */
@Injectable()
export class Introspection {
  constructor(
    private readonly accessTokens: AccessTokens,
    private readonly refreshTokens: RefreshTokens,
    private readonly authorizations: Authorizations,
    private readonly members: Members,
    private readonly apis: Apis,
    private readonly issuer: Issuer,
  ) {}

  async introspect(caller: AuthenticatedClient, token: string): Promise<IntrospectionResponse> {
    // §2.1: the endpoint needs real authentication, or anyone could test stolen tokens at it.
    if (caller.isPublic) throw invalidClient('public_client_introspects', { client_id: caller.client_id });
    const refreshToken = this.refreshTokens.parse(token);
    const facts = await (refreshToken ? this.ofRefreshToken(caller, refreshToken) : this.ofAccessToken(caller, token));
    return facts ? extend(facts, { active: true }) : { active: false };
  }

  private async ofAccessToken(
    { client_id, selfRegistered }: AuthenticatedClient,
    token: string,
  ): Promise<object | undefined> {
    const inspection = await this.accessTokens.inspect(token);
    if (!inspection.active) return undefined;
    const { claims } = inspection;
    const catalog = await this.apis.catalog();
    const listed = audiencesOf(claims).some((aud) =>
      catalog.withIdentifier(aud)?.introspection_clients.includes(client_id),
    );
    const isOwn = claims.client_id === client_id && !isKey(claims);
    return (listed && !selfRegistered) || isOwn ? extend(claims, { token_type: tokenTypeOf(claims) }) : undefined;
  }

  /** Only its own client is told, and with no `aud`, so that no API can take it for an access token. */
  private async ofRefreshToken(caller: AuthenticatedClient, token: RefreshToken): Promise<object | undefined> {
    const [authorization] = await this.authorizations.live({ id: token.authorizationId });
    if (authorization?.client_generation !== caller.generation) return undefined;
    if (this.refreshTokens.standing(token, authorization, caller) !== 'current') return undefined;
    const { user_id: sub, client_id, scopes, refresh, organization_id } = authorization;
    if (organization_id !== null && !(await this.members.find(organization_id, sub))) return undefined;
    const catalog = await this.apis.catalog();
    return {
      iss: this.issuer.id,
      sub,
      client_id,
      scope: [...new Set(scopes.map((scope) => catalog.shortNameOf(scope)))].join(' '),
      exp: toSeconds(refresh!.expires_at),
      org_id: organization_id ?? undefined,
    };
  }
}
