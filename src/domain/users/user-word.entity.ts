import { Entity } from 'typeorm';
import { Key } from '../../platform/database/columns.js';

/** A word by which a search finds a person. Nodes of 0.1.0 do not keep it up, so it is a lead and never a proof. */
@Entity('user_words')
export class UserWord {
  @Key() user_id!: string;
  @Key() word!: string;
}
