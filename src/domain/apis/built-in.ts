import type { Issuer } from '../../platform/config/issuer.js';
import { phrase } from '../../platform/i18n/translator.js';
import type { Api } from './api.entity.js';

export const ADMIN_API_ID = 'grantkeep-admin';
/** The username of the first user, and the id of the first client. */
export const FIRST_ADMIN = 'grantkeep-admin';
/** The public client that the console signs in as. Every start makes sure that it exists. */
export const CONSOLE_CLIENT = 'grantkeep-console';
export const ADMIN_ROLE_PREFIX = 'grantkeep:';
export const ADMIN_ROLE = 'grantkeep:admin';

export type AdminScope = 'admin' | 'admin:read' | 'admin:revoke' | 'admin:helpdesk';

export function adminApi(issuer: Issuer): Api {
  return {
    id: ADMIN_API_ID,
    identifier: issuer.url('/admin/v1'),
    name: 'Grantkeep admin API',
    scopes: [
      { name: 'admin', description: phrase('Manage everything on this server'), required_roles: [ADMIN_ROLE] },
      {
        name: 'admin:read',
        description: phrase('See everything on this server'),
        required_roles: [ADMIN_ROLE, 'grantkeep:auditor', 'grantkeep:support'],
      },
      {
        name: 'admin:revoke',
        description: phrase('Revoke access and sign people out'),
        required_roles: [ADMIN_ROLE, 'grantkeep:support'],
      },
      {
        name: 'admin:helpdesk',
        description: phrase('Find people and help them to sign in'),
        required_roles: [ADMIN_ROLE, 'grantkeep:helpdesk'],
      },
    ],
    token_format: 'jwt',
    signing_alg: 'ES256',
    token_typ: 'at+jwt',
    introspection_clients: [],
    local_scopes: false,
    allow_self_registered_clients: false,
    self_registered_groups: [],
    self_registered_hosts: [],
    self_registered_generation: null,
    allow_api_keys: false,
    generation: null,
    version: 1,
  };
}

export function isAdminRole(name: string): boolean {
  return name.toLowerCase().startsWith(ADMIN_ROLE_PREFIX);
}

export function holdsAdminRole({ roles }: { roles: string[] }): boolean {
  return roles.some(isAdminRole);
}

export function isAdminScope(name: string): boolean {
  return name === 'admin' || name.startsWith('admin:');
}

/** Scopes about the person rather than an API (OpenID Connect Core §5.4 and §11), in the consent page's words. */
export const IDENTITY_SCOPES: ReadonlyMap<string, string> = new Map([
  ['openid', phrase('Know who you are')],
  ['profile', phrase('See your name and username')],
  ['email', phrase('See your email address')],
  ['address', phrase('See your postal address')],
  ['phone', phrase('See your phone number')],
  ['groups', phrase('See which groups you are in')],
  ['roles', phrase('See which roles you hold')],
  ['offline_access', phrase('Keep its access after you sign out')],
]);
