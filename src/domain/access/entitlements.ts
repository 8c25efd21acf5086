import type { Person } from '../users/person.js';
import type { Application } from './application.js';
import type { OrganizationAccess } from './organization-access.js';

/** What a token or an assertion tells of its holder, or was given for. */
export interface Entitlements {
  groups: boolean;
  roles: boolean;
}

/** For claims from a plug-in or an action, which may have made them from anything. */
export const ALL_ENTITLEMENTS: Entitlements = { groups: true, roles: true };

/** @param sources What the app is told, by the names that a mapping's `from` takes. */
export function entitlementsIn(sources: (string | undefined)[]): Entitlements {
  return {
    groups: sources.some((source) => source === 'groups' || source === 'group_paths' || source === 'group_leaves'),
    roles: sources.includes('roles'),
  };
}

/** Whether the person could lose anything that it stands on. */
export function standsOnAny(person: Person, { allowed_groups }: Application, { groups, roles }: Entitlements): boolean {
  return allowed_groups.length > 0 || (groups && person.groups.length > 0) || (roles && person.roles.length > 0);
}

/** When the first thing that it stands on runs out. What several memberships give lasts as long as the longest. */
export function endOfEntitlements(
  person: Person & { organization?: OrganizationAccess },
  { allowed_groups }: Application,
  used: Entitlements,
): number {
  const ofOrganization = person.organization?.endsAt ?? Infinity;
  if (person.memberships.every(({ expires_at }) => expires_at === null)) return ofOrganization;
  const ends = new Map(person.memberships.map(({ group_id, expires_at }) => [group_id, expires_at ?? Infinity]));
  const lastOf = (groups: { id: string }[]): number => Math.max(...groups.map(({ id }) => ends.get(id)!));
  const admitting = person.groups.filter(({ id }) => allowed_groups.includes(id));
  const roleEnds = new Map(person.directRoles.map((role) => [role, Infinity]));
  for (const { id, roles } of used.roles ? person.groups : [])
    for (const role of roles) roleEnds.set(role, Math.max(roleEnds.get(role) ?? 0, ends.get(id)!));
  return Math.min(
    ofOrganization,
    admitting.length > 0 ? lastOf(admitting) : Infinity,
    ...(used.groups ? ends.values() : []),
    ...roleEnds.values(),
  );
}
