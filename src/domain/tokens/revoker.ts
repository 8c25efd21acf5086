import { Injectable } from '@nestjs/common';
import { SECOND } from '../../platform/clock.js';
import { Database } from '../../platform/database/database.js';
import { found, Unavailable } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { OAuthError } from '../../platform/oauth-error.js';
import type { AuthenticatedClient } from '../clients/client.js';
import { Users } from '../users/users.js';
import { authorizationIdOf, type AccessClaims } from './access-claims.js';
import { AccessTokens } from './access-tokens.js';
import { Authorizations } from './authorizations.js';
import { KeyKinds } from './key-kinds.js';
import { RefreshTokens } from './refresh-tokens.js';
import { RevocationList } from './revocation-list.js';
import { TokenRevoked } from './token-events.js';

/** Every service holds the whole list in memory, so no one client may swell it. */
export const MAX_ENTRIES_PER_CLIENT = 10_000;

/** RFC 7009. The form of a token shows its type, so `token_type_hint` is not needed. */
@Injectable()
export class Revoker {
  constructor(
    private readonly database: Database,
    private readonly accessTokens: AccessTokens,
    private readonly keyKinds: KeyKinds,
    private readonly refreshTokens: RefreshTokens,
    private readonly authorizations: Authorizations,
    private readonly revocations: RevocationList,
    private readonly users: Users,
    private readonly events: Events,
  ) {}

  /** With no `caller` it is an admin who asks. Gives false for a token that is dead or unknown (§2.2). */
  async revokeToken(token: string, caller?: AuthenticatedClient): Promise<boolean> {
    const reason = caller ? 'revoked_by_client' : 'revoked_by_admin';
    const refreshToken = this.refreshTokens.parse(token);
    if (refreshToken) {
      const authorization = await this.authorizations.find(refreshToken.authorizationId);
      if (!authorization) return false;
      assertOwn(caller, authorization);
      // §2.1: the access tokens of the same grant go with it.
      return (await this.authorizations.end({ id: authorization.id }, reason)) > 0;
    }
    const kind = this.keyKinds.of(token);
    if (kind) {
      const key = await kind.find(token);
      if (!key) return false;
      assertOwn(caller, { client_id: null });
      return key.revoke(reason);
    }
    const inspection = await this.accessTokens.inspect(token);
    if (!inspection.active) return false;
    assertOwn(caller, inspection.claims);
    await this.revokeAccessToken(inspection.claims, caller, reason);
    return true;
  }

  /** Ends one app's tokens for one person, and leaves the consent standing. */
  revokeApp(user_id: string, client_id: string): Promise<number> {
    return this.database.transaction(async () => {
      found(await this.users.lock(user_id), 'user');
      return this.authorizations.end({ user_id, client_id }, 'revoked_by_admin');
    });
  }

  private async revokeAccessToken(
    claims: AccessClaims,
    caller: AuthenticatedClient | undefined,
    reason: string,
  ): Promise<void> {
    const { jti, exp, client_id, sub } = claims;
    const id = authorizationIdOf(claims);
    if (caller && (await this.revocations.countAddedBy(client_id)) >= MAX_ENTRIES_PER_CLIENT) {
      // One entry then stands for all of the grant's tokens. A client's own token has to wait (§2.2.1).
      if (id !== undefined && (await this.authorizations.end({ id, client_id }, reason)) > 0) return;
      throw new Unavailable('This client has revoked too many tokens that have yet to expire. Try again later.', 60);
    }
    await this.database.transaction(async () => {
      await this.events.publish(TokenRevoked, { client_id, user_id: id === undefined ? undefined : sub, jti });
      await this.revocations.add([{ id: jti, until: exp * SECOND }], caller?.client_id);
    });
  }
}

/** §2.1. */
function assertOwn(caller: AuthenticatedClient | undefined, { client_id }: { client_id: string | null }): void {
  if (caller && caller.client_id !== client_id) {
    const description =
      client_id === null
        ? 'An API key is issued to no client. Its owner or an admin can revoke it.'
        : 'The token was issued to another client.';
    throw new OAuthError('invalid_grant', description, {
      reason: 'token_of_another_client',
    });
  }
}
