import { Injectable } from '@nestjs/common';
import { Registry } from '../../platform/registry.js';
import type { AccessClaims } from './access-claims.js';

/** Whom a dead token was issued to, where that is known. It is for the log, and proves nothing of the caller. */
export interface IssuedTo {
  client_id?: string;
  user_id?: string;
}

export type Inspection =
  { active: true; claims: AccessClaims } | { active: false; reason: string; issuedTo?: IssuedTo };

export type KeyHolders = { user_id: string } | { api_id: string };

/** A bearer token that a person holds without any client, and that is judged afresh at each use. */
export interface KeyKind {
  /** Its claims have `NO_CLIENT` as the second of `rev`. */
  inspect(token: string): Promise<Inspection>;
  /** Finds one that has not ended, even if it is of no use just now. */
  find(token: string): Promise<{ revoke(reason: string): Promise<boolean> } | undefined>;
  /** Of those that have not ended. */
  count(holders: KeyHolders): Promise<number>;
  revokeAllOf(user_id: string, reason: string): Promise<void>;
}

/** Each under the prefix of its tokens. */
@Injectable()
export class KeyKinds extends Registry<KeyKind> {
  constructor() {
    super('prefix of keys');
  }

  of(token: string): KeyKind | undefined {
    return this.get(token.slice(0, token.indexOf('_') + 1));
  }

  async count(holders: KeyHolders): Promise<number> {
    let total = 0;
    for (const kind of this.all) total += await kind.count(holders);
    return total;
  }
}
