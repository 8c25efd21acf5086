import type { User } from './data.js';

/** A person as they were at the time of an event. */
export type UserSnapshot = Omit<User, 'effective_roles' | 'created_at' | 'updated_at'>;

export interface GroupSnapshot {
  id: string;
  name: string;
  roles: string[];
}

export interface OrganizationSnapshot {
  id: string;
  name: string;
  enabled: boolean;
  require_mfa: boolean;
  require_sso: boolean;
  assignable_roles: string[];
  attributes: User['attributes'];
}

export interface MemberSnapshot {
  roles: string[];
  admin: boolean;
  expires_at: string | null;
}

interface OfAccessRequest {
  access_request_id: string;
  user_id: string;
  group_id: string;
}

/** The data of the events that plug-ins use most. The data of any other type is untyped. */
export interface EventData {
  'user.created': { user_id: string; after: UserSnapshot };
  'user.updated': { user_id: string; before: UserSnapshot; after: UserSnapshot };
  'user.disabled': { user_id: string };
  'user.deleted': { user_id: string; before: UserSnapshot };
  'user.revoked': { user_id: string; reason: string };
  'membership.given': { user_id: string; group_id: string; expires_at: string | null };
  /** It has a `group_id` or an `organization_id`. */
  'membership.ending': { user_id: string; group_id?: string; organization_id?: string; expires_at: string };
  'membership.expired': { user_id: string; group_id: string; kept_by_source: boolean };
  'access_request.created': OfAccessRequest & { reason: string; duration: number };
  'access_request.approved': OfAccessRequest & { comment: string | null; duration: number; expires_at: string | null };
  'access_request.denied': OfAccessRequest & { comment: string | null };
  'access_request.cancelled': OfAccessRequest;
  'access_request.expired': OfAccessRequest;
  'group.created': { after: GroupSnapshot };
  'group.updated': { before: GroupSnapshot; after: GroupSnapshot };
  'group.deleted': { before: GroupSnapshot };
  'organization.created': { organization_id: string; after: OrganizationSnapshot };
  'organization.updated': { organization_id: string; before: OrganizationSnapshot; after: OrganizationSnapshot };
  'organization.deleted': { organization_id: string; before: OrganizationSnapshot };
  'organization.revoked': { organization_id: string };
  'member.added': { organization_id: string; user_id: string; after: MemberSnapshot };
  'member.updated': { organization_id: string; user_id: string; before: MemberSnapshot; after: MemberSnapshot };
  'member.removed': { organization_id: string; user_id: string; before: MemberSnapshot; reason: string };
  'member.revoked': { organization_id: string; user_id: string };
  'domain.added': { organization_id: string; domain: string };
  'domain.verified': { organization_id: string; domain: string; by: 'dns' | 'admin' };
  'domain.removed': { organization_id: string; domain: string; was_verified: boolean };
  'client.created': { client_id: string };
  'client.updated': { client_id: string };
  'client.deleted': { client_id: string };
  'client.revoked': { client_id: string; reason: string };
  'sign_in.succeeded': { user_id: string; session_id: string; amr: string[]; user_agent: string };
  'sign_in.failed': { user_id?: string; reason: string; user_agent: string };
  'session.ended': { user_id: string; session_id: string; client_ids: string[]; reason: string };
  'password.changed': { user_id: string; first: boolean };
  'consent.given': { user_id: string; client_id: string; scope: string; expires_at: string | null };
  'consent.withdrawn': { user_id: string; client_id: string };
  'authorization.created': {
    authorization_id: string;
    user_id: string;
    client_id: string;
    grant_type: string;
    scope: string;
  };
  'authorization.revoked': { authorization_id: string; user_id: string; client_id: string; reason: string };
  'token.revoked': { client_id: string; user_id?: string; jti: string };
}

/** As a webhook's receiver gets it. */
export interface GrantkeepEvent<Type extends string = string> {
  /** The same each time that this event is handed over. */
  id: string;
  type: Type;
  timestamp: string;
  data: Type extends keyof EventData ? EventData[Type] : Record<string, unknown>;
  actor: {
    user_id?: string;
    client_id?: string;
    connection_id?: string;
    /** It was done in this organization's portal, or by its set-up link. */
    organization_id?: string;
    setup_link_id?: string;
  };
  address: string | null;
  request_id: string | null;
}
