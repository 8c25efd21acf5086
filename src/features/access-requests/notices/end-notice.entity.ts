import { Entity, PrimaryColumn } from 'typeorm';
import { Text, Expiry, Integer, Key } from '../../../platform/database/columns.js';

export type PlaceKind = 'group' | 'organization';

/** One end of one membership. Another end gets another row. */
@Entity('end_notices')
export class EndNotice {
  @Key() user_id!: string;
  @Key() kind!: PlaceKind;
  /** The id of the group or the organization. */
  @Key() place_id!: string;
  @PrimaryColumn('bigint') ends_at!: number;
  @Integer() due_at!: number;
  /** The member is told first. Those in charge are then told of many at once. */
  @Text() state!: 'planned' | 'member_told' | 'done';
  @Expiry() expires_at!: number;
}
