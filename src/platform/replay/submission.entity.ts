import { Entity } from 'typeorm';
import { Integer, Key, Text } from '../database/columns.js';

@Entity('submissions')
export class Submission {
  /** A MAC of the request. */
  @Key() id!: string;
  /** Encrypted. Null while the request is at work. */
  @Text({ nullable: true }) answer!: string | null;
  @Integer() expires_at!: number;
}
