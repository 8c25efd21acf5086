import { beforeAll, describe, expect, test } from 'vitest';
import { unique } from '../support/api.js';
import { ACS, createSamlApp, postedBy } from '../support/saml-app.js';
import { keyFiles } from '../support/saml-key-files.js';
import { useServer } from '../support/server.js';

const server = useServer();
const BINDINGS = 'urn:oasis:names:tc:SAML:2.0:bindings';
let certificate, user, browser;

beforeAll(async () => {
  certificate = (await keyFiles()).certificate.replace(/-----.*-----/g, '');
  await server.create('/groups', { name: 'Staff' });
  user = await server.createUser({ groups: ['Staff'] });
  browser = server.browser();
  await browser.signIn(user);
});

const entity = (id, { acs = ACS, binding = 'HTTP-POST', key = certificate } = {}) => `
  <m:EntityDescriptor xmlns:m="urn:oasis:names:tc:SAML:2.0:metadata" entityID="${id}">
    <m:SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
      <m:KeyDescriptor use="signing"><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">
        <X509Data><X509Certificate>${key}</X509Certificate></X509Data>
      </KeyInfo></m:KeyDescriptor>
      <m:SingleLogoutService Binding="${BINDINGS}:HTTP-POST" Location="${ACS}/out"/>
      <m:AssertionConsumerService Binding="${BINDINGS}:${binding}" Location="${acs}/other" index="5"/>
      <m:AssertionConsumerService Binding="${BINDINGS}:${binding}" Location="${acs}" index="9" isDefault="true"/>
    </m:SPSSODescriptor>
  </m:EntityDescriptor>`;
const several = (...ids) =>
  `<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata">${ids.map((id) => entity(id)).join('')}</EntitiesDescriptor>`;
const plain = (fields) => ({ entity_id: unique('urn:app'), acs_urls: [ACS], ...fields });
const apply = async (saml_apps, options) =>
  (await server.admin.post('/configuration/apply', { configuration: { saml_apps }, ...options })).body;

describe('a server without a key', () => {
  test('an app that a file brings keeps the first key when another becomes the default', async () => {
    expect(await apply([plain({ id: 'first' })])).toMatchObject({ created: 1 });
    const setup = async () => (await server.admin.get('/saml-apps/first/setup')).body;
    const before = await setup();
    expect(await (await fetch(before.certificate_url)).text()).toBe(before.certificate);
    const { key_id } = (await server.admin.get('/saml-apps/first')).body;
    expect(key_id).toEqual(expect.any(String));
    const other = (await server.admin.post('/saml-keys/import', await keyFiles())).body;
    await server.admin.patch('/saml-apps/first', { key_id: other.id, idp_entity_id: 'urn:us' });
    const after = await setup();
    expect(after.fingerprint).not.toBe(before.fingerprint);
    expect(after.metadata).toContain('entityID="urn:us"');
    const listed = [...after.metadata.matchAll(/X509Certificate>([^<\n]+)</g)].map(([, one]) => one);
    expect(listed).toEqual([after, before].map((one) => one.certificate.replace(/-----.*-----|\n/g, '')));
    await apply([plain({ id: 'first' })]);
    expect((await setup()).fingerprint).toBe(after.fingerprint);
  });
});

describe('metadata', () => {
  test('it is unpacked as people save it, with its default and its indexes', async () => {
    const app = await createSamlApp(server, { metadata: `\ufeff${several('urn:a', 'urn:b')}`, entity_id: 'urn:b' });
    expect(app).toMatchObject({
      entity_id: 'urn:b',
      acs_urls: [ACS, `${ACS}/other`],
      certificates: [certificate.replace(/\s/g, '')],
      slo_url: `${ACS}/out`,
      slo_binding: 'post',
      encrypt: false,
    });
    expect(app.metadata).toBeUndefined();
    expect(postedBy(await browser.open(app.url({ AssertionConsumerServiceIndex: 5 }))).to).toBe(`${ACS}/other`);
    const { body } = await app.change({ metadata: entity('urn:b', { acs: `${ACS}2` }) });
    expect(body.acs_indexes).toEqual({ 5: `${ACS}2/other`, 9: `${ACS}2` });
  });

  test('with no marked default, it is the first address that does not deny being one', async () => {
    const metadata = entity('urn:e').replace(' isDefault="true"', '').replace('index="5"', '$& isDefault="false"');
    expect((await createSamlApp(server, { metadata, entity_id: 'urn:e' })).acs_urls).toEqual([ACS, `${ACS}/other`]);
  });

  test.each([
    ['Pick one with entity_id', () => several('urn:c', 'urn:d')],
    ['HTTP-POST binding', () => entity('urn:c', { binding: 'HTTP-Artifact' })],
    ['must use https', () => entity('urn:c', { acs: 'http://app.example.com' })],
    ['X.509', () => entity('urn:c', { key: 'AAAA' })],
    ['a web page', () => '<!DOCTYPE html><html></html>'],
    ['describes an identity provider', async () => (await fetch(`${server.url}/saml/metadata`)).text()],
  ])('what cannot be used is named: %s', async (words, metadata) => {
    const { status, body } = await server.admin.post('/saml-apps', { metadata: await metadata() });
    expect([status, body.errors]).toEqual([400, [{ field: 'metadata', message: expect.stringContaining(words) }]]);
  });
});

test.each([
  ['acs_urls', ['javascript:alert(1)']],
  ['acs_urls', ['https://*.example.com/acs']],
  ['acs_urls', []],
  ['name_id', { from: 'given_name' }],
  ['attributes', [{ name: 'a', from: 'email', value: 'b' }]],
  ['attributes', [{ name: 'a', by_group: [{ group: 'Nobody', value: 'b' }] }]],
  ['certificates', ['not one']],
  ['require_signed_requests', true],
  ['encrypt', true],
  ['key_id', 'none'],
])('%s cannot be %j', async (field, value) => {
  const { status, body } = await server.admin.post('/saml-apps', plain({ [field]: value }));
  expect([status, body.errors[0].field]).toEqual([400, field]);
});

test('an id is no client’s and no user’s, and an entity id is one app’s', async () => {
  const [app, client] = [await createSamlApp(server), await server.createClient()];
  for (const taken of [{ id: app.id }, { id: client.client_id }, { id: user.id }, { entity_id: app.entity_id }])
    expect((await server.admin.post('/saml-apps', plain(taken))).status).toBe(409);
  expect((await server.admin.post('/clients', { client_id: app.id, grant_types: ['password'] })).status).toBe(409);
});

test('a group that guards an app cannot be deleted, and one that chooses a value takes that with it', async () => {
  const group = await server.create('/groups', { name: 'Finance' });
  const attributes = [{ name: 'role', by_group: [{ group: 'Finance', value: 'payer' }] }];
  const app = await createSamlApp(server, { allowed_groups: ['finance'], attributes });
  expect(app).toMatchObject({ allowed_groups: ['Finance'], attributes });
  expect((await server.admin.get(`/impact?group_id=${group.id}`)).body.clients).toBe(1);
  expect((await server.admin.delete(`/groups/${group.id}`)).status).toBe(409);
  await app.change({ allowed_groups: ['Staff'] });
  expect((await server.admin.delete(`/groups/${group.id}`)).status).toBe(204);
  expect((await server.admin.get(`/saml-apps/${app.id}`)).body.attributes).toEqual([{ name: 'role', by_group: [] }]);
});

test('a file with metadata applies once, and its export changes nothing', async () => {
  const entry = { id: 'filed', metadata: entity('urn:filed'), allowed_groups: ['staff'], name_id: { from: 'email' } };
  expect(await apply([entry], { dry_run: true })).toMatchObject({ created: 1 });
  expect((await server.admin.get('/saml-apps/filed')).status).toBe(404);
  expect(await apply([entry])).toMatchObject({ created: 1 });
  expect(await apply([entry])).toMatchObject({ updated: 0, unchanged: 1 });
  const { saml_apps } = (await server.admin.get('/configuration')).body;
  expect(saml_apps.find(({ id }) => id === 'filed')).toMatchObject({
    entity_id: 'urn:filed',
    allowed_groups: ['Staff'],
  });
  expect(JSON.stringify(saml_apps)).not.toContain('key_id');
  expect(await apply(saml_apps)).toMatchObject({ updated: 0, unchanged: saml_apps.length });
});

test('links, actions and the audit log know a SAML app as they know a client', async () => {
  const app = await createSamlApp(server, { name: 'Travel' });
  const { id, username } = await server.createUser();
  const link = await server.create(`/users/${id}/links`, { purpose: 'password_reset', client_id: app.id });
  const password = 'a new and long password';
  const saved = await (await server.browser().open(link.url)).submit('/sign-in/link', { new_password: password });
  expect(postedBy(await (await saved.follow('Sign in')).signIn({ username, password })).nameId).toBe(id);

  const fields = { trigger: 'claims', url: `${server.url}/nothing`, client_ids: [app.id], enabled: false };
  const action = await server.create('/actions', fields);
  const { request } = (await server.admin.post(`/actions/${action.id}/test`, { user_id: id })).body;
  expect(request).toMatchObject({ client_id: app.id, grant_type: 'saml' });

  await server.admin.delete(`/saml-apps/${app.id}`);
  const { items } = (await server.admin.get(`/events?client_id=${app.id}&type=saml_assertion.issued`)).body;
  expect(JSON.stringify(items)).toContain('"Travel"');
});

test('neither another app’s metadata nor our own entity id is taken by a slip', async () => {
  const metadata = (id) =>
    `<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="${id}"><SPSSODescriptor>
      <AssertionConsumerService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="https://a.example/acs"/>
    </SPSSODescriptor></EntityDescriptor>`;
  const { id } = await server.create('/saml-apps', { metadata: metadata('urn:slip:a') });
  const status = async (patch) => (await server.admin.patch(`/saml-apps/${id}`, patch)).status;
  expect(await status({ metadata: metadata('urn:slip:b') })).toBe(409);
  expect(await status({ entity_id: `${server.issuer}/saml/metadata` })).toBe(400);
  expect(await status({ metadata: metadata('urn:slip:b'), entity_id: 'urn:slip:b' })).toBe(200);
});

test('no app gets assertions that another would take for its own', async () => {
  const add = (name, fields) =>
    server.admin.post('/saml-apps', {
      entity_id: `urn:twin:${name}`,
      acs_urls: [`https://${name}.example.com/acs`],
      ...fields,
    });
  const answers = [
    await add('a'),
    await add('b', { audience: 'urn:twin:a' }),
    await add('c', { audience: 'urn:twin:d' }),
    await add('d'),
    await add('e', { audience: 'urn:twin:a', idp_entity_id: 'urn:another:issuer' }),
  ];
  expect(answers.map(({ status }) => status)).toEqual([201, 409, 201, 409, 201]);
});
