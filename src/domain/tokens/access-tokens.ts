import { Injectable } from '@nestjs/common';
import { Clock, SECOND, toSeconds } from '../../platform/clock.js';
import { Issuer } from '../../platform/config/issuer.js';
import { randomId, sha256 } from '../../platform/crypto/secrets.js';
import { extend } from '../../platform/extend.js';
import { Usage } from '../../platform/usage/usage.js';
import { organizationClaims } from '../access/organization-access.js';
import { Apis } from '../apis/apis.js';
import { shortScopeName } from '../apis/local-scopes.js';
import { UsageCounts } from '../audit/usage-counts.js';
import { withAdded } from '../claims/claim-sources.js';
import type { Client } from '../clients/client.js';
import { Clients } from '../clients/clients.js';
import { KeyRing } from '../keys/key-ring.js';
import { audiencesOf, tokenTypeOf, userIdOf, type AccessClaims } from './access-claims.js';
import type { Audience } from './audience.js';
import { KeyKinds, type Inspection } from './key-kinds.js';
import { OPAQUE_PREFIX, OpaqueTokens } from './opaque-tokens.js';
import { RevocationList } from './revocation-list.js';
import { TokenDependencies, type TokenFacts } from './token-dependencies.js';
import { assertIntrospectable, MAX_TOKEN_LENGTH, presentable } from './token-size.js';

export { MAX_TOKEN_LENGTH };

export interface AccessTokenOrder extends TokenFacts {
  /** In whole seconds, as from `expiryFor`. */
  expiry: number;
  /** The ids, beside its own and its client's, that it dies with. */
  diesWith: string[];
  /** The thumbprint of the DPoP key that it is bound to. */
  jkt: string | undefined;
  claims: Record<string, unknown>;
}

/** RFC 6749 §5.1. */
export interface TokenResponse {
  access_token: string;
  token_type: 'Bearer' | 'DPoP';
  expires_in: number;
  scope: string;
  refresh_token?: string;
  id_token?: string;
  /** RFC 8693 §2.2.1. */
  issued_token_type?: string;
}

@Injectable()
export class AccessTokens {
  constructor(
    private readonly opaque: OpaqueTokens,
    private readonly keys: KeyRing,
    private readonly keyKinds: KeyKinds,
    private readonly revocations: RevocationList,
    private readonly dependencies: TokenDependencies,
    private readonly clients: Clients,
    private readonly apis: Apis,
    private readonly usage: Usage,
    private readonly usageCounts: UsageCounts,
    private readonly issuer: Issuer,
    private readonly clock: Clock,
  ) {}

  expiryFor(client: Client, notAfter: number | null = null): number {
    return toSeconds(Math.min(this.clock.now() + client.access_token_lifetime * SECOND, notAfter ?? Infinity)) * SECOND;
  }

  /** There is no `nbf`: a service whose clock is a second behind would refuse a fresh token for it. */
  async mint(order: AccessTokenOrder): Promise<TokenResponse> {
    const { client, holder, audience, expiry, diesWith, jkt } = order;
    const more = withAdded(order.claims, order.added, 'access_token');
    const { apis, scopes } = audience;
    const jti = randomId();
    const { organization } = holder;
    const { generations, notAfter } = this.dependencies.of(order);
    // An exchanged token has some from its parent already.
    const own = generations.filter((id) => !diesWith.includes(id));
    const claims: AccessClaims = extend(organization ? extend(more, organizationClaims(organization)!) : more, {
      iss: this.issuer.id,
      sub: 'service' in holder ? holder.service.client_id : holder.id,
      aud: apis.length > 1 ? apis.map(({ identifier }) => identifier) : (apis[0]?.identifier ?? this.issuer.id),
      exp: toSeconds(Math.min(expiry, notAfter)),
      iat: toSeconds(this.clock.now()),
      jti,
      client_id: client.client_id,
      scope: scopes.map((scope) => shortScopeName(apis[0], scope)).join(' ') || undefined,
      rev: [jti, client.generation, ...own, ...diesWith],
      cnf: jkt === undefined ? undefined : { jkt },
    });
    const token = presentable(await this.encode(claims, audience), userIdOf(claims));
    this.usage.note(clientUseId(client));
    this.usageCounts.add('tokens');
    return {
      access_token: token,
      token_type: tokenTypeOf(claims),
      expires_in: Math.max(0, claims.exp - claims.iat),
      scope: claims.scope ?? '',
    };
  }

  async inspect(token: string): Promise<Inspection> {
    const kind = this.keyKinds.of(token);
    if (kind) return kind.inspect(token);
    const claims = await this.decode(token);
    if (!claims) return { active: false, reason: 'token_unknown' };
    const reason = await this.whyDead(claims);
    if (reason === undefined) return { active: true, claims };
    return { active: false, reason, issuedTo: { client_id: claims.client_id, user_id: userIdOf(claims) } };
  }

  /** Where one token serves several APIs, it takes the form that the most demanding of them asks for. */
  private encode(claims: AccessClaims, { apis }: Audience): Promise<string> {
    if (apis.some((api) => api.token_format === 'opaque')) {
      assertIntrospectable(claims, userIdOf(claims));
      return this.opaque.create(claims);
    }
    const alg = apis.some((api) => api.signing_alg === 'RS256') ? 'RS256' : 'ES256';
    return this.keys.sign(alg, apis.some((api) => api.token_typ === 'JWT') ? 'JWT' : 'at+jwt', claims);
  }

  private async decode(token: string): Promise<AccessClaims | undefined> {
    if (token.length > MAX_TOKEN_LENGTH) return undefined;
    if (token.startsWith(OPAQUE_PREFIX)) return this.opaque.claimsOf(token);
    // `typ` cannot tell an access token from an ID token, since an API may ask for "JWT". Only the first has `rev`.
    const claims = (await this.keys.verify(token))?.claims;
    return claims && Array.isArray(claims.rev) ? (claims as AccessClaims) : undefined;
  }

  private async whyDead(claims: AccessClaims): Promise<string | undefined> {
    if (claims.iss !== this.issuer.id) return 'token_of_another_issuer';
    if (claims.exp * SECOND <= this.clock.now()) return 'token_expired';
    const catalog = await this.apis.catalog();
    if (!audiencesOf(claims).every((aud) => aud === this.issuer.id || catalog.withIdentifier(aud)))
      return 'api_deleted';
    const client = await this.clients.find(claims.client_id);
    if (!client?.enabled || client.generation !== claims.rev[1]) return 'client_revoked';
    return (await this.revocations.holdsAny(claims.rev)) ? 'token_revoked' : undefined;
  }
}

const useIds = new WeakMap<Client, string>();

/** The id under which a client's last token is noted. A later client with the same id starts afresh. */
export function clientUseId(client: Client): string {
  let id = useIds.get(client);
  if (id === undefined) useIds.set(client, (id = sha256(`${client.created_at} ${client.client_id}`)));
  return id;
}
