import { Entity } from 'typeorm';
import { Flag, Integer, Json, Key, Text } from '../../platform/database/columns.js';
import type { Actor } from '../../platform/request-context.js';

export type Attribute = string | number | boolean | string[];

/** A condition on `users`, in SQL. */
export const IS_INTERNAL = '(`external` IS NULL OR `external` = 0)';

@Entity('users')
export class User {
  /** The `sub` of their tokens. */
  @Key() id!: string;
  @Text() username!: string;
  @Text({ nullable: true }) email!: string | null;
  @Flag() email_verified!: boolean;
  @Text({ nullable: true }) name!: string | null;
  @Text({ nullable: true }) given_name!: string | null;
  @Text({ nullable: true }) family_name!: string | null;
  @Text({ nullable: true }) phone_number!: string | null;
  @Json({ nullable: true }) address!: Record<string, string> | null;
  @Text({ nullable: true }) locale!: string | null;
  @Json() attributes!: Record<string, Attribute>;
  @Flag() enabled!: boolean;
  /** Who disabled them. An admin replaces a source here, and no source replaces an admin. Release 0.1.0 leaves it null. */
  @Json({ nullable: true }) disabled_by!: Actor | null;
  /** A connection that could not tell all of their groups, of which one may require a second factor. */
  @Text({ nullable: true }) mfa_demanded_by!: string | null;
  @Flag() must_change_password!: boolean;
  /** Their password is still in a legacy system, which a plug-in or an action asks. A null of release 0.1.0 reads as false. */
  @Flag({ nullable: true }) legacy_password!: boolean;
  /** They signed themselves up, or an organization manages them. A null of release 0.1.0 reads as false. */
  @Flag({ nullable: true }) external!: boolean;
  /** The organization that manages them. */
  @Text({ nullable: true }) organization_id!: string | null;
  /** Folded copies, for look-ups that ignore case. */
  @Text() username_key!: string;
  @Text({ nullable: true }) email_key!: string | null;
  /** The `email_key` of an address that no admin or source of the company gave. Its holder may have made it up. */
  @Text({ nullable: true }) unvouched_email_key!: string | null;
  @Text({ nullable: true }) name_key!: string | null;
  /** Rises whenever earlier proof stops counting. A half-finished sign-in or a mailed link of an older epoch is void. */
  @Integer() epoch!: number;
  /** Rises when they lose a role or a group. See `EntitlementGenerations`. */
  @Integer({ nullable: true }) losses?: number | null;
  @Integer() version!: number;
  @Integer() created_at!: number;
  @Integer() updated_at!: number;
}
