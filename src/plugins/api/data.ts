// The plain data that plug-ins are given. Fields have the names that they have in the admin API.

export type AttributeValue = string | number | boolean | string[];

export interface User {
  /** The `sub` of their tokens. */
  id: string;
  username: string;
  email: string | null;
  email_verified: boolean;
  name: string | null;
  given_name: string | null;
  family_name: string | null;
  phone_number: string | null;
  address: Record<string, string> | null;
  locale: string | null;
  attributes: Record<string, AttributeValue>;
  enabled: boolean;
  must_change_password: boolean;
  legacy_password: boolean;
  /** They signed themselves up, or an organization manages them. */
  external: boolean;
  /** The organization that manages them. */
  organization_id: string | null;
  /** By name. */
  groups: string[];
  /** Held directly. */
  roles: string[];
  /** Their own, and those of their groups. */
  effective_roles: string[];
  created_at: string;
  updated_at: string;
}

/** What describes a person, and gives them nothing. */
export interface Profile {
  username?: string;
  email?: string | null;
  email_verified?: boolean;
  name?: string | null;
  given_name?: string | null;
  family_name?: string | null;
  phone_number?: string | null;
  address?: Record<string, string> | null;
  locale?: string | null;
  attributes?: Record<string, AttributeValue | null>;
}

export interface UserChanges extends Profile {
  password?: string;
  enabled?: boolean;
  must_change_password?: boolean;
  legacy_password?: boolean;
  external?: boolean;
  organization_id?: string | null;
  groups?: string[];
  roles?: string[];
}

export interface Client {
  client_id: string;
  client_name: string;
  enabled: boolean;
  grant_types: string[];
  redirect_uris: string[];
  scope: string;
  roles: string[];
}

export interface Consent {
  user_id: string;
  client_id: string;
  scope: string;
  granted_at: string;
  expires_at: string | null;
}

/** One act of granting. Its tokens die with it. */
export interface Authorization {
  id: string;
  user_id: string;
  client_id: string;
  grant_type: string;
  scope: string;
  created_at: string;
  last_used_at: string;
}

/** Of an access token (RFC 9068 §2.2). */
export interface TokenClaims {
  iss: string;
  sub: string;
  aud: string | string[];
  exp: number;
  iat: number;
  client_id: string;
  scope?: string;
  [claim: string]: unknown;
}

export interface ListOptions {
  /** From 1 to 1,000. Default: 50. */
  limit?: number;
  cursor?: string;
  /** Searches, as in the admin API. */
  q?: string;
}

export interface ListPage<Item> {
  items: Item[];
  /** Null on the last page. */
  next_cursor: string | null;
}
