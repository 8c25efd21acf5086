import type { OrganizationFacts } from '../domain/access/organization-access.js';
import type { Client as StoredClient } from '../domain/clients/client.js';
import type { Consent as StoredConsent } from '../domain/consent/consent.entity.js';
import type { Authorization as StoredAuthorization } from '../domain/tokens/authorization.entity.js';
import type { Person } from '../domain/users/person.js';
import { toUserView } from '../http/admin/user-view.js';
import { toRfc3339 } from '../platform/clock.js';
import type { Authorization, Client, Consent, User } from './api/data.js';
import type { GrantOrganization } from './api/extensions.js';

// Copies throughout: what is cached here is shared by all requests, and a plug-in may change what it is given.

export function plainUser(person: Person): User {
  return structuredClone(toUserView(person));
}

export function plainOrganization(organization: OrganizationFacts | undefined): GrantOrganization | undefined {
  return organization && { id: organization.id, name: organization.name, roles: [...organization.roles] };
}

export function plainClient(client: StoredClient): Client {
  const { client_id, client_name, enabled, grant_types, redirect_uris, scope, roles } = client;
  return structuredClone({ client_id, client_name, enabled, grant_types, redirect_uris, scope, roles });
}

export function plainConsent({ user_id, client_id, scopes, granted_at, expires_at }: StoredConsent): Consent {
  return {
    user_id,
    client_id,
    scope: scopes.join(' '),
    granted_at: toRfc3339(granted_at),
    expires_at: toRfc3339(expires_at),
  };
}

export function plainAuthorization(authorization: StoredAuthorization): Authorization {
  const { id, user_id, client_id, grant_type, scopes, created_at, last_used_at } = authorization;
  const times = { created_at: toRfc3339(created_at), last_used_at: toRfc3339(last_used_at) };
  return { id, user_id, client_id, grant_type, scope: scopes.join(' '), ...times };
}
