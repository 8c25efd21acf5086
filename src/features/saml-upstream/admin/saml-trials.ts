import { Injectable } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import { UpstreamFailure } from '../../../domain/connections/upstream/upstream-failure.js';
import { Clock, MINUTE } from '../../../platform/clock.js';
import { randomSecret, safeEqual, sha256 } from '../../../platform/crypto/secrets.js';
import { Vault } from '../../../platform/crypto/vault.js';
import { Database } from '../../../platform/database/database.js';
import { Conflict } from '../../../platform/errors.js';
import { describeCertificate, SamlRefusal, type OpenedResponse } from '../../saml/index.js';
import type { SamlConnection } from '../saml-settings.js';
import { adviceOn } from '../sign-in/advice.js';
import { AuthnRequests } from '../sign-in/authn-requests.js';
import { KeptAnswer } from '../sign-in/kept-answer.entity.js';
import { ProviderResponses, type PostedResponse } from '../sign-in/provider-responses.js';
import { readAssertion } from '../sign-in/read-assertion.js';
import { TrialMapping, type TrialMapped } from './trial-mapping.js';

const LASTS = 15 * MINUTE;
/** No `state` of a sign-in has a dot, so a trial's answer fits no request that could sign someone in. */
const PREFIX = 'trial.';

const OTHER_KEY =
  'The provider encrypts for another of our keys than this connection’s. Give it our present metadata before you delete that key.';

export interface TrialResult {
  status: 'none' | 'waiting' | 'accepted' | 'refused';
  refusal?: { reason: string; message: string; fix: string };
  /** Only what a trusted signature covers. */
  received?: {
    name_id?: string;
    name_id_format?: string;
    context?: string;
    attributes: { name: string; values: string[] }[];
    signed_by: string;
    encrypted: boolean;
  };
  mapped?: TrialMapped;
}

interface Trial {
  /** Until the answer has come. */
  relayState?: string;
  result: TrialResult;
}

export function isTrialAnswer({ relayState }: PostedResponse): boolean {
  return relayState?.startsWith(PREFIX) === true;
}

/** A sign-in at the provider whose answer goes to the admin, and signs nobody in. A connection has one at a time. */
@Injectable()
export class SamlTrials {
  private readonly rows = this.database.table(KeptAnswer);

  constructor(
    private readonly database: Database,
    private readonly requests: AuthnRequests,
    private readonly responses: ProviderResponses,
    private readonly mapping: TrialMapping,
    private readonly vault: Vault,
    private readonly clock: Clock,
  ) {}

  /** Gives the URL to open. */
  async begin(connection: SamlConnection): Promise<string> {
    const relayState = PREFIX + randomSecret();
    const url = await this.requests
      .urlFor(connection, { relayState, force: false, mfa: false })
      .catch((error: unknown) => {
        if (!(error instanceof UpstreamFailure)) throw error;
        throw new Conflict('saml', `has no usable metadata. ${String(error.refusal.details?.cause)}`);
      });
    await this.store(connection, { relayState, result: { status: 'waiting' } });
    return url;
  }

  async resultOf(connection: SamlConnection): Promise<TrialResult> {
    return (await this.find(connection))?.result ?? { status: 'none' };
  }

  async finish(connection: SamlConnection, posted: PostedResponse): Promise<void> {
    const awaited = (await this.find(connection))?.relayState;
    if (!awaited || !safeEqual(awaited, posted.relayState ?? '')) throw new UpstreamFailure('upstream_request_unknown');
    await this.store(connection, { result: await this.judge(connection, posted) });
  }

  private async judge(connection: SamlConnection, posted: PostedResponse): Promise<TrialResult> {
    let received: TrialResult['received'];
    try {
      const { opened, expected } = await this.responses.open(connection, posted);
      received = receivedIn(opened);
      const { identity, spend } = await this.responses.check(connection, { opened, expected });
      await spend();
      const mapped = await this.mapping.of(connection, identity);
      // The connection's own key is tried first.
      if (opened.keyIndex) mapped.notes.push(OTHER_KEY);
      return { status: 'accepted', received, mapped };
    } catch (error) {
      if (error instanceof SamlRefusal) return { status: 'refused', received, refusal: adviceOn(error) };
      throw error;
    }
  }

  private async find(connection: SamlConnection): Promise<Trial | undefined> {
    const row = await this.rows.findOne({ hash: hashOf(connection), expires_at: MoreThan(this.clock.now()) });
    return row && this.vault.unseal('saml-trial', row.sealed);
  }

  private async store(connection: SamlConnection, trial: Trial): Promise<void> {
    const hash = hashOf(connection);
    const fields = { sealed: this.vault.seal('saml-trial', trial), expires_at: this.clock.now() + LASTS };
    await this.database.transaction(() => this.rows.upsert({ hash }, fields, { hash, ...fields }));
  }
}

function hashOf({ id, created_at }: SamlConnection): string {
  return sha256(`trial ${id} ${created_at}`);
}

function receivedIn({ assertion, signedBy, keyIndex }: OpenedResponse): TrialResult['received'] {
  if (!assertion || !signedBy) return undefined;
  const { nameId, nameIdFormat, context, attributes } = readAssertion(assertion);
  return {
    name_id: nameId,
    name_id_format: nameIdFormat,
    context,
    attributes: [...attributes].map(([name, values]) => ({ name, values })),
    signed_by: describeCertificate(signedBy),
    encrypted: keyIndex !== undefined,
  };
}
