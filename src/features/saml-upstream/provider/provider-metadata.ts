import { Injectable } from '@nestjs/common';
import { Outbound } from '../../../platform/outbound.js';
import { CallFailed, textOf, type UrlSource } from '../../../platform/outbound/call.js';
import {
  endpointsOf,
  flagIn,
  MAX_METADATA_BYTES,
  partyIn,
  readCertificate,
  SamlRefusal,
  SamlXml,
  unusableMetadata,
} from '../../saml/index.js';
import { entityIdRule, providerUrl, type SamlSettings } from '../saml-settings.js';
import type { ProviderFacts } from './provider-record.entity.js';

/** No document came, as against one that is of no use. */
export class MetadataNotFetched extends SamlRefusal {
  constructor({ reason, message, details }: SamlRefusal) {
    super(reason, message, details);
  }
}

/** Reads what the settings say of a provider, wherever they say it. It refuses with a `SamlRefusal`. */
@Injectable()
export class ProviderMetadata {
  constructor(
    private readonly xml: SamlXml,
    private readonly outbound: Outbound,
  ) {}

  /** With `metadata_url` this is a call, which has no place in a transaction. */
  async read(settings: SamlSettings, source: UrlSource): Promise<ProviderFacts> {
    const {
      metadata,
      metadata_url,
      entity_id = '',
      sso_url = '',
      sso_binding = 'redirect',
      certificates = [],
    } = settings;
    const xml = metadata_url === undefined ? metadata : await this.download(metadata_url, source);
    if (xml !== undefined) return this.factsIn(xml, settings);
    return {
      entity_id,
      sso_url,
      sso_binding,
      certificates: certificates.map(readCertificate),
      wants_signed_requests: false,
    };
  }

  private async factsIn(xml: string, { entity_id, sso_binding }: SamlSettings): Promise<ProviderFacts> {
    const party = partyIn(await this.xml.parse(xml), 'idp', entity_id);
    const services = endpointsOf(party, 'md:SingleSignOnService');
    const bindings = sso_binding ? [sso_binding] : ['redirect', 'post'];
    const [service] = bindings.flatMap((wanted) => services.filter(({ binding }) => binding === wanted));
    if (!service) throw unusableMetadata(`It has no SingleSignOnService with the binding ${bindings.join(' or ')}.`);
    const [badId, badUrl] = [entityIdRule.check(party.entityId), providerUrl.check(service.url)];
    if (badId) throw unusableMetadata(`Its entityID ${badId}.`);
    if (badUrl) throw unusableMetadata(`The Location of its SingleSignOnService ${badUrl}.`);
    if (party.signing.length === 0) throw unusableMetadata('It has no signing certificate.');
    return {
      entity_id: party.entityId,
      sso_url: service.url,
      sso_binding: service.binding,
      certificates: party.signing,
      wants_signed_requests: flagIn(party.descriptor, 'WantAuthnRequestsSigned'),
    };
  }

  private async download(url: string, source: UrlSource): Promise<string> {
    const headers = { accept: 'application/samlmetadata+xml, application/xml, */*' };
    const answer = await this.outbound
      .request(url, { source, headers, maxBytes: MAX_METADATA_BYTES })
      .catch((error: unknown) => {
        throw error instanceof CallFailed ? new MetadataNotFetched(unusableMetadata(error.message)) : error;
      });
    if (answer.status === 200) return textOf(answer);
    const advice = answer.headers.location ? ' Redirects are not followed: give the address that it leads to.' : '';
    throw new MetadataNotFetched(unusableMetadata(`The server answered ${answer.status}.${advice}`));
  }
}
