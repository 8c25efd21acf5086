import { Injectable } from '@nestjs/common';
import { Clock, SECOND, toSeconds } from '../../platform/clock.js';
import { Issuer } from '../../platform/config/issuer.js';
import { sha256 } from '../../platform/crypto/secrets.js';
import { extend } from '../../platform/extend.js';
import type { AdmittedPerson } from '../access/access-policy.js';
import { endOfEntitlements } from '../access/entitlements.js';
import { acrOf } from '../access/proof.js';
import { withAdded, type AddedClaims } from '../claims/claim-sources.js';
import { personClaims, scopesInvolved } from '../claims/person-claims.js';
import type { Client } from '../clients/client.js';
import { KeyRing } from '../keys/key-ring.js';
import type { Authorization } from './authorization.entity.js';
import { entitlementsTold } from './token-dependencies.js';
import { presentable } from './token-size.js';

export interface IdTokenOrder {
  client: Client;
  person: AdmittedPerson;
  authorization: Authorization;
  added: AddedClaims[];
}

/** What ties an ID token to one request and to the rest of its answer. */
export interface Ties {
  nonce?: string;
  accessToken?: string;
  code?: string;
}

export interface Hint {
  sub: string;
  client_id: string;
  sid: string | undefined;
}

@Injectable()
export class IdTokens {
  constructor(
    private readonly keys: KeyRing,
    private readonly issuer: Issuer,
    private readonly clock: Clock,
  ) {}

  /** OpenID Connect Core §2. It holds the claims of its scopes, since many apps never call `/userinfo`. */
  mint({ client, person, authorization, added }: IdTokenOrder, ties: Ties): Promise<string> {
    const now = this.clock.now();
    const claims = extend(withAdded(personClaims(person, client, 'id_token', authorization), added, 'id_token'), {
      iss: this.issuer.id,
      sub: person.id,
      aud: client.client_id,
      exp: toSeconds(
        Math.min(
          now + client.id_token_lifetime * SECOND,
          authorization.ends_at ?? Infinity,
          endOfEntitlements(person, client, entitlementsTold(client, 'id_token', scopesInvolved(authorization), added)),
        ),
      ),
      iat: toSeconds(now),
      sid: authorization.session_id ?? undefined,
      nonce: ties.nonce,
      at_hash: leftHalfHash(ties.accessToken),
      c_hash: leftHalfHash(ties.code),
      ...signInClaims(authorization),
    });
    return this.keys
      .sign(client.id_token_signed_response_alg, 'JWT', claims)
      .then((jwt) => presentable(jwt, person.id));
  }

  /** An `id_token_hint` need only be ours: it may have expired long ago (RP-Initiated Logout §2). */
  async readHint(token: string): Promise<Hint | undefined> {
    const { typ, claims } = (await this.keys.verify(token, { mayHaveExpired: true })) ?? {};
    if (typ !== 'JWT' || claims?.iss !== this.issuer.id || 'rev' in claims) return undefined;
    return { sub: claims.sub!, client_id: claims.aud as string, sid: claims.sid as string | undefined };
  }
}

/** How and when the person signed in (RFC 9470 §6). */
export function signInClaims(authorization: Authorization): Record<string, unknown> {
  return { auth_time: toSeconds(authorization.auth_time), acr: acrOf(authorization), amr: authorization.amr };
}

/** Core §3.3.2.11. Both of our algorithms use SHA-256. */
function leftHalfHash(value: string | undefined): string | undefined {
  return value && Buffer.from(sha256(value), 'base64url').subarray(0, 16).toString('base64url');
}
