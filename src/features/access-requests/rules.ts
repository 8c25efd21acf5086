import { isAdminRole } from '../../domain/apis/built-in.js';
import { Group, ownersOf } from '../../domain/users/group.entity.js';
import { fullName, membershipIn, type Person } from '../../domain/users/person.js';
import type { User } from '../../domain/users/user.entity.js';
import { AccessConflict, DurationTooLong } from './faults.js';

/** A membership with an end can be extended wherever there are owners to ask. */
export function isOpenTo(person: Person, group: Group): boolean {
  const hasEnd = typeof membershipIn(person, group.id)?.expires_at === 'number';
  return group.requestable || (hasEnd && ownersOf(group).length > 0);
}

/** What must hold when a person asks, and again when they are given the group. */
export function assertMayHave(person: Person, group: Group, seconds: number): void {
  if (person.external) throw new AccessConflict('external');
  if (!person.enabled) throw new AccessConflict('disabled');
  if (!isOpenTo(person, group)) throw new AccessConflict('not_requestable');
  const limit = group.max_membership_lifetime;
  if (limit !== null && seconds > limit)
    throw new DurationTooLong(limit, `the max_membership_lifetime of ${group.name}`);
}

export function adminRolesOf({ roles }: Group): string[] {
  return roles.filter(isAdminRole);
}

/** A name can be chosen freely, so whoever decides also sees the username. */
export function nameAndUsername(user: User): string {
  const name = fullName(user);
  return name === null ? user.username : `${name} (${user.username})`;
}
