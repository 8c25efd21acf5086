import type { KeyObject } from 'node:crypto';
import { promisify } from 'node:util';
import { SHA256 } from '../algorithms.js';
import { toPem, type Certificate } from '../certificates.js';
import { NS } from '../names.js';
import { SamlRefusal } from '../saml-refusal.js';
import { element, Xml } from '../xml/write.js';
import { assertUnambiguous, elementsIn, everyElement, nameOf, namespacesAround, parseXml } from './parse.js';
import library from 'xml-encryption';

const XENC11 = 'http://www.w3.org/2009/xmlenc11#';
const OAEP = `${NS.xenc}rsa-oaep-mgf1p`;
const CIPHERS = {
  'aes256-gcm': `${XENC11}aes256-gcm`,
  'aes128-gcm': `${XENC11}aes128-gcm`,
  'aes256-cbc': `${NS.xenc}aes256-cbc`,
  'aes128-cbc': `${NS.xenc}aes128-cbc`,
};
/** The library takes any other for SHA-1. The last two are misspellings that its own older versions write. */
const OAEP_DIGESTS = [`${NS.ds}sha1`, SHA256, `${NS.xenc}sha512`, `${NS.ds}sha256`, `${NS.ds}sha512`];
/** Not RSA 1.5 or 3DES. CBC stays, since AD FS and Okta use it by default. */
const READABLE = [OAEP, `${XENC11}rsa-oaep`, ...OAEP_DIGESTS, ...Object.values(CIPHERS)];

const MAX_INHERITED_LENGTH = 2000;

export type Cipher = keyof typeof CIPHERS;

/** Gives the `EncryptedData`. */
export async function encryptFor(markup: string, certificate: Certificate, cipher: Cipher): Promise<string> {
  const pem = toPem(certificate);
  const algorithms = { encryptionAlgorithm: CIPHERS[cipher], keyEncryptionAlgorithm: OAEP };
  const options = {
    rsa_pub: pem,
    pem,
    ...algorithms,
    disallowEncryptionWithInsecureAlgorithm: false,
    warnInsecureAlgorithm: false,
  };
  return (await promisify(library.encrypt)(markup, options)).replace(/>\s+</g, '><').trim();
}

/**
 * Every failure that depends on the plain text gets the same refusal, or CBC's padding would give that text away.
 * @param context The element in whose place it stands, whose prefixes it may use (XML Encryption §4.5.1).
 */
export async function decryptAssertion(
  encrypted: Element,
  context: Element,
  keys: KeyObject[],
): Promise<{ assertion: Element; keyIndex: number }> {
  const methods = everyElement(encrypted).filter(({ localName }) => /^(Encryption|Digest)Method$/.test(localName));
  const algorithm = methods
    .map((one) => one.getAttribute('Algorithm') ?? '')
    .find((one) => !READABLE.includes(one))
    ?.slice(0, 200);
  if (algorithm !== undefined)
    throw new SamlRefusal(
      'saml_algorithm_refused',
      `It is encrypted with ${algorithm}. Use AES, and RSA-OAEP with SHA-256.`,
      {
        algorithm,
      },
    );

  // They are parsed only with a plain text whose padding is right, so many or long ones would show that by the time taken.
  const inherited = namespacesAround(elementsIn(context)[0] ?? context);
  if (JSON.stringify(inherited).length > MAX_INHERITED_LENGTH)
    throw new SamlRefusal('saml_too_large', 'It declares too many namespaces.');

  exposeKeyBeside(encrypted);
  const options = { disallowDecryptionWithInsecureAlgorithm: false, warnInsecureAlgorithm: false };
  for (const [keyIndex, key] of keys.entries()) {
    // Where OAEP's digest is not that of its mask, as with SHA-256 in rsa-oaep-mgf1p, the library takes no KeyObject.
    const pem = key.export({ type: 'pkcs8', format: 'pem' }) as string;
    try {
      const plain = await promisify(library.decrypt)(encrypted, { key: pem, ...options });
      const content = new Xml(plain.replace(/^\s*<\?xml[^>]*>/, ''));
      const wrapper = parseXml(element('saml:Advice', { 'xmlns:saml': NS.saml, ...inherited }, content).markup);
      assertUnambiguous(wrapper);
      const [assertion, other] = elementsIn(wrapper);
      if (assertion && !other && nameOf(assertion) === 'saml:Assertion') return { assertion, keyIndex };
    } catch {
      // The next key may fit.
    }
  }
  throw new SamlRefusal('saml_decryption_failed', 'The assertion could not be decrypted with any of our keys.');
}

/** Core §2.2.4 lets the key stand beside the data with nothing that points to it. The library looks in a `KeyInfo`. */
function exposeKeyBeside(encrypted: Element): void {
  const [key, other] = elementsIn(encrypted, 'xenc:EncryptedKey');
  if (key && !other) encrypted.appendChild(encrypted.ownerDocument.createElementNS(NS.ds, 'KeyInfo')).appendChild(key);
}
