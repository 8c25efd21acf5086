import { Entity } from 'typeorm';
import { Text, Expiry, Integer, Json, Key } from '../../../platform/database/columns.js';
import type { Actor } from '../../../platform/request-context.js';

export const REQUEST_STATUSES = ['pending', 'approved', 'denied', 'cancelled', 'expired'] as const;
export type RequestStatus = (typeof REQUEST_STATUSES)[number];

@Entity('access_requests')
export class GroupRequest {
  /** Sorts by time. */
  @Key() id!: string;
  @Text() user_id!: string;
  @Text() group_id!: string;
  @Text() reason!: string;
  /** In seconds, from the approval. */
  @Integer() duration!: number;
  /** The roles of this server that the group gave when it was asked for. */
  @Json() admin_roles!: string[];
  /** The app that had refused the person. */
  @Text({ nullable: true }) client_id!: string | null;
  @Text() status!: RequestStatus;
  @Integer() created_at!: number;
  /** When it lapses, if it is still pending. */
  @Integer() expires_at!: number;
  @Integer({ nullable: true }) decided_at!: number | null;
  @Json({ nullable: true }) decided_by!: Actor | null;
  @Text({ nullable: true }) comment!: string | null;
  @Integer({ nullable: true }) approved_duration!: number | null;
  /** As the approval left it. */
  @Integer({ nullable: true }) membership_expires_at!: number | null;
  @Expiry() kept_until!: number;
}
