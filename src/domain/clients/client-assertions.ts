import { Injectable } from '@nestjs/common';
import type { JSONWebKeySet } from 'jose';
import { Clock, HOUR, SECOND } from '../../platform/clock.js';
import { Issuer } from '../../platform/config/issuer.js';
import { ReplayGuard } from '../../platform/replay/replay-guard.js';
import type { Assertion } from './assertion.js';
import type { Client } from './client.js';
import { invalidClient } from './invalid-client.js';
import { KeysUnavailable, RemoteKeys, type KeySource } from './remote-keys.js';
import { isSignedBy } from './signature.js';
import { TrustedIssuers } from './trusted-issuers.js';

const CLOCK_TOLERANCE = 30 * SECOND;
/** A `jti` is remembered until its assertion expires. Authlib signs them for an hour. */
const MAX_LIFETIME = HOUR;
const ENDPOINTS = ['/token', '/par', '/device_authorization', '/introspect', '/revoke'];

/** RFC 7523 §2.2 and §3: a JWT that the client signed, or that its platform gave it. */
@Injectable()
export class ClientAssertions {
  private readonly ownNames = [this.issuer.id, ...ENDPOINTS.map((route) => this.issuer.url(route))];

  constructor(
    private readonly trustedIssuers: TrustedIssuers,
    private readonly remoteKeys: RemoteKeys,
    private readonly replayGuard: ReplayGuard,
    private readonly issuer: Issuer,
    private readonly clock: Clock,
  ) {}

  verify(client: Client, assertion: Assertion): Promise<void> {
    return assertion.iss === client.client_id
      ? this.verifyOwn(client, assertion)
      : this.verifyWorkload(client, assertion);
  }

  private async verifyOwn(client: Client, assertion: Assertion): Promise<void> {
    const { client_id, jwks, jwks_uri } = client;
    const { sub, audiences, exp, jti } = assertion;
    const keys =
      jwks ?? (jwks_uri === undefined ? undefined : { jwks_uri, ...(client.selfRegistered && { isStrangers: true }) });
    if (!keys) throw invalidClient('client_has_no_keys', { client_id });
    await this.assertGenuine(client, assertion, keys);
    if (sub !== client_id) throw invalidClient('assertion_subject_wrong', { client_id });
    // Any other audience could use the assertion here before the client does.
    if (!audiences.every((audience) => this.ownNames.includes(audience))) {
      throw invalidClient('assertion_audience_wrong', { client_id, expected: this.issuer.id });
    }
    if (exp * SECOND > this.clock.now() + MAX_LIFETIME + CLOCK_TOLERANCE) {
      throw invalidClient('assertion_lives_too_long', { client_id });
    }
    if (jti === undefined) throw invalidClient('assertion_lacks_jti', { client_id });
    if (!(await this.replayGuard.isFirstUse(['assertion', client_id, jti], exp * SECOND + CLOCK_TOLERANCE))) {
      throw invalidClient('assertion_replayed', { client_id });
    }
  }

  /** A platform hands out one token for many requests, so it is not spent. */
  private async verifyWorkload(client: Client, assertion: Assertion): Promise<void> {
    const { client_id } = client;
    const { iss, sub, audiences } = assertion;
    const bindings = client.workload_identities.filter(({ issuer }) => issuer === iss);
    const trusted = bindings.length > 0 ? await this.trustedIssuers.withIssuer(iss) : undefined;
    if (!trusted) throw invalidClient('assertion_issuer_not_trusted', { client_id });
    const { jwks, jwks_uri } = trusted;
    await this.assertGenuine(client, assertion, jwks ?? (jwks_uri === null ? { issuer: iss } : { jwks_uri }));
    if (!bindings.some(({ subject, audience }) => subject === sub && audiences.includes(audience))) {
      throw invalidClient('workload_not_bound', { client_id, issuer: iss, subject: sub, audiences });
    }
  }

  private async assertGenuine(
    { client_id }: Client,
    assertion: Assertion,
    keys: JSONWebKeySet | KeySource,
  ): Promise<void> {
    const { jwt, exp, start } = assertion;
    const signed = await ('keys' in keys ? isSignedBy(keys, jwt) : this.isSignedByRemote(client_id, keys, jwt));
    if (!signed) throw invalidClient('assertion_signature_wrong', { client_id });
    const now = this.clock.now();
    if (exp * SECOND + CLOCK_TOLERANCE <= now) throw invalidClient('assertion_expired', { client_id });
    if (start * SECOND - CLOCK_TOLERANCE > now) throw invalidClient('assertion_not_yet_valid', { client_id });
  }

  private async isSignedByRemote(client_id: string, source: KeySource, jwt: string): Promise<boolean> {
    try {
      const known = await this.remoteKeys.get(source, false);
      if (await isSignedBy(known, jwt)) return true;
      const latest = await this.remoteKeys.get(source, true);
      return latest !== known && (await isSignedBy(latest, jwt));
    } catch (error) {
      if (!(error instanceof KeysUnavailable)) throw error;
      throw invalidClient('keys_unavailable', { client_id, ...source, cause: error.message });
    }
  }
}
