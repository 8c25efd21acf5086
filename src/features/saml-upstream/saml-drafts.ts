import { Injectable } from '@nestjs/common';
import { urlSourceOf } from '../../domain/connections/connection.entity.js';
import type { UpstreamIdentity } from '../../domain/connections/upstream/upstream-identity.js';
import { SamlRefusal } from '../saml/index.js';
import { OurSide } from './our-side.js';
import { ProviderMetadata } from './provider/provider-metadata.js';
import type { ProviderFacts } from './provider/provider-record.entity.js';
import { ProviderRecords } from './provider/provider-records.js';
import type { SamlConnection } from './saml-settings.js';
import { AuthnRequests } from './sign-in/authn-requests.js';
import { ProviderResponses, type PostedResponse } from './sign-in/provider-responses.js';
import { readAssertion } from './sign-in/read-assertion.js';

export type SamlDeparture = { url: string } | { action: string; fields: Record<string, string> };

export interface SamlDraftAnswer {
  /** Only what a trusted signature covers. */
  attributes: [name: string, values: string[]][];
  identity?: UpstreamIdentity;
  refusal?: string;
}

/** Tries settings that are not stored. What is on record of a connection with the same id plays no part. */
@Injectable()
export class SamlDrafts {
  constructor(
    private readonly metadata: ProviderMetadata,
    private readonly records: ProviderRecords,
    private readonly requests: AuthnRequests,
    private readonly responses: ProviderResponses,
    private readonly ours: OurSide,
  ) {}

  ourSideOf(draft: SamlConnection): { entityId: string; acsUrl: string; metadataUrl: string } {
    const { ours } = this;
    return { entityId: ours.entityId(draft), acsUrl: ours.acsUrl(draft), metadataUrl: ours.metadataUrl(draft) };
  }

  /** It may call the provider, and refuses with a `SamlRefusal`. */
  read(draft: SamlConnection): Promise<ProviderFacts> {
    return this.metadata.read(draft.settings, urlSourceOf(draft));
  }

  /** The provider by whose subjects the people of a stored connection are known. */
  async entityIdOf(connection: SamlConnection): Promise<string | undefined> {
    return (await this.records.find(connection))?.entity_id ?? undefined;
  }

  async begin(draft: SamlConnection, facts: ProviderFacts, relayState: string): Promise<SamlDeparture> {
    const ask = { relayState, force: false, mfa: false };
    return facts.sso_binding === 'post'
      ? this.requests.formTo(draft, facts, ask)
      : { url: await this.requests.redirectTo(draft, facts, ask) };
  }

  async finish(draft: SamlConnection, facts: ProviderFacts, posted: PostedResponse): Promise<SamlDraftAnswer> {
    let attributes: SamlDraftAnswer['attributes'] = [];
    try {
      const received = await this.responses.open(draft, posted, facts);
      const { assertion } = received.opened;
      if (assertion) attributes = [...readAssertion(assertion).attributes];
      const { identity, spend } = await this.responses.check(draft, received);
      await spend();
      return { attributes, identity };
    } catch (error) {
      if (error instanceof SamlRefusal) return { attributes, refusal: error.reason };
      throw error;
    }
  }
}
