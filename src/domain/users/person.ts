import { fold, searchKey } from '../../platform/database/paging.js';
import { extend } from '../../platform/extend.js';
import { isAdminRole } from '../apis/built-in.js';
import type { Group, Membership } from './group.entity.js';
import type { UserInput } from './user-input.js';
import type { User } from './user.entity.js';

/** A user with their groups and roles. */
export interface Person extends User {
  groups: Group[];
  memberships: Membership[];
  directRoles: string[];
  /** Held directly or through a group. */
  roles: string[];
  /** The generation of all groups and roles, from before theirs were read. Only `Users.find` notes it, outside a transaction. */
  groupsGeneration?: string;
}

type Profile = Omit<
  User,
  'id' | 'disabled_by' | 'mfa_demanded_by' | 'unvouched_email_key' | 'epoch' | 'version' | 'created_at' | 'updated_at'
>;

export function toPerson(user: User, groups: Group[], memberships: Membership[], directRoles: string[]): Person {
  const held = [...new Set([...directRoles, ...groups.flatMap((group) => group.roles)])].sort();
  // A group can be given an admin role after they have joined it.
  const roles = user.external ? held.filter((role) => !isAdminRole(role)) : held;
  return extend(user, {
    groups: groups.toSorted((a, b) => (a.name_key < b.name_key ? -1 : 1)),
    memberships,
    directRoles,
    roles,
  });
}

export function membershipIn({ memberships }: Person, groupId: string): Membership | undefined {
  return memberships.find(({ group_id }) => group_id === groupId);
}

export function fullName(user: Pick<User, 'name' | 'given_name' | 'family_name'>): string | null {
  return user.name ?? ([user.given_name, user.family_name].filter(Boolean).join(' ') || null);
}

/** Whether their address is verified, or else was given by someone whom the company trusts. */
export function hasVouchedEmail({ email_key, email_verified, unvouched_email_key }: User): boolean {
  return email_key !== null && (email_verified || email_key !== unvouched_email_key);
}

export function profileFrom(input: UserInput): Profile {
  const names = {
    name: input.name ?? null,
    given_name: input.given_name ?? null,
    family_name: input.family_name ?? null,
  };
  const name = fullName(names);
  return {
    ...names,
    username: input.username.trim(),
    email: input.email?.trim() ?? null,
    email_verified: input.email !== undefined && input.email_verified === true,
    phone_number: input.phone_number ?? null,
    address: input.address ?? null,
    locale: input.locale ?? null,
    attributes: input.attributes ?? {},
    enabled: input.enabled ?? true,
    must_change_password: input.must_change_password ?? false,
    legacy_password: input.legacy_password ?? false,
    external: input.external === true || input.organization_id !== undefined,
    organization_id: input.organization_id ?? null,
    username_key: fold(input.username),
    email_key: input.email === undefined ? null : fold(input.email),
    name_key: name === null ? null : searchKey(name),
  };
}

/** The person as the admin API takes and shows them. */
export type UserFields = Pick<User, keyof UserInput & keyof User> & { groups: string[]; roles: string[] };

export function toFields(person: Person): UserFields {
  const { id, username, email, email_verified, name, given_name, family_name, phone_number, address, locale } = person;
  const { attributes, enabled, must_change_password, legacy_password, external, organization_id } = person;
  return {
    ...{ id, username, email, email_verified, name, given_name, family_name, phone_number, address, locale },
    ...{ attributes, enabled, must_change_password, legacy_password, external, organization_id },
    groups: person.groups.map((group) => group.name),
    roles: person.directRoles,
  };
}
