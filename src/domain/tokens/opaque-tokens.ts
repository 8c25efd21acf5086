import { Injectable } from '@nestjs/common';
import { SECOND } from '../../platform/clock.js';
import { randomSecret, sha256 } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import type { AccessClaims } from './access-claims.js';
import { OpaqueToken } from './token.entity.js';

export const OPAQUE_PREFIX = 'gka_';
/** How many tokens' claims a process keeps, and the most characters of each. */
const MAX_KEPT = 2000;
const MAX_KEPT_LENGTH = 1500;

/** What each opaque access token stands for. Whether it is still good is for the caller to find out. */
@Injectable()
export class OpaqueTokens {
  private readonly rows = this.database.table(OpaqueToken);
  /** An API asks about one token again and again. A row never changes, and a revocation leaves it where it is. */
  private readonly kept = new Map<string, string>();

  constructor(private readonly database: Database) {}

  async create(claims: AccessClaims): Promise<string> {
    const token = OPAQUE_PREFIX + randomSecret();
    await this.rows.insertBatched({ hash: sha256(token), claims, expires_at: claims.exp * SECOND });
    return token;
  }

  /** Each caller gets a copy of its own, since a plug-in's route may change what it is given. */
  async claimsOf(token: string): Promise<AccessClaims | undefined> {
    const { kept } = this;
    const hash = sha256(token);
    const known = kept.get(hash);
    if (known !== undefined) return JSON.parse(known) as AccessClaims;
    const claims = (await this.rows.findOne({ hash }))?.claims;
    const text = claims && JSON.stringify(claims);
    if (!text || text.length > MAX_KEPT_LENGTH) return claims;
    if (kept.size >= MAX_KEPT) kept.clear();
    kept.set(hash, text);
    return claims;
  }
}
