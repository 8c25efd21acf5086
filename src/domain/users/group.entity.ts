import { Entity } from 'typeorm';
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
  @Integer() version!: number;
}

/** An admin, who may have given it only by importing the person. */
export type Giver = Actor & { imported?: true };

@Entity('memberships')
export class Membership {
  @Key() user_id!: string;
  @Key() group_id!: string;
  /** The admin who gave it. Null where only sources did, or where release 0.1.0 wrote the row. */
  @Json({ nullable: true }) given_by!: Giver | null;
  /** When the admin's word ends. A source that gives it too keeps it going. */
  @Integer({ nullable: true }) expires_at!: number | null;
}
