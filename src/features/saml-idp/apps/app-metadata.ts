import { endpointsOf, flagIn, partyIn, unusableMetadata, type XmlElement } from '../../saml/index.js';
import { canEncryptFor } from './saml-app-rules.js';
import type { SamlRegistration } from './saml-app-settings.js';

/** What an app's metadata says, in the fields of its registration. A field that it would clear is undefined. */
export function registrationIn(root: XmlElement, entityId: string | undefined): SamlRegistration {
  const party = partyIn(root, 'sp', entityId);
  const services = endpointsOf(party, 'md:AssertionConsumerService').filter(({ binding }) => binding === 'post');
  if (services.length === 0) throw unusableMetadata('It has no AssertionConsumerService with the HTTP-POST binding.');
  // Metadata §2.2.3: the default is the first that says it is, or else the first that does not deny it.
  const ranked = [true, undefined, false].flatMap((mark) => services.filter(({ isDefault }) => isDefault === mark));
  const indexes = services.flatMap(({ index, url }) => (index === undefined ? [] : [[index, url] as const]));
  const logouts = endpointsOf(party, 'md:SingleLogoutService');
  const logout = logouts.find(({ binding }) => binding === 'redirect') ?? logouts[0];
  return {
    entity_id: party.entityId,
    acs_urls: [...new Set(ranked.map(({ url }) => url))],
    acs_indexes: Object.fromEntries(indexes),
    certificates: party.signing,
    encryption_certificate: party.encryption.find(canEncryptFor) ?? party.encryption[0],
    slo_url: logout?.url,
    slo_response_url: logout?.responseUrl,
    slo_binding: logout?.binding,
    // New metadata never lifts the demand, which an admin may have made.
    ...(flagIn(party.descriptor, 'AuthnRequestsSigned') && { require_signed_requests: true }),
  };
}
