import { splitWords } from '../../platform/parameters.js';
import type { OrganizationFacts } from '../access/organization-access.js';
import { isOrganizationGeneration } from '../organizations/generations.js';

/** RFC 8693 §4.1: the service that calls for the subject, and within it the one that called before. */
export interface Actor {
  sub: string;
  act?: Actor;
}

/** RFC 9068 §2.2. An opaque token stands for the same claims. */
export interface AccessClaims {
  iss: string;
  sub: string;
  aud: string | string[];
  exp: number;
  iat: number;
  jti: string;
  client_id: string;
  scope?: string;
  /** The ids that can kill it: its own, its client's generation, those of what it stands on, then any ancestors'. A person's ends with the authorization. */
  rev: string[];
  auth_time?: number;
  acr?: string;
  amr?: string[];
  act?: Actor;
  cnf?: { jkt: string };
  [mapped: string]: unknown;
}

export function scopesOf(claims: AccessClaims): string[] {
  return splitWords(claims.scope);
}

export function audiencesOf(claims: AccessClaims): string[] {
  return [claims.aud].flat();
}

/** The clients that have exchanged it, the latest first. */
export function actorsOf({ act }: { act?: Actor }): string[] {
  return act ? [act.sub, ...actorsOf(act)] : [];
}

/** In the `rev` of a key, where a token has its client's generation. No claim mapping can reach that. */
export const NO_CLIENT = 'no-client';

/** See `KeyKind`. Its `client_id` names no client. */
export function isKey(claims: AccessClaims): boolean {
  return claims.rev[1] === NO_CLIENT;
}

/** Nothing for a token that a client got for itself. */
export function userIdOf(claims: AccessClaims): string | undefined {
  return claims.auth_time === undefined ? undefined : claims.sub;
}

/** Nothing for a token that a client got for itself, or for a key. */
export function authorizationIdOf(claims: AccessClaims): string | undefined {
  return claims.auth_time === undefined || isKey(claims) ? undefined : claims.rev.at(-1);
}

export function tokenTypeOf(claims: AccessClaims): 'Bearer' | 'DPoP' {
  return claims.cnf ? 'DPoP' : 'Bearer';
}

/** Nothing for a token that is for no organization, even if a claim mapping has given it claims of those names. */
export function organizationOf({ rev, org_id, org_name, org_roles }: AccessClaims): OrganizationFacts | undefined {
  const facts = { id: org_id, name: org_name, roles: org_roles } as OrganizationFacts;
  return rev.some(isOrganizationGeneration) ? facts : undefined;
}
