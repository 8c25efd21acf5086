import { verify, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { deflateRawSync } from 'node:zlib';
import { decodeJwt } from 'jose';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { Configuration } from '../../src/domain/configuration/configuration.js';
import { Throttle } from '../../src/domain/credentials/throttle.js';
import { WaitingRoom } from '../../src/features/saml-upstream/sign-in/waiting-room.js';
import { CALLBACK, unique } from '../support/api.js';
import { hasOpenssl, listen, makeAuthority } from '../support/company-network.js';
import { fuzz, FUZZ_TIMEOUT } from '../support/fuzz/runs.js';
import { makeSigningKey, SamlProvider, signed } from '../support/saml-provider.js';
import { useServer } from '../support/server.js';

const MINUTE = 60_000;
const SAML = 'urn:oasis:names:tc:SAML:2.0';
const MICROSOFT = 'http://schemas.microsoft.com';
const ASSERTION = /<saml:Assertion .*<\/saml:Assertion>/s;
const SIGNATURE = /<ds:Signature.*?<\/ds:Signature>/s;

const server = useServer();
const published = { status: 200, body: '', reads: 0 };
const site = createServer((_, response) => {
  published.reads++;
  response.writeHead(published.status).end(published.body);
});
let idp, otherKey, app, metadata_url;

beforeAll(async () => {
  idp = new SamlProvider(server, await makeSigningKey());
  otherKey = await makeSigningKey('Other');
  app = await server.createClient({ scope: 'openid profile email groups', skip_consent: true });
  await once(site.listen(0, '127.0.0.1'), 'listening');
  metadata_url = `http://127.0.0.1:${site.address().port}/metadata`;
});
afterAll(() => site.close().closeAllConnections());
afterEach(async () => {
  for (const { id } of (await server.admin.get('/connections')).body.items)
    await server.admin.delete(`/connections/${id}`);
});

async function claimsOf(connection, options = {}) {
  const { code } = (await idp.signIn(connection, { url: server.authorizeUrl(app), ...options })).answer;
  return decodeJwt(
    (await server.tokens(app, { grant_type: 'authorization_code', code, redirect_uri: CALLBACK })).id_token,
  );
}
const isIn = (page) => page.url === `${server.url}/account` && page.status === 200;
const lastDetails = () => server.refusals.mock.lastCall[1].refusal.details;
const patch = ({ id }, saml, fields) => server.admin.patch(`/connections/${id}`, { saml, ...fields });
const ourMetadata = async ({ id }) => (await fetch(`${server.url}/sign-in/upstream/${id}/metadata`)).text();
const ourCertificate = async (connection) => /X509Certificate>([^<]+)/.exec(await ourMetadata(connection))[1];
const subjectsOf = async ({ id }) =>
  (await server.database.select('SELECT subject FROM identities WHERE connection_id = ?', [id])).map(
    ({ subject }) => subject,
  );
const replacing = (pattern, text) => (xml) => xml.replace(pattern, text);

describe('a sign-in through a SAML provider', () => {
  test.each(['assertion', 'response', 'both'])('works with a signature on: %s', async (sign) => {
    const connection = await idp.connect();
    const [nameId, email] = [unique('id'), `${unique('ann')}@corp.example`];
    const options = { sign, nameId, attributes: { email, displayName: 'Ann <b>&</b>' } };
    const first = await claimsOf(connection, options);
    expect(first).toMatchObject({ email, email_verified: false, name: 'Ann <b>&</b>', amr: ['fed'] });
    expect((await claimsOf(connection, options)).sub).toBe(first.sub);
  });

  test('needs no attributes, and takes an address from the NameID', async () => {
    const nameId = `${unique('gil')}@corp.example`;
    const format = 'urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress';
    const claims = await claimsOf(await idp.connect({}, { trust_email: true }), { nameId, format });
    expect(claims).toMatchObject({ preferred_username: nameId, email: nameId, email_verified: true });
  });

  test('maps repeated attributes to groups and attributes, and notes the groups that Entra ID leaves out', async () => {
    const { name } = await server.create('/groups', { name: unique('Finance') });
    const connection = await idp.connect(
      { attributes: { groups: 'Role' }, custom_attributes: { team: 'dept' } },
      { group_mappings: [{ from: 'fin', to: name }] },
    );
    const nameId = unique('id');
    const attributes = [
      ['Role', 'staff'],
      ['Role', 'fin'],
      ['dept', 'Audit'],
      ['urn:oid:2.5.4.42', 'Kim'],
    ];
    const claims = await claimsOf(connection, { nameId, attributes });
    expect(claims).toMatchObject({ groups: [name], given_name: 'Kim' });
    expect((await server.admin.get(`/users/${claims.sub}`)).body.attributes).toEqual({ team: 'Audit' });
    const later = await claimsOf(connection, { nameId, attributes: { [`${MICROSOFT}/claims/groups.link`]: 'x' } });
    expect(later.groups ?? []).toEqual([]);
    expect(JSON.stringify((await server.admin.get(`/connections/${connection.id}/left-out`)).body)).toContain(
      'too many',
    );
  });

  test('begins with an address in its domains, and links an account only if its addresses are trusted', async () => {
    const domains = ['corp.example'];
    const connection = await idp.connect({ domains, link_domains: domains });
    const user = await server.createUser({ email: `${unique('lee')}@corp.example`, email_verified: true });
    const routed = await (await server.browser().open('/account')).submit('/sign-in', { username: user.email });
    expect(routed.location).toContain(`${idp.ssoUrl}?SAMLRequest=`);
    const options = { attributes: { email: user.email } };
    await idp.signIn(connection, options);
    expect(await subjectsOf(connection)).toEqual([]);
    await patch(connection, {}, { trust_email: true });
    expect((await claimsOf(connection, options)).sub).toBe(user.id);
  });

  test('counts a second factor only from a trusted provider', async () => {
    const connection = await idp.connect({ mfa_acr_values: ['urn:strong'] });
    const entra = {
      attributes: { [`${MICROSOFT}/claims/authnmethodsreferences`]: `${MICROSOFT}/claims/multipleauthn` },
    };
    expect((await claimsOf(connection, entra)).amr).toEqual(['fed']);
    await patch(connection, { trust_mfa: true });
    expect((await claimsOf(connection, entra)).amr).toContain('mfa');
    expect((await claimsOf(connection, { context: 'urn:strong' })).amr).toContain('mfa');
    expect((await claimsOf(connection)).amr).toEqual(['fed']);
  });

  test('that must be fresh sends ForceAuthn, and refuses an old AuthnInstant', async () => {
    const connection = await idp.connect();
    const url = server.authorizeUrl(app, { prompt: 'login' });
    expect((await idp.depart(connection)).xml).not.toMatch(/ForceAuthn|NameIDPolicy|RequestedAuthnContext/);
    expect((await idp.depart(connection, undefined, url)).xml).toContain('ForceAuthn="true"');
    await idp.signIn(connection, { url, signedInAt: server.clock.now() - 10 * MINUTE });
    expect(server.lastReason).toBe('upstream_not_fresh');
    const edit = replacing(/<saml:AuthnStatement.*<\/saml:AuthnStatement>/, '');
    expect([
      isIn(await idp.signIn(connection, { edit })),
      (await idp.signIn(connection, { edit, url })).status,
    ]).toEqual([true, 403]);
    expect((await idp.signIn(connection, { url })).answer).toHaveProperty('code');
  });

  test('takes a transient NameID only beside an attribute for the subject', async () => {
    const connection = await idp.connect({ attributes: { subject: 'oid' } });
    const format = `${SAML}:nameid-format:transient`;
    expect(isIn(await idp.signIn(connection, { format, attributes: { oid: 'lasting' } }))).toBe(true);
    await idp.signIn(connection, { format, attributes: { oid: ['one', 'two'] } });
    expect(server.lastReason).toBe('upstream_saml_subject_unusable');
    expect(await subjectsOf(connection)).toEqual(['lasting']);
    expect((await patch(connection, { attributes: { subject: 'email' } })).status).toBe(400);
  });

  test('may be encrypted for any of our keys, and must still be signed', async () => {
    const connection = await idp.connect();
    await server.create('/saml-keys', {});
    const certificates = [...(await ourMetadata(connection)).matchAll(/X509Certificate>([^<]+)<\//g)];
    const [[, own], [, newer]] = certificates;
    expect(newer).not.toBe(own);
    expect(isIn(await idp.signIn(connection, { encryptFor: own }))).toBe(true);
    const cipher = 'http://www.w3.org/2009/xmlenc11#aes256-gcm';
    expect(isIn(await idp.signIn(connection, { encryptFor: newer, cipher, sign: 'response' }))).toBe(true);
    await idp.signIn(connection, { encryptFor: own, sign: 'none' });
    expect(server.lastReason).toBe('upstream_saml_unsigned');
    await idp.signIn(connection, { encryptFor: otherKey.certificate });
    expect(server.lastReason).toBe('upstream_saml_decryption_failed');
  });

  test('may wrap its key with any usual digest and mask, and is told of one that we lack', async () => {
    const connection = await idp.connect();
    const encryptFor = await ourCertificate(connection);
    const keyEncryptionAlgorithm = 'http://www.w3.org/2009/xmlenc11#rsa-oaep';
    for (const keyTransport of [
      { keyEncryptionDigest: 'sha256' },
      { keyEncryptionAlgorithm, keyEncryptionDigest: 'sha512' },
      { keyEncryptionAlgorithm, keyEncryptionDigest: 'sha256', keyEncryptionMgf: 'sha256' },
    ])
      expect(isIn(await idp.signIn(connection, { encryptFor, keyTransport })), JSON.stringify(keyTransport)).toBe(true);
    const algorithm = 'http://www.w3.org/2001/04/xmldsig-more#sha384';
    await idp.signIn(connection, { encryptFor, tamper: replacing(/(?<=DigestMethod Algorithm=")[^"]+/, algorithm) });
    expect([server.lastReason, lastDetails().algorithm]).toEqual(['upstream_saml_algorithm_refused', algorithm]);
  });

  test.each([
    ['points to it', '<RetrievalMethod URI="#key"/>'],
    ['only names it', '<KeyName>key</KeyName>'],
    ['says nothing of it', ''],
  ])('may have its key beside the encrypted data, which %s', async (_, hint) => {
    const connection = await idp.connect();
    const tamper = (xml) => {
      const [key] = /<e:EncryptedKey.*<\/e:EncryptedKey>/s.exec(xml);
      return xml.replace(key, hint).replace('</xenc:EncryptedData>', `$&${key.replace(' ', ' Id="key" ')}`);
    };
    expect(isIn(await idp.signIn(connection, { encryptFor: await ourCertificate(connection), tamper }))).toBe(true);
  });

  test('limits the failures of encrypted responses, from which their text could be learnt', async () => {
    const connection = await idp.connect();
    const encryptFor = await ourCertificate(connection);
    const padded = replacing('<samlp:Response ', `$&xmlns:long="urn:${'x'.repeat(3000)}" `);
    await idp.signIn(connection, { encryptFor, sign: 'assertion', tamper: padded });
    expect(server.lastReason).toBe('upstream_saml_too_large');
    const limit = { key: ['saml-decryptions', connection.id, '127.0.0.1'], max: 200 };
    await server.app.get(Throttle).count(...Array(199).fill(limit));
    expect((await idp.signIn(connection, { encryptFor })).status).toBe(429);
    expect(isIn(await idp.signIn(connection))).toBe(true);
  });

  test('refuses a signature whose certificate has an impossible date', async () => {
    const der = Buffer.from(otherKey.certificate, 'base64').toString('latin1');
    const damaged = btoa(der.replace(/(\d{12}Z..\d\d)\d\d/s, (_, start) => `${start}99`));
    expect(damaged).not.toBe(otherKey.certificate);
    const connection = await idp.connect();
    const tamper = replacing(/(?<=X509Certificate>)[^<]+/g, damaged);
    const page = await idp.signIn(connection, { key: otherKey, sign: 'assertion', tamper });
    expect([page.status, server.lastReason]).toEqual([403, 'upstream_saml_signature_invalid']);
  });

  test('signs its request on demand, by either binding', async () => {
    const redirected = await idp.connect({ sign_requests: true });
    const [octets, signature] = new URL((await idp.depart(redirected)).page.location).search
      .slice(1)
      .split('&Signature=');
    const { publicKey } = new X509Certificate(Buffer.from(await ourCertificate(redirected), 'base64'));
    expect(verify('sha256', Buffer.from(octets), publicKey, Buffer.from(decodeURIComponent(signature), 'base64'))).toBe(
      true,
    );
    const posted = await idp.connect({ metadata: idp.metadata({ binding: 'POST', wantsSigned: true }) });
    expect((await idp.depart(posted)).xml).toContain('SignatureValue');
    expect(isIn(await idp.signIn(posted))).toBe(true);
  });
});

describe('a bad answer', () => {
  const forged = (xml) =>
    ASSERTION.exec(xml)[0]
      .replace(SIGNATURE, '')
      .replace(/(NameID [^>]*>)[^<]+/, '$1root');
  const renamed = (xml) => xml.replace(/ ID="/, ' ID="_x');
  const wrapping = (build) => ({ tamper: (xml) => xml.replace(ASSERTION, (real) => build(real, forged(xml))) });
  const inside = (outer, inner) => outer.replace(/<\/saml:Assertion>$/, `${inner}</saml:Assertion>`);
  const withSignatureOf = (real, evil, extra = '') =>
    evil.replace(
      '</saml:Issuer>',
      `</saml:Issuer>${SIGNATURE.exec(real)[0].replace('</ds:Signature>', `${extra}</ds:Signature>`)}`,
    );
  const condition = (markup) => ({ edit: replacing('</saml:Conditions>', `${markup}</saml:Conditions>`) });
  const elsewhere = 'https://other.example/sp';

  test('of any kind signs nobody in, stores nothing, and shows the same page', async () => {
    const connection = await idp.connect();
    const now = server.clock.now();
    const cases = [
      ['unsigned', { sign: 'none' }],
      ['certificate_unknown', { key: otherKey }],
      ['certificate_unknown', { tamper: (xml) => xml.replace(ASSERTION, signed(forged(xml), otherKey)) }],
      ['altered', { nameId: 'ann', tamper: replacing('>ann<', '>root<') }],
      ['altered', { sign: 'response', nameId: 'ann', tamper: replacing('>ann<', '>root<') }],
      ['algorithm_refused', { sha1: true }],
      ['structure_refused', { nameId: 'root.evil', tamper: replacing('root.evil', 'root<!---->.evil') }],
      ['structure_refused', { nameId: 'root.evil', tamper: replacing('root.evil', 'root<?x .evil?>') }],
      ['structure_refused', wrapping((real) => real + real)],
      ['structure_refused', wrapping((real, evil) => renamed(evil) + real)],
      ['structure_refused', wrapping((real, evil) => real + renamed(evil))],
      ['structure_refused', wrapping((real, evil) => inside(renamed(evil), real))],
      [
        'structure_refused',
        wrapping((real, evil) => withSignatureOf(real, renamed(evil)) + real.replace(SIGNATURE, '')),
      ],
      [
        'structure_refused',
        wrapping((real, evil) => withSignatureOf(real, evil, `<ds:Object>${real.replace(SIGNATURE, '')}</ds:Object>`)),
      ],
      ['structure_refused', wrapping((real, evil) => `<samlp:Extensions>${real}</samlp:Extensions>${renamed(evil)}`)],
      [
        'structure_refused',
        {
          sign: 'response',
          tamper: (xml) => renamed(xml).replace(ASSERTION, xml.replace(SIGNATURE, '') + renamed(forged(xml))),
        },
      ],
      ['doctype', { tamper: (xml) => `<!DOCTYPE r [<!ENTITY a "b">]>${xml}` }],
      ['too_large', { tamper: (xml) => deflateRawSync(xml + ' '.repeat(20_000_000)) }],
      ['malformed', { tamper: (xml) => xml.slice(0, -9) }],
      ['malformed', { edit: replacing('cm:bearer', 'cm:holder-of-key') }],
      ['malformed', { edit: replacing(/ AuthnInstant="[^"]+"/, '') }],
      ['issuer_wrong', { issuer: elsewhere }],
      ['audience_wrong', { audience: elsewhere }],
      ['audience_wrong', { edit: replacing(/<saml:Conditions.*<\/saml:Conditions>/, '') }],
      [
        'audience_wrong',
        condition(`<saml:AudienceRestriction><saml:Audience>${elsewhere}</saml:Audience></saml:AudienceRestriction>`),
      ],
      ['recipient_wrong', { recipient: elsewhere }],
      ['destination_wrong', { destination: elsewhere }],
      ['condition_unknown', condition('<saml:Condition/>')],
      ['expired', { now: now - 9 * MINUTE }],
      ['expired', { now: now - 70 * MINUTE, lifetime: 1000 * MINUTE }],
      ['not_yet_valid', { now: now + 6 * MINUTE }],
      ['request_wrong', { request: '_another' }],
      ['request_wrong', { edit: replacing(/ InResponseTo="[^"]+"/, '') }],
      ['unsolicited', { request: undefined }],
      ['subject_unusable', { format: `${SAML}:nameid-format:transient` }],
      ['status', { status: `<samlp:StatusCode Value="${SAML}:status:Responder"/>` }],
    ];
    const [away, pages, reasons] = [await idp.depart(connection), new Set(), []];
    for (const [, { tamper = (xml) => xml, ...options }] of cases) {
      const page = await idp.post(
        connection,
        tamper(await idp.response(connection, { request: away.id, ...options })),
        away,
      );
      pages.add(`${page.status} ${page.html.replaceAll(page.headers.get('x-request-id'), '')}`);
      reasons.push(server.lastReason.replace('upstream_saml_', ''));
    }
    expect(reasons).toEqual(cases.map(([reason]) => reason));
    expect([...pages]).toEqual([expect.stringMatching(/^403 /)]);
    expect(await subjectsOf(connection)).toEqual([]);
    expect(await server.database.select('SELECT hash FROM saml_answers')).toEqual([]);
  });

  test('tells the admin what differs, and leads the person back to their app', async () => {
    const connection = await idp.connect();
    await idp.signIn(connection, { key: otherKey });
    expect(lastDetails().cause).toMatch(/signed by CN=Other .* We hold: CN=Corp SAML/);
    await idp.signIn(connection, { audience: elsewhere });
    expect(lastDetails()).toMatchObject({ sent: elsewhere, expected: expect.stringMatching(/metadata$/) });
    await idp.signIn(connection, { now: server.clock.now() + 60 * MINUTE });
    expect(Math.round(lastDetails().clock_difference_seconds / 600)).toBe(6);
    const status = `<samlp:StatusCode Value="${SAML}:status:Responder"/><samlp:StatusMessage>Not assigned</samlp:StatusMessage>`;
    const page = await idp.signIn(connection, { status, url: server.authorizeUrl(app) });
    const { body } = await server.admin.get(`/refusals/${page.headers.get('x-request-id')}`);
    expect(body.explanation).toContain('Not assigned');
    expect((await (await page.follow('Back to sign-in')).signIn(await server.createUser())).answer).toHaveProperty(
      'code',
    );
  });

  test('that is a copy is refused, even if both come at once', async () => {
    const connection = await idp.connect();
    const away = await idp.depart(connection);
    const xml = await idp.response(connection, { request: away.id });
    const pages = await Promise.all([idp.post(connection, xml, away), idp.post(connection, xml, away)]);
    expect(pages.map(isIn).sort()).toEqual([false, true]);
    expect(server.lastReason).toBe('upstream_saml_replayed');
  });

  test('in another browser counts neither there nor for the one that began', async () => {
    const connection = await idp.connect();
    const { agent, id, relayState } = await idp.depart(connection);
    expect((await idp.post(connection, await idp.response(connection, { request: id }), { relayState })).status).toBe(
      403,
    );
    expect((await agent.open(`/sign-in/upstream/${connection.id}/callback?state=${relayState}`)).status).toBe(403);
    expect(await subjectsOf(connection)).toEqual([]);
  });

  test('made by changing a signed one never changes who signs in', FUZZ_TIMEOUT, async () => {
    const connection = await idp.connect();
    const person = { nameId: 'mallory.root', attributes: { username: 'mallory.root' } };
    await idp.signIn(connection, person);
    await fuzz(80, async (dice) => {
      const away = await idp.depart(connection);
      let xml = await idp.response(connection, {
        ...person,
        request: away.id,
        sign: dice.pick(['assertion', 'response', 'both']),
      });
      const evil = forged(xml);
      for (let left = 1 + dice.below(3); left > 0; left--) {
        const tag = dice.pick([...xml.matchAll(/<[^>]+>/g)]).index;
        const part = dice.pick([...xml.matchAll(/(?=(<([\w:]+)[ >].*?<\/\2>))/gs)])?.[1] ?? '';
        const put = (text, at = tag) => xml.slice(0, at) + text + xml.slice(at);
        xml = dice.either(
          () => put(dice.pick([evil, renamed(evil), part, '<!---->', '<saml:NameID>root</saml:NameID>'])),
          () => put(dice.pick(['<', ' ', '"', '&#0;', 'x']), dice.below(xml.length)),
          () => xml.replace(part, dice.pick(['', part + part, `<x>${part}</x>`, `<!--${part}-->`])),
          () =>
            xml.replace(
              'mallory.',
              dice.pick([
                '',
                '<!--mallory.-->',
                'mallory.<!---->',
                '<?x mallory.?>',
                '<![CDATA[mallory.]]>',
                '<x>mallory.</x>',
              ]),
            ),
          () => xml.replace(SIGNATURE, ''),
        );
      }
      const page = await idp.post(connection, xml, away);
      expect(isIn(page) ? page.html.includes('mallory.root') : page.status === 403, xml).toBe(true);
      expect(await subjectsOf(connection), xml).toEqual(['mallory.root']);
    });
  });

  test('cannot fill the memory for waiting ones from one network', async () => {
    const room = new WaitingRoom(100);
    const held = room.hold('flood', 50, async () => 'first');
    const others = [room.hold('flood', 1, async () => 'more'), room.hold('office', 50, async () => 'other')];
    const results = await Promise.allSettled([held, ...others]);
    expect(results.map(({ value }) => value)).toEqual(['first', undefined, 'other']);
    expect(await room.hold('flood', 50, async () => 'later')).toBe('later');
  });
});

describe('an unsolicited response, where it is allowed', () => {
  test('leads to the account page whatever its RelayState, and asks before it replaces someone', async () => {
    const connection = await idp.connect({ allow_unsolicited: true });
    const agent = server.browser();
    const send = async (nameId) =>
      idp.post(connection, await idp.response(connection, { nameId }), { agent, relayState: 'https://evil.example' });
    expect(isIn(await send('una'))).toBe(true);
    expect(isIn(await send('una'))).toBe(true);
    const question = await send('otto');
    expect(question.title).toBe('Change accounts?');
    expect((await agent.open('/account/profile')).html).not.toContain('otto');
    expect((await question.follow('Change accounts')).html).toContain('otto');
  });

  test('is never a solicited one with its envelope changed', async () => {
    const connection = await idp.connect({ allow_unsolicited: true });
    const { id } = await idp.depart(connection);
    await idp.post(connection, await idp.response(connection, { request: id, envelopeRequest: null }));
    expect(server.lastReason).toBe('upstream_saml_request_wrong');
  });
});

describe('a provider’s metadata', () => {
  const publish = (options, status = 200) =>
    Object.assign(published, { status, body: idp.metadata(options), reads: 0 });
  const failuresOf = async ({ id }) => (await server.admin.get(`/connections/${id}`)).body.failures;
  const complaintAbout = async (saml) =>
    (await server.admin.post('/connections', { type: 'saml', name: 'X', saml })).body.errors?.[0].message;

  test('may come after ours, in a connection that is disabled until then', async () => {
    const draft = await server.create('/connections', { type: 'saml', name: 'Later', enabled: false, saml: {} });
    expect(await ourMetadata(draft)).toContain(`Location="${server.issuer}/sign-in/upstream/${draft.id}/callback"`);
    expect((await patch(draft, {}, { enabled: true })).status).toBe(400);
    const byHand = { entity_id: idp.entityId, sso_url: idp.ssoUrl, certificates: [otherKey.pem, idp.key.certificate] };
    await patch(draft, byHand, { enabled: true });
    expect(isIn(await idp.signIn(draft))).toBe(true);
  });

  test('is taken as people save it', async () => {
    const plain = idp.metadata();
    const several = `<EntitiesDescriptor xmlns="${SAML}:metadata">${idp.metadata({ entityId: 'urn:b', keys: [otherKey] })}${plain}</EntitiesDescriptor>`;
    for (const metadata of [
      `\ufeff<?xml version="1.0" encoding="utf-8"?>\r\n<!-- saved -->\r\n${plain.replaceAll('\n', '\r\n')}`,
      `\n  <?xml version="1.0"?>${plain}\n`,
      plain.replace(/<(\/?)(?=\w+Descriptor|SingleSign)/g, '<$1ns0:').replace('xmlns=', 'xmlns:ns0='),
      plain.replace(idp.key.certificate, idp.key.certificate.replace(/.{64}/g, '$&&#13;\n   ')),
      plain.replace(idp.key.certificate, idp.key.pem).replace(' use="signing"', ''),
      several,
    ])
      expect(isIn(await idp.signIn(await idp.connect({ metadata, entity_id: idp.entityId }))), metadata).toBe(true);
    expect(await complaintAbout({ metadata: several })).toMatch(/several: urn:b, .* entity_id/);
  });

  test('that cannot be used is refused with its cause', async () => {
    publish({}, 404);
    for (const [saml, cause] of [
      [{ metadata: '<!DOCTYPE html><html></html>' }, 'web page'],
      [{ metadata: idp.metadata().slice(0, -30) }, 'not well-formed'],
      [{ metadata: idp.metadata({ keys: [] }) }, 'no signing certificate'],
      [{ metadata: idp.metadata({ keys: [{ certificate: 'AAAA' }] }) }, 'not an X.509'],
      [{ metadata: idp.metadata({ binding: 'Artifact' }) }, 'no SingleSignOnService'],
      [{ metadata: idp.metadata().replace(idp.ssoUrl, 'javascript:alert(1)') }, 'http(s) URL'],
      [{ metadata: await ourMetadata(await idp.connect()) }, 'describes an app'],
      [{ metadata_url }, 'answered 404'],
      [{ sso_url: idp.ssoUrl }, 'entity_id is required'],
    ])
      expect(await complaintAbout(saml)).toContain(cause);
  });

  test.skipIf(!hasOpenssl)('from a host with an unknown CA is refused, with the advice given once', async () => {
    const authority = makeAuthority(['IP:127.0.0.1']);
    const { port, stop } = await listen(createTlsServer(authority.tls));
    onTestFinished(() => (stop(), authority.remove()));
    const complaint = await complaintAbout({ metadata_url: `https://127.0.0.1:${port}/metadata` });
    expect(complaint.match(/GRANTKEEP_CA_FILE/g)).toHaveLength(1);
  });

  test('cannot name another entity once people are known by the first, even by way of none', async () => {
    const connection = await idp.connect();
    await idp.signIn(connection);
    const metadata = idp.metadata({ entityId: 'urn:other' });
    expect((await patch(connection, { metadata })).body.errors[0].message).toContain('Add another connection');
    expect((await patch(connection, { metadata: null }, { enabled: false })).status).toBe(200);
    expect((await patch(connection, { metadata })).status).toBe(400);
  });

  test('is read again when an unknown certificate signs, once a minute', async () => {
    publish();
    const connection = await idp.connect({ metadata_url });
    publish({ keys: [idp.key, otherKey] });
    expect(isIn(await idp.signIn(connection, { key: otherKey }))).toBe(false);
    expect(published.reads).toBe(0);
    server.clock.advance(MINUTE);
    expect(isIn(await idp.signIn(connection, { key: otherKey }))).toBe(true);
    expect(published.reads).toBe(1);
  });

  test('keeps its last good copy when a refresh fails or names another entity', async () => {
    publish();
    const connection = await idp.connect({ metadata_url });
    const refresh = async (...what) => {
      publish(...what);
      server.clock.advance(61 * MINUTE);
      await server.runJob('saml-metadata');
      return failuresOf(connection);
    };
    expect(await refresh({}, 500)).toMatchObject([
      { kind: 'metadata_failing', message: expect.stringContaining('500') },
    ]);
    expect((await refresh({ entityId: 'urn:other', keys: [otherKey] }))[0].message).toContain(
      'now describes urn:other',
    );
    expect((await server.admin.get('/attention')).body.items.map(({ kind }) => kind)).toContain(
      'saml_metadata_failing',
    );
    expect(isIn(await idp.signIn(connection))).toBe(true);
    expect(await refresh()).toEqual([]);
  });

  test('is not fetched by apply, whose export has no key_id and applies without a change', async () => {
    publish();
    const configuration = server.app.get(Configuration);
    const connections = [
      { id: 'by-url', type: 'saml', name: 'A', saml: { metadata_url } },
      { id: 'by-text', type: 'saml', name: 'B', saml: { metadata: idp.metadata() } },
    ];
    await configuration.apply({ connections }, { dryRun: true });
    expect(await server.database.select('SELECT source FROM saml_providers')).toEqual([]);
    await configuration.apply({ connections }, {});
    expect(published.reads).toBe(0);
    for (const connection of connections) expect(isIn(await idp.signIn(connection))).toBe(true);
    const { id: key_id } = await server.create('/saml-keys', {});
    const { headers } = await patch(connections[1], { key_id });
    const exported = (await configuration.export()).connections;
    expect(JSON.stringify(exported)).not.toContain('key_id');
    await configuration.apply({ connections: exported }, {});
    expect((await server.admin.get('/connections/by-text')).headers.get('etag')).toBe(headers.get('etag'));
    connections[1].saml.trust_mfa = true;
    await configuration.apply({ connections }, {});
    expect((await server.admin.get('/connections/by-text')).body.saml).toMatchObject({ key_id, trust_mfa: true });
  });
});

test('a trial shows what arrived and how it would map, or why not, and signs nobody in', async () => {
  const connection = await idp.connect({}, { enabled: false });
  const path = `/connections/${connection.id}`;
  expect((await server.admin.post(`${path}/test`)).body).toMatchObject({ ok: true, steps: { length: 3 } });
  const attempt = async (options) => {
    const { id, relayState } = idp.requestIn((await server.admin.post(`${path}/saml/trial`)).body.url);
    const xml = await idp.response(connection, {
      request: id,
      nameId: 'tess',
      attributes: { mail: 'tess@corp.example' },
      ...options,
    });
    const page = await idp.post(connection, xml, { relayState });
    expect([page.title, page.agent.cookies.size]).toEqual(['The trial is over', 0]);
    expect((await idp.post(connection, xml, { relayState })).status).toBe(403);
    return (await server.admin.get(`${path}/saml/trial`)).body;
  };
  expect(await attempt()).toMatchObject({
    status: 'accepted',
    received: { name_id: 'tess', attributes: [{ name: 'mail', values: ['tess@corp.example'] }], encrypted: false },
    mapped: { subject: 'tess', fields: { email: 'tess@corp.example' }, account: 'new' },
  });
  expect((await attempt({ encryptFor: await ourCertificate(connection) })).received.encrypted).toBe(true);
  expect(await attempt({ audience: 'urn:x' })).toMatchObject({
    status: 'refused',
    refusal: { reason: 'upstream_saml_audience_wrong' },
    received: { name_id: 'tess' },
  });
  expect(await attempt({ key: otherKey })).not.toHaveProperty('received');
  expect(await server.database.select("SELECT id FROM users WHERE email = 'tess@corp.example'")).toEqual([]);
  expect(await subjectsOf(connection)).toEqual([]);
});

test('an assertion that a trial has seen cannot be posted again as an unsolicited one', async () => {
  const connection = await idp.connect({ allow_unsolicited: true });
  const { relayState } = idp.requestIn((await server.admin.post(`/connections/${connection.id}/saml/trial`)).body.url);
  const xml = await idp.response(connection, { sign: 'assertion' });
  await idp.post(connection, xml, { relayState });
  expect([(await idp.post(connection, xml)).status, server.lastReason]).toEqual([403, 'upstream_saml_replayed']);
});
