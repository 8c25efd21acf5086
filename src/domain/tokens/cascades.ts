import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Events } from '../../platform/events/events.js';
import { splitWords } from '../../platform/parameters.js';
import { Apis } from '../apis/apis.js';
import { holdsAdminRole, isAdminScope } from '../apis/built-in.js';
import { scopesInvolved } from '../claims/person-claims.js';
import { ClientRevoked } from '../clients/client-events.js';
import { ConsentGiven, ConsentWithdrawn } from '../consent/consent-events.js';
import { Consents, declinesOffline } from '../consent/consents.js';
import { KeyDropped } from '../keys/key-events.js';
import { MemberRemoved } from '../organizations/organization-events.js';
import { SessionEnded } from '../sessions/session-events.js';
import { Groups } from '../users/groups.js';
import {
  GroupDeleted,
  GroupUpdated,
  MembershipExpired,
  MembershipGiven,
  UserRevoked,
  UserUpdated,
} from '../users/user-events.js';
import { Users } from '../users/users.js';
import type { Authorization } from './authorization.entity.js';
import { Authorizations } from './authorizations.js';
import { RevocationList } from './revocation-list.js';

/** Everything elsewhere that ends tokens. Each handler runs in the commit of its cause. */
@Injectable()
export class Cascades implements OnModuleInit {
  constructor(
    private readonly events: Events,
    private readonly authorizations: Authorizations,
    private readonly revocations: RevocationList,
    private readonly consents: Consents,
    private readonly users: Users,
    private readonly groups: Groups,
    private readonly apis: Apis,
  ) {}

  onModuleInit(): void {
    const { events, authorizations } = this;
    events.on(ClientRevoked, ({ generation }) => this.revocations.addForLongestLifetime(generation));
    events.on(KeyDropped, ({ kid }) => this.revocations.addForLongestLifetime(kid));
    events.on(MemberRemoved, ({ user_id, organization_id }) =>
      authorizations.end({ user_id, organization_id }, 'member_removed'),
    );
    events.on(UserRevoked, ({ user_id, reason }) => authorizations.end({ user_id }, reason));
    events.on(SessionEnded, ({ user_id, session_id }) => this.endWithSession(user_id, session_id));
    events.on(ConsentWithdrawn, ({ user_id, client_id }) =>
      authorizations.end({ user_id, client_id }, 'consent_withdrawn'),
    );
    events.on(ConsentGiven, ({ user_id, client_id, declined_scope, expires_at }) =>
      authorizations.end({ user_id, client_id }, 'consent_narrowed', (earlier) =>
        exceeds(earlier, splitWords(declined_scope), expires_at),
      ),
    );
    events.on(UserUpdated, ({ user_id }) => this.reviewAdmins({ user_id }));
    events.on(MembershipExpired, ({ user_id }) => this.reviewAdmins({ user_id }));
    events.on(MembershipGiven, async ({ user_id, group_id, ends_sooner }) => {
      if (ends_sooner && holdsAdminRole(await this.groups.get(group_id)))
        await authorizations.end({ user_id, is_admin: true }, 'admin_role_lost');
    });
    events.on(GroupUpdated, async ({ before }) => holdsAdminRole(before) && this.reviewAdmins({}));
    events.on(GroupDeleted, async ({ before }) => holdsAdminRole(before) && this.reviewAdmins({}));
  }

  /** The consents are asked too, since release 0.1.0 did not mark the authorizations of those that decline. */
  private async endWithSession(user_id: string, session_id: string): Promise<void> {
    const declined = (await this.consents.of(user_id)).filter(declinesOffline).map(({ client_id }) => client_id);
    await this.authorizations.end(
      { user_id, session_id },
      'signed_out',
      (one) => one.ends_with_session || declined.includes(one.client_id),
    );
  }

  /** Tokens for the admin API carry no generation of their holder's roles, and end with their authorization. */
  private async reviewAdmins(where: { user_id?: string }): Promise<void> {
    for (const { id, user_id, scopes } of await this.authorizations.live({ ...where, is_admin: true })) {
      const held = scopes.filter(isAdminScope);
      const roles = (await this.users.find(user_id))?.roles ?? [];
      const permitted = (await this.apis.catalog()).permitted(held, roles);
      if (permitted.length < held.length) await this.authorizations.end({ id }, 'admin_role_lost');
    }
  }
}

/** Whether an authorization holds more than a consent now allows, or for longer. */
function exceeds(authorization: Authorization, declined: string[], end: string | null): boolean {
  return (
    scopesInvolved(authorization).some((scope) => declined.includes(scope)) ||
    (declinesOffline({ declined }) && !authorization.ends_with_session) ||
    (end !== null && (authorization.ends_at ?? Infinity) > Date.parse(end))
  );
}
