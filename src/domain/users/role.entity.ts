import { Entity } from 'typeorm';
import { Integer, Json, Key, Text } from '../../platform/database/columns.js';
import type { Giver } from './group.entity.js';

@Entity('roles')
export class Role {
  @Key() name!: string;
  @Text({ nullable: true }) description!: string | null;
  @Integer() version!: number;
}

@Entity('user_roles')
export class UserRole {
  @Key() user_id!: string;
  @Key() role!: string;
  /** Null where release 0.1.0 wrote the row. */
  @Json({ nullable: true }) given_by!: Giver | null;
}
