import { Entity } from 'typeorm';
import { Expiry, Integer, Key, Text } from '../database/columns.js';

@Entity('outbox')
export class OutboxMessage {
  @Key() id!: string;
  @Text() kind!: string;
  /** The receiver. One that is slow fills only its own lane. */
  @Text() lane!: string;
  /** Sealed, since a mail can hold a sign-in link. */
  @Text() payload!: string;
  @Integer() attempts!: number;
  /** When to try next. A node that is sending pushes it forward, which is its lease. */
  @Integer() due_at!: number;
  @Integer() give_up_at!: number;
  /** Only of a note: a new value each time that it is made again. */
  @Text({ nullable: true }) noted?: string | null;
  /** Only of a note: set by whoever is sending it. */
  @Text({ nullable: true }) lease?: string | null;
}

/** A receiver has asked not to be called before `expires_at`. */
@Entity('outbox_holds')
export class OutboxHold {
  @Key() lane!: string;
  @Expiry() expires_at!: number;
}
