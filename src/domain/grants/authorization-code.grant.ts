import { Injectable } from '@nestjs/common';
import { Clock } from '../../platform/clock.js';
import { OAuthError } from '../../platform/oauth-error.js';
import type { Parameters } from '../../platform/parameters.js';
import type { AuthenticatedClient } from '../clients/client.js';
import type { TokenResponse } from '../tokens/access-tokens.js';
import { Authorizations } from '../tokens/authorizations.js';
import { TokenIssuer, type TokenRequest } from '../tokens/token-issuer.js';
import type { Code } from './code.entity.js';
import { Codes } from './codes.js';
import type { Grant } from './grant.js';
import { assertPkce } from './pkce.js';

/** RFC 6749 §4.1.3. */
@Injectable()
export class AuthorizationCodeGrant implements Grant {
  readonly type = 'authorization_code';

  constructor(
    private readonly codes: Codes,
    private readonly authorizations: Authorizations,
    private readonly issuer: TokenIssuer,
    private readonly clock: Clock,
  ) {}

  async exchange(client: AuthenticatedClient, parameters: Parameters, request: TokenRequest): Promise<TokenResponse> {
    const [code, authorization] = await this.codes.find(parameters.required('code'));
    assertIssuedTo(code, client);
    assertSameRedirectUri(code, parameters.optional('redirect_uri'));
    assertPkce(code.code_challenge, parameters.optional('code_verifier'));
    assertSameKey(code, request.jkt);
    if (code.spent) return this.refuseReplay(code);
    if (code.usable_until <= this.clock.now()) throw invalidCode('code_expired');
    if (!authorization) throw invalidCode('authorization_ended');
    // This request has no `scope` of its own, though some libraries send the one that they first asked for.
    const plan = await this.issuer.planFirst(client, authorization, { ...request, scopes: [] });
    const tokens = await this.issuer.mint(plan, code.nonce ?? undefined);
    // The code goes last, so that an outage leaves it good. Whoever loses at either step ends what both have written.
    const won = (await this.issuer.record(plan)) && (await this.codes.spend(code));
    return won ? tokens : this.refuseReplay(code);
  }

  /** §4.1.2: one of the two uses was a thief's, so what the first one got is revoked. */
  private async refuseReplay(code: Code): Promise<never> {
    await this.authorizations.end({ id: code.authorization_id }, 'code_replayed');
    throw invalidCode('code_replayed');
  }
}

function assertIssuedTo(code: Code | undefined, client: AuthenticatedClient): asserts code is Code {
  if (code?.client_id !== client.client_id) throw invalidCode(code ? 'code_of_another_client' : 'code_unknown');
}

function assertSameRedirectUri(code: Code, sent: string | undefined): void {
  if (sent === code.redirect_uri || (sent === undefined && !code.redirect_uri_given)) return;
  throw new OAuthError('invalid_grant', 'redirect_uri must be the one that the authorization request used.', {
    reason: 'redirect_uri_differs',
    details: { sent, registered: [code.redirect_uri] },
  });
}

/** RFC 9449 §10. */
function assertSameKey({ dpop_jkt }: Code, jkt: string | undefined): void {
  if (dpop_jkt === null || dpop_jkt === jkt) return;
  throw new OAuthError(
    'invalid_grant',
    'The code needs a DPoP proof by the key that the authorization request named.',
    {
      reason: 'code_key_differs',
    },
  );
}

function invalidCode(reason: string): OAuthError {
  return new OAuthError('invalid_grant', 'The code is invalid, expired or used. Send the user to sign in again.', {
    reason,
  });
}
