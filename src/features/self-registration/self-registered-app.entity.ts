import { Entity } from 'typeorm';
import type { StoredSecret } from '../../domain/clients/client.entity.js';
import { sha256 } from '../../platform/crypto/secrets.js';
import { Integer, Json, Key, Text } from '../../platform/database/columns.js';
import type { AppMetadata } from './app-metadata.js';

/** `unused` until someone first authorizes it. */
export const APP_STATUSES = ['unused', 'authorized', 'blocked'] as const;
export type AppStatus = (typeof APP_STATUSES)[number];

@Entity('self_registered_clients')
export class SelfRegisteredApp {
  /** One that we made, or the URL of its metadata document. */
  @Key() client_id!: string;
  @Text() name_key!: string;
  @Json() metadata!: AppMetadata;
  @Json({ nullable: true }) secret!: StoredSecret | null;
  @Text() status!: AppStatus;
  /** Read it by `generationOf`. */
  @Text() generation!: string;
  @Integer() created_at!: number;
  /** When its document must be fetched again. */
  @Integer() fresh_until!: number;
  /** When it lapses, unless a consent or a grant lives then. */
  @Integer() review_at!: number;
}

/** With the id mixed in, one statement can give every app a new one. */
export function generationOf({ client_id, generation }: SelfRegisteredApp): string {
  return sha256(`${client_id} ${generation}`).slice(0, 22);
}
