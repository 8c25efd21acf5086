import { Entity } from 'typeorm';
import { Integer, Json, Key, Text } from '../../platform/database/columns.js';
import type { ClientInput } from './client-input.js';

export type Registration = Omit<ClientInput, 'client_id' | 'client_secret'>;

/** A scope, some of the people whom it admitted, a role of its own, or an exchange that it could make. */
export type ClientLoss = 'scope' | 'people' | 'role' | 'exchange';

export interface StoredSecret {
  id: string;
  hash: string;
  created_at: number;
  expires_at: number | null;
}

@Entity('clients')
export class ClientRow {
  @Key() client_id!: string;
  @Text() id_key!: string;
  @Text() name_key!: string;
  /** Only what was given, so that a default still follows the fields that it depends on. Groups are held by id. */
  @Json() registration!: Registration;
  /** In the same row as the generation: a node must never hold a dead secret beside a live generation. */
  @Json() secrets!: StoredSecret[];
  /** Carried by every token of the client. Replacing it kills them all in one write. */
  @Text() generation!: string;
  /** How often it has lost each kind of thing. In its own row, so that no node mints by old terms and a new count. */
  @Json({ nullable: true }) losses?: Partial<Record<ClientLoss, number>> | null;
  @Integer() version!: number;
  @Integer() created_at!: number;
}

export type StoredClient = Omit<ClientRow, 'id_key' | 'name_key'>;
