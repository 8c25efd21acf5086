import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { openResponse } from '../../src/features/saml/thread/open-response.js';
import { textIn } from '../../src/features/saml/xml/element.js';
import { tempDir } from '../support/processes.js';
import { program } from '../support/programs.js';
import { makeSigningKey } from '../support/saml-provider.js';
import { writeFiles } from './support/saml.js';

const SAML = 'urn:oasis:names:tc:SAML:2.0';
const DSIG = 'http://www.w3.org/2000/09/xmldsig#';
const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';
const INCLUSIVE = 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315';

/** The element that names each canonical form. */
const FORMS = {
  exclusive: (name) => `<${name} Algorithm="${EXCLUSIVE}"/>`,
  'exclusive with comments': (name) => `<${name} Algorithm="${EXCLUSIVE}WithComments"/>`,
  'exclusive with a prefix list': (name) =>
    `<${name} Algorithm="${EXCLUSIVE}"><InclusiveNamespaces xmlns="${EXCLUSIVE}" PrefixList="#default xs Z"/></${name}>`,
  inclusive: (name) => `<${name} Algorithm="${INCLUSIVE}"/>`,
};

const asItIs = (xml) => xml;

/** `edit` comes before the signature, and `send` after it. */
const SHAPES = {
  'plain XML': {},
  'a default namespace': { edit: (xml) => xml.replace(/(?<=<\/?)saml:/g, '').replace('xmlns:saml=', 'xmlns=') },
  'inherited declarations': { around: 'xmlns="urn:default" xmlns:xs="urn:xs" xml:lang="en"' },
  'prefixes in both cases': { around: 'xmlns:Z="urn:z" xmlns:xs="urn:xs"', own: 'Z:a="1"' },
  'one namespace that begins with another': { own: 'xmlns:a="urn:a" xmlns:b="urn:ab" a:z="1" b:a="2"' },
  'comments between elements': { edit: (xml) => xml.replace('<saml:Subject>', '<!-- a < b -->$&') },
  'lines and escapes': { name: 'a&#13;\n\t&lt;&gt;&amp;"b', read: 'a\r\n\t<>&"b', own: 'a="&#9;&#10;&quot;>\n"' },
  'line ends of XML 1.1': { name: 'a\u0085\u2028b', read: 'a\u0085\u2028b' },
  'line ends of Windows': { name: 'a\nb', read: 'a\nb', send: (xml) => xml.replaceAll('\n', '\r\n') },
  CDATA: { name: '<![CDATA[a<&\u0085\u2028]]><![CDATA[]]>b', read: 'a<&\u0085\u2028b' },
};

// The provider in other suites signs with xml-crypto, and so shares its faults.
describe.skipIf(!program('xmlsec1'))('an assertion that xmlsec1 has signed', () => {
  let key, cwd;
  beforeAll(async () => void ([key, cwd] = [await makeSigningKey(), tempDir()]));
  afterAll(() => rmSync(cwd, { recursive: true }));

  function signedResponse(form, { around = '', own = '', name = 'ann', edit = asItIs, send = asItIs }) {
    const template = `<samlp:Response xmlns:samlp="${SAML}:protocol" xmlns:saml="${SAML}:assertion" ${around}>
      <saml:Assertion ID="_a" ${own}>
        <ds:Signature xmlns:ds="${DSIG}">
          <ds:SignedInfo>
            ${form('ds:CanonicalizationMethod')}
            <ds:SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>
            <ds:Reference URI="#_a">
              <ds:Transforms><ds:Transform Algorithm="${DSIG}enveloped-signature"/>${form('ds:Transform')}</ds:Transforms>
              <ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><ds:DigestValue/>
            </ds:Reference>
          </ds:SignedInfo>
          <ds:SignatureValue/>
        </ds:Signature>
        <saml:Subject><saml:NameID>${name}</saml:NameID></saml:Subject>
      </saml:Assertion>
    </samlp:Response>`;
    writeFiles(cwd, { 'key.pem': key.privateKey, 'in.xml': `<?xml version="1.0" encoding="UTF-8"?>${edit(template)}` });
    const options = `--sign --privkey-pem key.pem --id-attr:ID ${SAML}:assertion:Assertion in.xml`;
    return send(execFileSync(program('xmlsec1'), options.split(' '), { cwd, encoding: 'utf8', stdio: 'pipe' }));
  }

  describe.each(Object.entries(FORMS))('in the form %s', (_, form) => {
    test.each(Object.entries(SHAPES))('is read with %s, and refused once it is changed', async (_, shape) => {
      const xml = signedResponse(form, shape);
      const open = (text) => openResponse(text, { certificates: [key.certificate] }, []);
      expect(textIn((await open(xml)).assertion, 'saml:Subject', 'saml:NameID')).toBe(shape.read ?? 'ann');
      await expect(open(xml.replace('NameID>', '$&x'))).rejects.toMatchObject({ reason: 'saml_altered' });
    });
  });
});
