import { Entity } from 'typeorm';
import { Flag, Integer, Key, Text } from '../../../platform/database/columns.js';

export const LINK_KINDS = ['user', 'group'] as const;
export type LinkKind = (typeof LINK_KINDS)[number];

/** A person or a group of ours at one target. It outlives them here, so that their account goes to no one else. */
@Entity('scim_target_links')
export class TargetLink {
  @Key() ledger_id!: string;
  @Key() kind!: LinkKind;
  @Key() local_id!: string;
  /** As we last knew it. */
  @Text() name!: string;
  @Text() name_key!: string;
  @Text({ nullable: true }) remote_id!: string | null;
  /** Written before a POST, so that what it made is found even if its answer is lost and the name then changes. */
  @Text({ nullable: true }) posted_as!: string | null;
  /** We made it, rather than found it. */
  @Flag() created!: boolean;
  @Flag() active!: boolean;
  /** Set when the person themselves has lost something, or a comparison has passed their removal. It then waits for no review. */
  @Text({ nullable: true }) released!: string | null;
  /** For the index. */
  @Flag() failing!: boolean;
  @Text({ nullable: true }) failure!: string | null;
  @Integer({ nullable: true }) failed_at!: number | null;
}

/** A person's sender writes these, and the group's sender takes many of them to the target at once. */
@Entity('scim_target_members')
export class TargetMember {
  @Key() ledger_id!: string;
  @Key() user_id!: string;
  @Key() group_id!: string;
  /** Of the account. */
  @Text() remote_id!: string;
  @Flag() wanted!: boolean;
  /** The target has yet to be told. */
  @Flag() pending!: boolean;
}
