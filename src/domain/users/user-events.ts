import { defineEvent } from '../../platform/events/events.js';
import type { Group, GroupFields } from './group.entity.js';
import type { UserFields } from './person.js';
import type { Role } from './role.entity.js';

export interface OfUser {
  user_id: string;
}

export const UserCreated = defineEvent<OfUser & { after: UserFields }>('user.created');
export const UserUpdated = defineEvent<OfUser & { before: UserFields; after: UserFields }>('user.updated');
export const UserDisabled = defineEvent<OfUser>('user.disabled');
export const UserDeleted = defineEvent<OfUser & { before: UserFields }>('user.deleted');
/** Every session and token of the person must end. It follows disabling, precedes deletion, and can stand alone. */
export const UserRevoked = defineEvent<OfUser & { reason: string }>('user.revoked');

type OfMembership = OfUser & { group_id: string };
/** An admin or an owner has set the end of a membership, or has given one that the person had from a source. */
export const MembershipGiven = defineEvent<OfMembership & { expires_at: string | null; ends_sooner: boolean }>(
  'membership.given',
);
/** It stopped counting at its end, which may have been a while before. */
export const MembershipExpired = defineEvent<OfMembership & { kept_by_source: boolean }>('membership.expired');

export type GroupFacts = GroupFields & Pick<Group, 'id' | 'version'>;

export const GroupCreated = defineEvent<{ after: GroupFacts }>('group.created');
export const GroupUpdated = defineEvent<{ before: GroupFacts; after: GroupFacts }>('group.updated');
export const GroupDeleted = defineEvent<{ before: GroupFacts }>('group.deleted');

export const RoleCreated = defineEvent<{ after: Role }>('role.created');
export const RoleUpdated = defineEvent<{ before: Role; after: Role }>('role.updated');
export const RoleDeleted = defineEvent<{ before: Role }>('role.deleted');
