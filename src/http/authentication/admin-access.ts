import { Injectable } from '@nestjs/common';
import { Apis } from '../../domain/apis/apis.js';
import { ADMIN_API_ID, type AdminScope } from '../../domain/apis/built-in.js';
import { Clients } from '../../domain/clients/clients.js';
import { authorizationIdOf, isKey, scopesOf, type AccessClaims } from '../../domain/tokens/access-claims.js';
import { actAsHelpDesk } from '../../domain/users/help-desk.js';
import { Users } from '../../domain/users/users.js';
import { assertScope, invalidToken } from './bearer.js';

/** The admin API trusts a token's scopes only as far as its holder's roles still back them. */
@Injectable()
export class AdminAccess {
  constructor(
    private readonly apis: Apis,
    private readonly users: Users,
    private readonly clients: Clients,
  ) {}

  async assert(claims: AccessClaims, accepted: AdminScope[]): Promise<void> {
    const catalog = await this.apis.catalog();
    if (isKey(claims) || claims.aud !== catalog.withId(ADMIN_API_ID)?.identifier) throw invalidToken('audience_wrong');
    assertScope(claims, accepted);
    const holder = await (authorizationIdOf(claims) ? this.users.find(claims.sub) : this.clients.find(claims.sub));
    const relied = accepted.filter((scope) => scopesOf(claims).includes(scope));
    const backed = catalog.permitted(relied, holder?.roles ?? []);
    if (backed.length === 0) throw invalidToken('admin_role_lost');
    if (backed.every((scope) => scope === 'admin:helpdesk')) actAsHelpDesk();
  }
}
