import { Entity } from 'typeorm';
import { Flag, Integer, Json, Key, Text } from '../../platform/database/columns.js';
import type { SigningAlgorithm } from '../keys/signing-key.entity.js';

export interface Scope {
  name: string;
  description?: string;
  /** Any one of these roles is enough. With none, anyone may get the scope. */
  required_roles: string[];
}

@Entity('apis')
export class Api {
  @Key() id!: string;
  @Text() identifier!: string;
  @Text() name!: string;
  @Json() scopes!: Scope[];
  @Text() token_format!: 'jwt' | 'opaque';
  @Text() signing_alg!: SigningAlgorithm;
  @Text() token_typ!: 'at+jwt' | 'JWT';
  @Json() introspection_clients!: string[];
  @Flag({ nullable: true }) local_scopes!: boolean;
  @Flag({ nullable: true }) allow_self_registered_clients!: boolean;
  /** Ids. Null, like an empty list, sets no limit. */
  @Json({ nullable: true }) self_registered_groups!: string[] | null;
  @Json({ nullable: true }) self_registered_hosts!: string[] | null;
  /** Read it by `selfRegisteredGeneration`. */
  @Text({ nullable: true }) self_registered_generation!: string | null;
  @Flag({ nullable: true }) allow_api_keys!: boolean;
  /** Read it by `apiGeneration`. Release 0.1.0 leaves it null. */
  @Text({ nullable: true }) generation!: string | null;
  @Integer() version!: number;
}
