import { Entity } from 'typeorm';
import { Flag, Integer, Json, Key, Text } from '../../platform/database/columns.js';
import type { Actor } from '../../platform/request-context.js';
import type { Attribute } from '../users/user.entity.js';

/** A customer of the company: a tenant. */
@Entity('organizations')
export class Organization {
  @Key() id!: string;
  @Text() name!: string;
  @Text() name_key!: string;
  @Flag() enabled!: boolean;
  @Flag() require_mfa!: boolean;
  @Flag() require_sso!: boolean;
  @Json() assignable_roles!: string[];
  @Json() attributes!: Record<string, Attribute>;
  @Text({ nullable: true }) logo_url!: string | null;
  @Text({ nullable: true }) color!: string | null;
  /** Carried by every access token for it, and replaced when it takes anything away. */
  @Text() generation!: string;
  /** Held by every authorization for it, and replaced when it is disabled, so that enabling it revives none. */
  @Text() epoch!: string;
  @Integer() version!: number;
  @Integer() created_at!: number;
}

@Entity('organization_members')
export class Member {
  @Key() organization_id!: string;
  @Key() user_id!: string;
  @Json() roles!: string[];
  /** They may use the portal. */
  @Flag() admin!: boolean;
  @Json() given_by!: Actor;
  /** Carried by their access tokens for the organization, and replaced when they lose a role or time. */
  @Text() generation!: string;
  @Integer() created_at!: number;
  @Integer({ nullable: true }) expires_at!: number | null;
  /** The end that the company set. The organization may end the membership sooner, and never later. */
  @Integer({ nullable: true }) latest_end!: number | null;
}

/** Any number of organizations may claim a domain, so that a claim blocks nobody. One can verify it. */
@Entity('organization_domains')
export class Domain {
  @Key() organization_id!: string;
  /** As DNS has it. */
  @Key() name!: string;
  /** To be published in DNS, and so no secret. */
  @Text() challenge!: string;
  /** The name again, once it is verified. Unique. */
  @Text({ nullable: true }) verified_name!: string | null;
  @Integer({ nullable: true }) verified_at!: number | null;
  @Integer() created_at!: number;
}
