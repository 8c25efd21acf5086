import { Injectable } from '@nestjs/common';
import { Clock, DAY, MINUTE } from '../../platform/clock.js';
import { randomSecret, sha256 } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import type { Authorization } from '../tokens/authorization.entity.js';
import { Authorizations } from '../tokens/authorizations.js';
import type { AuthorizationRequest } from './authorization-request.js';
import { Code } from './code.entity.js';

/** Half of the most that RFC 6749 §4.1.2 recommends, and enough to try the flow by hand. */
const LIFETIME = 5 * MINUTE;

@Injectable()
export class Codes {
  private readonly rows = this.database.table(Code);

  constructor(
    private readonly database: Database,
    private readonly authorizations: Authorizations,
    private readonly clock: Clock,
  ) {}

  async create(authorization: Authorization, request: AuthorizationRequest): Promise<string> {
    const code = `gkc_${randomSecret()}`;
    const now = this.clock.now();
    await this.rows.insert({
      hash: sha256(code),
      authorization_id: authorization.id,
      client_id: authorization.client_id,
      redirect_uri: request.destination.redirectUri,
      redirect_uri_given: request.destination.redirectUriGiven,
      code_challenge: request.codeChallenge,
      nonce: request.nonce ?? null,
      dpop_jkt: request.dpopJkt ?? null,
      spent: false,
      usable_until: now + LIFETIME,
      expires_at: now + DAY,
    });
    return code;
  }

  find(code: string): Promise<[Code | undefined, Authorization | undefined]> {
    return this.authorizations.findThrough(this.rows, this.rows.lookup({ hash: sha256(code) }));
  }

  /** Of all who try, on any node, one gets `true`. */
  async spend({ hash }: Code): Promise<boolean> {
    return (await this.rows.updateBatched({ hash, spent: false }, { spent: true })) > 0;
  }
}
