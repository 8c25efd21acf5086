import { readCertificate, type Certificate } from './certificates.js';
import { MAX_CERTIFICATES } from './limits.js';
import { BINDING, NS, type Binding, type QName } from './names.js';
import { SamlRefusal } from './saml-refusal.js';
import { childOf, childrenOf, flagIn, type XmlElement } from './xml/element.js';
import { element, Xml } from './xml/write.js';

const ROLES = { idp: 'md:IDPSSODescriptor', sp: 'md:SPSSODescriptor' } as const;
const IN_WORDS = { idp: 'an identity provider', sp: 'an app (a service provider)' };
const MAX_NAMED = 5;

export interface Endpoint {
  binding: Binding;
  url: string;
  responseUrl: string | undefined;
  index: number | undefined;
  /** Nothing if it does not say. */
  isDefault: boolean | undefined;
}

/** One party of a metadata file, in one role. */
export interface Party {
  entityId: string;
  descriptor: XmlElement;
  signing: Certificate[];
  encryption: Certificate[];
}

/** Metadata §2.3. @param entityId Which of several. */
export function partyIn(root: XmlElement, role: keyof typeof ROLES, entityId?: string): Party {
  const entities = entitiesIn(root);
  if (entities.length === 0)
    throw unusableMetadata(`It holds no EntityDescriptor. Its root is ${root.name.slice(0, 100)}.`);
  const inRole = entities.filter((entity) => descriptorOf(entity, role));
  if (inRole.length === 0) {
    const other = role === 'idp' ? 'sp' : 'idp';
    const isOther = entities.some((entity) => descriptorOf(entity, other));
    throw unusableMetadata(
      `It ${isOther ? `describes ${IN_WORDS[other]}, and not` : 'does not describe'} ${IN_WORDS[role]} of SAML 2.0.`,
    );
  }
  const [entity, second] = inRole.filter((one) => entityId === undefined || idOf(one) === entityId);
  if (!entity || second) {
    const ids =
      inRole
        .slice(0, MAX_NAMED)
        .map((one) => idOf(one).slice(0, 200))
        .join(', ') + (inRole.length > MAX_NAMED ? ', …' : '');
    throw unusableMetadata(
      entity ? `It describes several: ${ids}. Pick one with entity_id.` : `It describes ${ids}, and not ${entityId}.`,
    );
  }
  if (idOf(entity) === '') throw unusableMetadata('Its EntityDescriptor has no entityID.');
  const descriptor = descriptorOf(entity, role)!;
  const [signing, encryption] = [certificatesFor('signing', descriptor), certificatesFor('encryption', descriptor)];
  return { entityId: idOf(entity), descriptor, signing, encryption };
}

/** Those with a binding that we speak. The URLs are not checked. */
export function endpointsOf({ descriptor }: Party, name: QName): Endpoint[] {
  return childrenOf(descriptor, name).flatMap((service) => {
    const { Binding: uri, Location = '', ResponseLocation, index, isDefault } = service.attributes;
    const binding = (['redirect', 'post'] as const).find((one) => BINDING[one] === uri?.trim());
    if (!binding) return [];
    const urls = { url: Location.trim(), responseUrl: ResponseLocation?.trim() || undefined };
    return {
      binding,
      ...urls,
      index: /^\d{1,5}$/.test(index ?? '') ? Number(index) : undefined,
      isDefault: isDefault === undefined ? undefined : flagIn(service, 'isDefault'),
    };
  });
}

/** For our own metadata, which declares the prefixes md and ds. */
export function keyDescriptor(use: 'signing' | 'encryption', certificate: Certificate): Xml {
  return element('md:KeyDescriptor', { use }, keyInfo(certificate));
}

export function keyInfo(certificate: Certificate): Xml {
  return element('ds:KeyInfo', {}, element('ds:X509Data', {}, element('ds:X509Certificate', {}, certificate)));
}

function entitiesIn(group: XmlElement): XmlElement[] {
  if (group.name === 'md:EntityDescriptor') return [group];
  return group.name === 'md:EntitiesDescriptor' ? group.children.flatMap(entitiesIn) : [];
}

function idOf(entity: XmlElement): string {
  return entity.attributes.entityID?.trim() ?? '';
}

function descriptorOf(entity: XmlElement, role: keyof typeof ROLES): XmlElement | undefined {
  return childrenOf(entity, ROLES[role]).find((one) =>
    (one.attributes.protocolSupportEnumeration ?? NS.samlp).includes(NS.samlp),
  );
}

/** §2.4.1.1: a key with no `use` is for both. */
function certificatesFor(use: string, descriptor: XmlElement): Certificate[] {
  const texts = childrenOf(descriptor, 'md:KeyDescriptor')
    .filter(({ attributes }) => (attributes.use ?? use) === use)
    .flatMap((key) => childrenOf(childOf(key, 'ds:KeyInfo'), 'ds:X509Data'))
    // What follows the first is its chain, whose keys are not the party's.
    .flatMap((data) => childrenOf(data, 'ds:X509Certificate')[0]?.text.trim() || []);
  if (texts.length > 2 * MAX_CERTIFICATES) throw tooMany();
  const certificates = [...new Set(texts.map(readCertificate))];
  if (certificates.length > MAX_CERTIFICATES) throw tooMany();
  return certificates;
}

function tooMany(): SamlRefusal {
  return unusableMetadata(`It has more than ${MAX_CERTIFICATES} certificates for one use.`);
}

export function unusableMetadata(message: string): SamlRefusal {
  return new SamlRefusal('saml_metadata_unusable', message);
}
