import { Entity } from 'typeorm';
import { Integer, Key } from '../database/columns.js';

/** A migration adds one to a store that was in use. Until it is finished, nodes of that release may be serving. */
@Entity('upgrades')
export class UpgradeRecord {
  @Key() from_release!: string;
  @Integer({ nullable: true }) finished_at!: number | null;
}
