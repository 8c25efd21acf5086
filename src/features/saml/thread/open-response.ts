import type { KeyObject } from 'node:crypto';
import type { Trust } from '../algorithms.js';
import type { Certificate } from '../certificates.js';
import { malformed, SamlRefusal } from '../saml-refusal.js';
import type { XmlElement } from '../xml/element.js';
import { decryptAssertion } from './encryption.js';
import { assertUnambiguous, elementsIn, everyElement, nameOf, parseXml, toPlain } from './parse.js';
import { isSigned, refused, verifyElement, type Verified } from './verify.js';

export interface OpenedResponse {
  /** Without its assertion. Unless `responseIsVerified`, anyone may have written it: it can refuse, and admit no one. */
  response: XmlElement;
  responseIsVerified: boolean;
  /** Covered by a trusted signature, its own or the response's. A response that reports a failure has none. */
  assertion?: XmlElement;
  signedBy?: Certificate;
  /** Which of the keys decrypted it, if it was encrypted. */
  keyIndex?: number;
}

/** Proves who wrote a response's one assertion. What it says, to whom and until when is for the caller to check. */
export async function openResponse(xml: string, trust: Trust, keys: KeyObject[]): Promise<OpenedResponse> {
  const root = parseXml(xml);
  if (nameOf(root) !== 'samlp:Response')
    throw malformed(`It is a ${nameOf(root).slice(0, 100)}, and not a SAML 2.0 Response.`);
  assertUnambiguous(root);
  const found = soleAssertionIn(root);
  if (!found) return { response: envelopeOf(root), responseIsVerified: false };

  const wasEncrypted = nameOf(found) === 'saml:EncryptedAssertion';
  // A signed assertion that names its request needs nothing of the response, whose signature some providers break.
  const outer =
    isSigned(root) && (wasEncrypted || !isSigned(found) || !namesItsRequest(found))
      ? verifyOuter(root, found, trust)
      : undefined;
  const covered = outer ? soleAssertionIn(outer.element)! : found;
  const { assertion: inner, keyIndex } = wasEncrypted
    ? await decryptAssertion(covered, found, keys)
    : { assertion: covered };
  if (wasEncrypted) soleAssertionIn(inner.parentNode as Element);
  if (!outer && !isSigned(inner))
    throw new SamlRefusal('saml_unsigned', 'Neither the response nor its assertion is signed.');

  const { element: assertion, certificate } = outer ? { ...outer, element: inner } : verifyElement(inner, trust);
  return {
    response: envelopeOf(outer?.element ?? root),
    responseIsVerified: outer !== undefined,
    assertion: toPlain(assertion),
    signedBy: certificate,
    keyIndex,
  };
}

function verifyOuter(response: Element, assertion: Element, trust: Trust): Verified | undefined {
  try {
    return verifyElement(response, trust);
  } catch (error) {
    if (error instanceof SamlRefusal && isSigned(assertion)) return undefined;
    throw error;
  }
}

/** A second one anywhere, in any namespace, is how a signature is wrapped. */
function soleAssertionIn(root: Element): Element | undefined {
  const [first, second] = everyElement(root)
    .slice(1)
    .filter(({ localName }) => /^((Encrypted)?Assertion|Response)$/.test(localName));
  const isOurs = first && first.parentNode === root && /^saml:\w*Assertion$/.test(nameOf(first));
  if (second || (first && !isOurs)) throw refused('A response must hold one SAML 2.0 assertion, directly.');
  return first;
}

function namesItsRequest(assertion: Element): boolean {
  return elementsIn(assertion, 'saml:Subject').some((subject) =>
    everyElement(subject).some((one) => one.hasAttribute('InResponseTo')),
  );
}

function envelopeOf(response: Element): XmlElement {
  const parts = elementsIn(response).filter((one) => ['saml:Issuer', 'samlp:Status'].includes(nameOf(one)));
  return { ...toPlain(response.cloneNode(false) as Element), children: parts.map(toPlain) };
}
