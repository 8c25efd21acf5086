import { Injectable } from '@nestjs/common';
import { toRfc3339 } from '../../platform/clock.js';
import { MAX_COUNTED } from '../../platform/database/counting.js';
import { found } from '../../platform/errors.js';
import { Usage } from '../../platform/usage/usage.js';
import { Applications } from '../access/applications.js';
import { Apis } from '../apis/apis.js';
import { fullScopeNamesOf } from '../apis/local-scopes.js';
import { DEVICE_CODE } from '../clients/client-input.js';
import { Clients } from '../clients/clients.js';
import { OrganizationCounts } from '../organizations/organization-counts.js';
import { Organizations } from '../organizations/organizations.js';
import { Sessions } from '../sessions/sessions.js';
import { clientUseId } from '../tokens/access-tokens.js';
import { AuthorizationCounts } from '../tokens/authorization-counts.js';
import { Authorizations } from '../tokens/authorizations.js';
import { KeyKinds } from '../tokens/key-kinds.js';
import { Groups } from '../users/groups.js';
import { Roles } from '../users/roles.js';
import { UserCounts } from '../users/user-counts.js';
import { Users } from '../users/users.js';

const SIGN_IN_GRANTS: string[] = ['authorization_code', 'implicit', 'password', DEVICE_CODE];

/** Only the counts that mean something for the thing in question. */
export type Impact = Partial<Record<'users' | 'sessions' | 'authorizations' | 'clients' | 'groups', number>> & {
  /** Left out where there are none. */
  api_keys?: number;
  managed_users?: number;
  users_to_disable?: number;
  at_least?: true;
  /** A client that no one signs in to. Its tokens are not stored, so they can only be described. */
  service?: { token_lifetime: number; last_used_at?: string };
};

/** How much revoking, disabling or deleting something would end. */
@Injectable()
export class Impacts {
  constructor(
    private readonly apis: Apis,
    private readonly clients: Clients,
    private readonly applications: Applications,
    private readonly users: Users,
    private readonly groups: Groups,
    private readonly roles: Roles,
    private readonly userCounts: UserCounts,
    private readonly organizations: Organizations,
    private readonly organizationCounts: OrganizationCounts,
    private readonly sessions: Sessions,
    private readonly authorizations: Authorizations,
    private readonly authorizationCounts: AuthorizationCounts,
    private readonly keyKinds: KeyKinds,
    private readonly usage: Usage,
  ) {}

  async ofUser(user_id: string, client_id: string | undefined): Promise<Impact> {
    await this.users.get(user_id);
    const held = await this.authorizations.live({ user_id, ...(client_id && { client_id }) });
    if (client_id) return { authorizations: held.length };
    const clients = new Set(held.map((authorization) => authorization.client_id)).size;
    const sessions = (await this.sessions.activeOf(user_id)).length;
    return {
      authorizations: held.length,
      clients,
      sessions,
      api_keys: (await this.keyKinds.count({ user_id })) || undefined,
    };
  }

  async ofClient(clientId: string): Promise<Impact> {
    const client = found(await this.clients.find(clientId), 'client');
    const held = await this.authorizationCounts.of(client);
    if (held.authorizations > 0 || client.grant_types.some((type) => SIGN_IN_GRANTS.includes(type)))
      return markedIfCut(held);
    const lastUse = (await this.usage.lastUses([clientUseId(client)]))(clientUseId(client));
    return {
      ...held,
      service: { token_lifetime: client.access_token_lifetime, last_used_at: toRfc3339(lastUse) ?? undefined },
    };
  }

  async ofGroup(id: string): Promise<Impact> {
    await this.groups.get(id);
    const guarded = await this.applications.guardedBy(id);
    return markedIfCut({ users: await this.userCounts.membersOf(id), clients: guarded.length });
  }

  async ofOrganization(id: string): Promise<Impact> {
    const organization = await this.organizations.get(id);
    return markedIfCut({
      users: await this.organizationCounts.members(id),
      managed_users: await this.organizationCounts.managed(id),
      users_to_disable: await this.organizationCounts.dependent(id),
      authorizations: await this.authorizationCounts.ofOrganization(organization),
    });
  }

  async ofRole(name: string): Promise<Impact> {
    await this.roles.get(name);
    return markedIfCut({
      users: await this.userCounts.enabledHoldersOf(name),
      groups: (await this.groups.holding(name)).length,
      clients: (await this.clients.withSetting('roles')).filter(({ roles }) => roles.includes(name)).length,
    });
  }

  /** @param only Those of its scopes that would go, if not all. */
  async ofApi(id: string, only?: string[]): Promise<Impact> {
    const api = found((await this.apis.catalog()).withId(id), 'API');
    const lost = fullScopeNamesOf({ ...api, scopes: api.scopes.filter(({ name }) => only?.includes(name) ?? true) });
    const clients = await this.clients.withSetting('scope');
    return {
      clients: clients.filter((client) => lost.some((name) => client.scopes.includes(name))).length,
      api_keys: only ? undefined : (await this.keyKinds.count({ api_id: id })) || undefined,
    };
  }
}

function markedIfCut(impact: Impact): Impact {
  return [impact.users, impact.managed_users, impact.authorizations].includes(MAX_COUNTED)
    ? { ...impact, at_least: true }
    : impact;
}
