import { Entity } from 'typeorm';
import { Integer, Json, Key, Text } from '../../../platform/database/columns.js';
import type { ComparisonResult } from '../comparison/comparison-result.js';

@Entity('scim_target_states')
export class TargetState {
  @Key() ledger_id!: string;
  /** When the schedule compares it next. */
  @Integer({ nullable: true }) next_at!: number | null;
  /** Set by a change that may remove many, until a comparison has passed it. Meanwhile only single leavers are removed. */
  @Text({ nullable: true }) unreviewed!: string | null;
  /** The id of the stop that an admin has confirmed. */
  @Text({ nullable: true }) confirmed!: string | null;
  /** The first failure of the target as a whole since a call got through. */
  @Integer({ nullable: true }) failing_since!: number | null;
  @Text({ nullable: true }) failure!: string | null;
  @Json({ nullable: true }) last_result!: ComparisonResult | null;
  @Json({ nullable: true }) last_dry_run!: ComparisonResult | null;
}
