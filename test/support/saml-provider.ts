import { KeyObject, randomUUID, webcrypto } from 'node:crypto';
import { promisify } from 'node:util';
import { inflateRawSync } from 'node:zlib';
import 'reflect-metadata';
import { X509CertificateGenerator } from '@peculiar/x509';
import { SignedXml } from 'xml-crypto';
import encryption from 'xml-encryption';
import { unique } from './api.js';

const SAML = 'urn:oasis:names:tc:SAML:2.0';
const DSIG = 'http://www.w3.org/2000/09/xmldsig#';
const XENC = 'http://www.w3.org/2001/04/xmlenc#';
const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';

const escaped = (text) => String(text).replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);
const optional = (name, value) => (value ? ` ${name}="${escaped(value)}"` : '');

export async function makeSigningKey(name = 'Corp SAML') {
  const rsa = {
    name: 'RSASSA-PKCS1-v1_5',
    hash: 'SHA-256',
    modulusLength: 2048,
    publicExponent: new Uint8Array([1, 0, 1]),
  };
  const keys = await webcrypto.subtle.generateKey(rsa, true, ['sign', 'verify']);
  const made = await X509CertificateGenerator.createSelfSigned(
    { name: `CN=${name}`, signingAlgorithm: rsa, keys },
    webcrypto,
  );
  const privateKey = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' });
  return { privateKey, pem: made.toString('pem'), certificate: made.toString('base64') };
}

/** Signs the root, by xml-crypto alone. */
export function signed(xml, { privateKey, pem }, sha1 = false) {
  const signatureAlgorithm = sha1 ? `${DSIG}rsa-sha1` : 'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256';
  const signer = new SignedXml({
    privateKey,
    publicCert: pem,
    signatureAlgorithm,
    canonicalizationAlgorithm: EXCLUSIVE,
  });
  signer.addReference({
    xpath: '/*',
    transforms: [`${DSIG}enveloped-signature`, EXCLUSIVE],
    digestAlgorithm: sha1 ? `${DSIG}sha1` : `${XENC}sha256`,
  });
  signer.computeSignature(xml, {
    prefix: 'ds',
    location: { reference: "/*/*[local-name()='Issuer']", action: 'after' },
  });
  return signer.getSignedXml();
}

/** A SAML identity provider that shares no code with the server. It listens nowhere: tests carry its messages. */
export class SamlProvider {
  entityId = 'https://idp.corp.example/saml';
  ssoUrl = 'https://idp.corp.example/sso';

  /** @param key From `makeSigningKey`. */
  constructor(server, key) {
    Object.assign(this, { server, key });
  }

  metadata({ keys = [this.key], entityId = this.entityId, binding = 'Redirect', wantsSigned = false } = {}) {
    const descriptors = keys.map(
      ({ certificate }) =>
        `<KeyDescriptor use="signing"><KeyInfo xmlns="${DSIG}"><X509Data><X509Certificate>${certificate}</X509Certificate></X509Data></KeyInfo></KeyDescriptor>`,
    );
    return `<EntityDescriptor xmlns="${SAML}:metadata" entityID="${entityId}">
  <IDPSSODescriptor WantAuthnRequestsSigned="${wantsSigned}" protocolSupportEnumeration="${SAML}:protocol">
    ${descriptors.join('')}
    <SingleSignOnService Binding="${SAML}:bindings:HTTP-${binding}" Location="${this.ssoUrl}"/>
  </IDPSSODescriptor>
</EntityDescriptor>`;
  }

  connect(saml = {}, fields = {}) {
    const source = saml.metadata_url || saml.sso_url ? {} : { metadata: this.metadata() };
    return this.server.create('/connections', {
      id: unique('saml'),
      type: 'saml',
      name: 'Corp SAML',
      saml: { ...source, ...saml },
      ...fields,
    });
  }

  /** Reads a request, from the URL that we redirect to or the fields that we post. */
  requestIn(sent) {
    const isRedirect = typeof sent === 'string';
    const { SAMLRequest, RelayState } = isRedirect ? Object.fromEntries(new URL(sent).searchParams) : sent;
    const bytes = Buffer.from(SAMLRequest, 'base64');
    const xml = String(isRedirect ? inflateRawSync(bytes) : bytes);
    return { xml, id: / ID="([^"]+)"/.exec(xml)[1], relayState: RelayState };
  }

  /** Presses the connection's button on the sign-in page. */
  async depart({ id }, agent = this.server.browser(), url = '/account') {
    const page = await (await agent.open(url)).submit('/sign-in/upstream', { connection: id });
    return { agent, page, ...this.requestIn(page.location ?? page.answer) };
  }

  /** `attributes` is an object or a list of pairs. `edit` changes the assertion before it is signed. */
  async response({ id }, options = {}) {
    const base = `${this.server.issuer}/sign-in/upstream/${id}`;
    const {
      request,
      envelopeRequest = request,
      nameId = unique('person'),
      format = `${SAML}:nameid-format:persistent`,
      attributes = {},
      issuer = this.entityId,
      audience = `${base}/metadata`,
      recipient = `${base}/callback`,
      destination = `${base}/callback`,
      now = this.server.clock.now(),
      lifetime = 300_000,
      signedInAt = now,
      context = `${SAML}:ac:classes:Password`,
      status = `<samlp:StatusCode Value="${SAML}:status:Success"/>`,
      sign = 'assertion',
      key = this.key,
      sha1,
      encryptFor,
      cipher = `${XENC}aes256-cbc`,
      keyTransport = {},
      edit = (xml) => xml,
    } = options;
    const [from, until, since] = [now, now + lifetime, signedInAt].map((time) => new Date(time).toISOString());
    const statement = (Array.isArray(attributes) ? attributes : Object.entries(attributes))
      .map(([name, values]) => [
        name,
        [values].flat().map((one) => `<saml:AttributeValue>${escaped(one)}</saml:AttributeValue>`),
      ])
      .map(([name, values]) => `<saml:Attribute Name="${name}">${values.join('')}</saml:Attribute>`)
      .join('');
    let assertion = edit(
      [
        `<saml:Assertion xmlns:saml="${SAML}:assertion" ID="_${randomUUID()}" Version="2.0" IssueInstant="${from}">`,
        `<saml:Issuer>${issuer}</saml:Issuer><saml:Subject><saml:NameID Format="${format}">${escaped(nameId)}</saml:NameID>`,
        `<saml:SubjectConfirmation Method="${SAML}:cm:bearer">`,
        `<saml:SubjectConfirmationData${optional('InResponseTo', request)} NotOnOrAfter="${until}" Recipient="${recipient}"/>`,
        `</saml:SubjectConfirmation></saml:Subject><saml:Conditions NotBefore="${from}" NotOnOrAfter="${until}">`,
        `<saml:AudienceRestriction><saml:Audience>${audience}</saml:Audience></saml:AudienceRestriction></saml:Conditions>`,
        `<saml:AuthnStatement AuthnInstant="${since}"><saml:AuthnContext>`,
        `<saml:AuthnContextClassRef>${context}</saml:AuthnContextClassRef></saml:AuthnContext></saml:AuthnStatement>`,
        statement && `<saml:AttributeStatement>${statement}</saml:AttributeStatement>`,
        '</saml:Assertion>',
      ].join(''),
    );
    if (sign === 'assertion' || sign === 'both') assertion = signed(assertion, key, sha1);
    if (encryptFor) {
      const pem = `-----BEGIN CERTIFICATE-----\n${encryptFor}\n-----END CERTIFICATE-----`;
      const algorithms = {
        encryptionAlgorithm: cipher,
        keyEncryptionAlgorithm: `${XENC}rsa-oaep-mgf1p`,
        ...keyTransport,
      };
      const lenient = { disallowEncryptionWithInsecureAlgorithm: false, warnInsecureAlgorithm: false };
      const data = await promisify(encryption.encrypt)(assertion, { rsa_pub: pem, pem, ...algorithms, ...lenient });
      assertion = `<saml:EncryptedAssertion>${data}</saml:EncryptedAssertion>`;
    }
    const response = [
      `<samlp:Response xmlns:samlp="${SAML}:protocol" xmlns:saml="${SAML}:assertion" ID="_${randomUUID()}" Version="2.0"`,
      ` IssueInstant="${from}"${optional('Destination', destination)}${optional('InResponseTo', envelopeRequest)}>`,
      `<saml:Issuer>${issuer}</saml:Issuer><samlp:Status>${status}</samlp:Status>${assertion}</samlp:Response>`,
    ].join('');
    return sign === 'response' || sign === 'both' ? signed(response, key, sha1) : response;
  }

  /** Posts as another site does, without cookies. `agent` then follows the redirect with its own. */
  post({ id }, xml, { agent = this.server.browser(), relayState } = {}) {
    const body = new URLSearchParams({
      SAMLResponse: Buffer.from(xml).toString('base64'),
      ...(relayState && { RelayState: relayState }),
    });
    return agent.open(`/sign-in/upstream/${id}/callback`, { method: 'POST', body, headers: { cookie: '' } });
  }

  /** The whole round trip. `tamper` changes the response after it is signed. */
  async signIn(connection, { agent, url, tamper = (xml) => xml, ...options } = {}) {
    const away = await this.depart(connection, agent, url);
    return this.post(connection, tamper(await this.response(connection, { request: away.id, ...options })), away);
  }
}
