import { Entity } from 'typeorm';
import { Integer, Json, Key, Text } from '../../../platform/database/columns.js';
import { ScimTargetInput } from './scim-target-input.js';

export type TargetSettings = Required<Omit<ScimTargetInput, 'id' | 'token'>>;

@Entity('scim_targets')
export class ScimTarget {
  @Key() id!: string;
  /** All that we know of the other side is kept under this id. Another URL gets a new one, since its ids mean other people. */
  @Text() ledger_id!: string;
  /** Its `groups` are ids. */
  @Json() settings!: TargetSettings;
  /** Sealed rather than hashed: we send it. */
  @Text() token!: string;
  @Integer() version!: number;
  @Integer() created_at!: number;
}
