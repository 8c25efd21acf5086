import { createHash } from 'node:crypto';
import { C14nCanonicalization, ExclusiveCanonicalization } from 'xml-crypto';
import { digestNamed, notTheirSignature, signerFinder, type Trust } from '../algorithms.js';
import { readCertificate, type Certificate } from '../certificates.js';
import { NS } from '../names.js';
import { malformed, SamlRefusal } from '../saml-refusal.js';
import { childOf, childrenOf, textIn, type XmlElement } from '../xml/element.js';
import { elementsIn, everyElement, nameOf, namespacesAround, parseXml, toPlain } from './parse.js';

export const ENVELOPED = `${NS.ds}enveloped-signature`;
export const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';
const INCLUSIVE = 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315';
/** The one that is named for comments drops them too, as a reference by ID does (XML Signature §4.4.3.3). */
const CANONICALIZERS = new Map<string, typeof ExclusiveCanonicalization | typeof C14nCanonicalization>([
  [EXCLUSIVE, ExclusiveCanonicalization],
  [`${EXCLUSIVE}WithComments`, ExclusiveCanonicalization],
  [INCLUSIVE, C14nCanonicalization],
]);
/** Canonical XML §2.2. The library sorts prefixes by the locale, and attributes by their URI and name run together. */
const DOCUMENT_ORDER = {
  nsCompare: (a: { prefix: string }, b: { prefix: string }): number => compare(a.prefix, b.prefix),
  attrCompare: (a: Attr, b: Attr): number =>
    compare(a.namespaceURI ?? '', b.namespaceURI ?? '') || compare(a.localName, b.localName),
};
const PARTS = /^ds:SignedInfo ds:SignatureValue( ds:KeyInfo)?$/;
const MAX_ELEMENTS = 100;

export interface Verified {
  /** Parsed afresh from the bytes that the signature covers. Nothing else may be read. */
  element: Element;
  certificate: Certificate;
}

export function isSigned(target: Element): boolean {
  return elementsIn(target, 'ds:Signature').length > 0;
}

/**
 * XML Signature §3.2, for the one shape that Core §5.4 allows. The library canonicalizes. Its own check searches and
 * digests the whole document before it looks at the signature, so any stranger could make it do that work.
 * @param target Its signature is taken out of it.
 */
export function verifyElement(target: Element, trust: Trust): Verified {
  const [signature, second] = elementsIn(target, 'ds:Signature');
  const name = nameOf(target);
  if (!signature) throw new SamlRefusal('saml_unsigned', `${name} is not signed.`);
  if (second || everyElement(signature).length > MAX_ELEMENTS)
    throw refused(`${name} has more than one plain signature.`);
  const { signedInfo, certificate } = verifySignedInfo(signature, trust);

  const reference = soleReference(signedInfo, target.getAttribute('ID') ?? '');
  const [first, form, third] = childOf(reference, 'ds:Transforms')?.children ?? [];
  if (first?.attributes.Algorithm !== ENVELOPED || third) throw unknownTransform();
  const hash = digestNamed(childOf(reference, 'ds:DigestMethod')?.attributes.Algorithm, trust);
  target.removeChild(signature);
  const covered = canonicalize(target, form);
  const digest = Buffer.from(textIn(reference, 'ds:DigestValue') ?? '', 'base64');
  if (!createHash(hash).update(covered).digest().equals(digest))
    throw new SamlRefusal('saml_altered', `${name} has changed since it was signed.`);
  return { element: parseXml(covered), certificate };
}

/** Gives what the signature value covers, parsed afresh. */
function verifySignedInfo(signature: Element, trust: Trust): { signedInfo: XmlElement; certificate: Certificate } {
  const claimed = toPlain(signature);
  if (!PARTS.test(claimed.children.map(({ name }) => name).join(' ')))
    throw refused('The signature has parts that SAML does not use.');
  const info = childOf(claimed, 'ds:SignedInfo');
  const findSigner = signerFinder(childOf(info, 'ds:SignatureMethod')?.attributes.Algorithm, trust);
  const form = childOf(info, 'ds:CanonicalizationMethod');
  if (!form) throw unknownTransform();
  const covered = canonicalize(elementsIn(signature)[0]!, form);
  const certificate = findSigner(covered, textIn(claimed, 'ds:SignatureValue') ?? '');
  if (certificate === undefined) throw notTheirSignature(trust, claimedIn(claimed));
  return { signedInfo: toPlain(parseXml(covered)), certificate };
}

/** §5.4.2. */
function soleReference(signedInfo: XmlElement, id: string): XmlElement {
  const [reference, second] = childrenOf(signedInfo, 'ds:Reference');
  if (id !== '' && !second && reference?.attributes.URI === `#${id}`) return reference;
  throw refused('The signature must have one reference, to the ID of the element that holds it.');
}

/** @param form The element that names the algorithm. With none, XML Signature §4.4.3.2 says which. */
function canonicalize(source: Element, form: XmlElement | undefined): string {
  const Canonicalizer = CANONICALIZERS.get(form ? (form.attributes.Algorithm ?? '') : INCLUSIVE);
  if (!Canonicalizer) throw unknownTransform();
  const listed = form?.children.find(({ name }) => name === `{${EXCLUSIVE}}InclusiveNamespaces`)?.attributes.PrefixList;
  const ancestorNamespaces = Object.entries(namespacesAround(source))
    .filter(([name, uri]) => uri !== '' && !source.hasAttribute(name))
    .map(([name, namespaceURI]) => ({ prefix: name.slice('xmlns:'.length), namespaceURI }))
    .filter(({ prefix }) => prefix !== (source.prefix ?? ''));
  try {
    const inclusiveNamespacesPrefixList = listed?.match(/\S+/g)?.slice(0, MAX_ELEMENTS) ?? [];
    const canonicalizer = Object.assign(new Canonicalizer(), DOCUMENT_ORDER);
    return canonicalizer.process(source, { ancestorNamespaces, inclusiveNamespacesPrefixList });
  } catch {
    throw malformed('It cannot be canonicalized.');
  }
}

function compare(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

/** §5.4.4: any other could pick what is signed from the document. */
function unknownTransform(): SamlRefusal {
  return refused('The signature must be enveloped and canonicalized, with no other transform.');
}

function claimedIn(signature: XmlElement): Certificate | undefined {
  try {
    const [first] = childrenOf(childOf(signature, 'ds:KeyInfo', 'ds:X509Data'), 'ds:X509Certificate');
    return readCertificate(textIn(first) ?? '');
  } catch {
    return undefined;
  }
}

export function refused(message: string): SamlRefusal {
  return new SamlRefusal('saml_structure_refused', message);
}
