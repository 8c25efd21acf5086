import { Entity } from 'typeorm';
import { SECOND } from '../../platform/clock.js';
import { Flag, Integer, Json, Key, Text } from '../../platform/database/columns.js';
import type { Actor } from '../../platform/request-context.js';

@Entity('user_groups')
export class Group {
  @Key() id!: string;
  @Text() name!: string;
  @Text() name_key!: string;
  @Text({ nullable: true }) description!: string | null;
  @Json() roles!: string[];
  @Flag() require_mfa!: boolean;
  /** Ids of users. Read it by `ownersOf`: release 0.1.0 leaves it null. */
  @Json({ nullable: true }) owners!: string[] | null;
  @Flag({ nullable: true }) requestable!: boolean;
  /** In seconds. */
  @Integer({ nullable: true }) max_membership_lifetime!: number | null;
  @Integer() version!: number;
}

export type GroupFields = Omit<Group, 'id' | 'name_key' | 'version' | 'owners'> & { owners: string[] };

export function ownersOf({ owners }: Pick<Group, 'owners'>): string[] {
  return owners ?? [];
}

/** The latest end of a membership that is given at `now`. */
export function latestEndIn({ max_membership_lifetime: lifetime }: Group, now: number): number | null {
  return lifetime === null ? null : now + lifetime * SECOND;
}

/** An index of `Group.owners`. */
@Entity('group_owners')
export class GroupOwner {
  @Key() user_id!: string;
  @Key() group_id!: string;
}

/** An admin or an owner. They may have given it by importing the person, or by approving a request. */
export type Giver = Actor & { imported?: true; access_request_id?: string };

@Entity('memberships')
export class Membership {
  @Key() user_id!: string;
  @Key() group_id!: string;
  /** The admin who gave it. Null where only sources did, or where release 0.1.0 wrote the row. */
  @Json({ nullable: true }) given_by!: Giver | null;
  /** When the admin's word ends. A source that gives it too keeps it going. */
  @Integer({ nullable: true }) expires_at!: number | null;
}
