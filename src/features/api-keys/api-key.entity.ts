import { Entity } from 'typeorm';
import { Expiry, Flag, Integer, Json, Key, Text } from '../../platform/database/columns.js';

@Entity('api_keys')
export class ApiKey {
  @Key() id!: string;
  @Text() hash!: string;
  @Text() user_id!: string;
  @Text() api_id!: string;
  @Text() name!: string;
  /** The most that it can do, by their short names. */
  @Json() scopes!: string[];
  /** In its `rev`. It is replaced when the key stops working but may work again. */
  @Text() generation!: string;
  /** Of the sign-in that made it. */
  @Json() amr!: string[];
  @Integer() auth_time!: number;
  @Text({ nullable: true }) address!: string | null;
  @Integer() created_at!: number;
  @Integer() expires_at!: number;
  /** When its owner is to be told of its end. Null once they have been. */
  @Integer({ nullable: true }) notice_at!: number | null;
  @Flag() revoked!: boolean;
  /** The row outlasts the key, so that it counts towards the rate, and a refusal can say what became of it. */
  @Expiry() kept_until!: number;
}
