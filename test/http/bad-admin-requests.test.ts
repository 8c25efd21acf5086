import { afterAll, beforeAll, expect, test } from 'vitest';
import { TargetQueue } from '../../src/features/scim-client/sending/target-queue.js';
import { makeKey } from '../support/api-keys.js';
import { unique } from '../support/api.js';
import { FOREIGN_HASHES } from '../support/foreign-hashes.js';
import { FUZZ_TIMEOUT } from '../support/fuzz/runs.js';
import { useTarget } from '../support/fuzz/target.js';
import { bearer } from '../support/fuzz/wire.js';
import { routesOf } from '../support/routes.js';
import { keyFiles } from '../support/saml-key-files.js';
import { makeSigningKey, SamlProvider } from '../support/saml-provider.js';
import { registerAgent } from '../support/self-registration.js';
import { createSigner } from '../support/signer.js';

const { server, mock, besiege, settle } = useTarget();
const NAMES = [
  'mira',
  'noor',
  'app',
  'Staff',
  'clerk',
  'read',
  'openid',
  'urn:ledger',
  'directory',
  'grantkeep:auditor',
];
const IN_A_YEAR = new Date(Date.now() + 365 * 86_400_000).toISOString();
const samlKey = await keyFiles();
let [document, jwks] = [];
const operations = [];

const role = () => ({ name: unique('role') });
const group = () => ({ name: unique('group'), roles: ['clerk'] });
const api = () => ({ identifier: unique('urn:api'), scopes: [{ name: unique('scope'), required_roles: ['clerk'] }] });
const user = () => ({ username: unique('user'), email: `${unique('user')}@example.com`, attributes: { floor: 3 } });
const trustedIssuer = () => ({ issuer: `${mock.url}/${unique('issuer')}`, jwks });
const action = () => ({ id: unique('action'), trigger: 'claims', url: `${mock.url}/action`, enabled: false });
const client = () => ({
  client_id: unique('client'),
  redirect_uris: [`${mock.url}/cb`],
  allowed_origins: [mock.url],
  scope: 'openid read',
  backchannel_logout_uri: `${mock.url}/logout`,
  claim_mappings: [{ claim: 'floor', from: 'attributes.floor' }],
});
const provider = () => ({
  id: unique('idp'),
  type: 'oidc',
  name: 'IdP',
  secret: 's',
  oidc: { issuer: mock.url, client_id: 'us' },
});
const directory = () => ({
  id: unique('ldap'),
  type: 'ldap',
  name: 'Directory',
  group_mappings: [{ from: 'cn=staff,dc=example', to: 'Staff' }],
  ldap: {
    preset: 'openldap',
    urls: [`ldaps://127.0.0.1:${mock.port}`],
    users_dn: 'ou=people,dc=example',
    user_filter: '(&(objectClass=person)(uid=*))',
    sync_interval: 0,
  },
});
const samlApp = () => ({
  entity_id: unique('urn:app'),
  acs_urls: [`${mock.url}/acs`],
  attributes: [{ name: 'mail', from: 'email' }],
});
const scimTarget = () => ({ name: 'Chat', url: `${mock.url}/scim`, token: 'token', client_id: 'app', enabled: false });
const setup = () => ({
  roles: [role()],
  groups: [group()],
  apis: [api()],
  clients: [client()],
  connections: [provider()],
});
const accessRequest = () => ({ user_id: 'mira', group_id: 'Wanted', reason: 'An incident', duration: 3600 });
const imported = () => ({ ...user(), password_hash: FOREIGN_HASHES.PBKDF2('x'), totp: [{ secret: 'A'.repeat(32) }] });

/** Sound input, for the operations that need some. One that is missing here is sent none. */
const EXAMPLES = {
  'POST /access-requests': [accessRequest],
  'POST /apis': [api],
  'POST /clients': [client, () => ({ ...client(), token_endpoint_auth_method: 'private_key_jwt', jwks })],
  'POST /clients/{client_id}/secrets': [() => ({ expires_at: IN_A_YEAR })],
  'POST /users': [user],
  'POST /users/{id}/links': [() => ({ purpose: 'password_reset' })],
  'POST /groups': [group],
  'POST /organizations': [() => ({ name: 'Customer', assignable_roles: ['buyer'] })],
  'POST /organizations/{id}/domains': [() => ({ name: `${unique('customer')}.example`, verified: true })],
  'POST /organizations/{id}/invitations': [() => ({ email: `${unique('guest')}@elsewhere.example` })],
  'POST /roles': [role],
  'POST /revocations': [() => ({ user_id: 'noor' })],
  'POST /connections': [directory, provider],
  'POST /scim-connections': [() => ({ name: 'HR' })],
  'POST /webhooks': [() => ({ url: `${mock.url}/hook`, event_types: ['role.deleted'] })],
  'POST /actions': [action],
  'POST /scim-targets': [scimTarget],
  'POST /scim-targets/{id}/sync': [() => ({ dry_run: true })],
  'POST /saml-apps': [samlApp],
  'GET /saml-apps/{id}/preview': [() => ({ user_id: 'mira' })],
  'POST /saml-keys/import': [() => samlKey],
  'POST /trusted-issuers': [trustedIssuer],
  'POST /configuration/apply': [
    () => ({ dry_run: true, configuration: { ...setup(), trusted_issuers: [trustedIssuer()] } }),
  ],
  'POST /imports/users': [() => ({ source: 'old', users: [{ ...imported(), groups: ['Old'] }] })],
  'POST /imports/setup': [() => ({ source: 'old', dry_run: true, ...setup() })],
  'POST /imports/name-ids': [
    () => ({ name_ids: [{ user_id: 'noor', username: 'noor', entity_id: 'urn:wiki', name_id: 'G-1' }] }),
  ],
  'POST /imports/members': [() => ({ members: [{ user_id: 'noor', username: 'noor', organization_id: 'acme' }] })],
  'POST /imports/identities': [() => ({ identities: [{ user_id: 'noor', connection_id: 'directory', subject: 'n' }] })],
  'GET /clients/{client_id}/claims': [() => ({ user_id: 'mira' })],
  'GET /impact': [() => ({ user_id: 'mira' })],
};
const idIn = ({ text }) => JSON.parse(text).id;
const removing = (collection) => (answer) => server.admin.delete(`${collection}/${idIn(answer)}`);
/** A long run would use up all the connections that there may be, and have webhooks copy every event. */
const UNDO = {
  'POST /organizations/{id}/setup-links': ({ text }) =>
    server.admin.delete(`/organizations/acme/setup-links/${JSON.parse(text).id}`),
  'POST /organizations/{id}/invitations': ({ text }) =>
    server.admin.delete(`/organizations/acme/invitations/${JSON.parse(text).id}`),
  'POST /connections': removing('/connections'),
  'POST /scim-connections': removing('/scim-connections'),
  'POST /actions': removing('/actions'),
  'POST /scim-targets': (answer) => removing('/scim-targets')(answer).then(() => server.drainOutbox()),
  'POST /scim-targets/{id}/sync': () => server.drainOutbox(),
  'PATCH /scim-targets/{id}': (answer) =>
    server.admin.patch(`/scim-targets/${idIn(answer)}`, scimTarget()).then(() => server.drainOutbox()),
  'POST /organizations/{id}/domains': ({ text }) =>
    server.admin.delete(`/organizations/acme/domains/${JSON.parse(text).name}`),
  'POST /saml-keys': removing('/saml-keys'),
  'PATCH /actions/{id}': (answer) => server.admin.patch(`/actions/${idIn(answer)}`, { ...action(), id: undefined }),
  'POST /webhooks': removing('/webhooks'),
  'PATCH /webhooks/{id}': (answer) =>
    server.admin.patch(`/webhooks/${idIn(answer)}`, { event_types: ['role.created'] }),
};
/** The OpenAPI file has the entries of these lists as any object, though each is checked as this input. */
const ENTRIES = {
  users: 'UserInput',
  roles: 'RoleInput',
  groups: 'GroupInput',
  organizations: 'OrganizationInput',
  apis: 'ApiInput',
  clients: 'ClientInput',
  connections: 'ConnectionInput',
  trusted_issuers: 'TrustedIssuerInput',
};

function resolved(schema, name) {
  const named = schema.$ref?.split('/').at(-1);
  if (named) return resolved(document.components.schemas[named]);
  const isOpen = (one) => one?.additionalProperties === true;
  const lists = Object.keys(ENTRIES).map((list) => [list, { type: 'array', items: schema }]);
  if (name === 'configuration') return resolved({ type: 'object', properties: Object.fromEntries(lists) });
  if (isOpen(schema.items) && ENTRIES[name])
    return { ...schema, maxItems: 3, items: resolved({ $ref: ENTRIES[name] }) };
  const members = Object.entries(schema.properties ?? {}).map(([key, member]) => [key, resolved(member, key)]);
  return { ...schema, properties: Object.fromEntries(members) };
}

/** Finds real ids for a path, by listing the collection before each. The built-in records are what the caller lives on. */
async function idsFor(path) {
  const [, collection, name, rest] = /^(.*?)\/{(\w+)}(.*)$/.exec(path) ?? [];
  if (!name) return {};
  for (const item of (await server.admin.get(collection)).body.items) {
    const id =
      name === 'id' || !collection.endsWith('members')
        ? (item[name] ?? item.id ?? item.name)
        : (item.id ?? item.user_id);
    if (id.startsWith('grantkeep') || item.username === 'admin') continue;
    if (collection === '/connections' && rest.startsWith('/saml') && item.type !== 'saml') continue;
    const inner = await idsFor(`${collection}/${encodeURIComponent(id)}${rest}`);
    if (inner) return { [name]: id, ...inner };
  }
  return undefined;
}

beforeAll(async () => {
  ({ jwks } = await createSigner(server));
  document = (await server.fetch('/admin/v1/openapi.json')).body;
  await server.create('/webhooks', { url: `${mock.url}/hook`, event_types: ['role.created'] });
  await server.create('/actions', action());
  await server.admin.post('/saml-keys/import', samlKey);
  await server.create('/saml-apps', samlApp());
  await server.create('/roles', { name: 'clerk' });
  await server.create('/groups', { name: 'Staff' });
  await server.createApi(['read'], { identifier: 'urn:ledger', allow_self_registered_clients: true });
  await registerAgent(server);
  const app = await server.createClient({ ...client(), client_id: 'app' });
  // A damaged target may name any host, and its sending would change the store between requests.
  server.app.get(TargetQueue).worker = async () => {};
  await server.create('/scim-targets', scimTarget());
  const mira = await server.createUser({ id: 'mira', username: 'mira', email: 'mira@example.com', groups: ['Staff'] });
  await server.codeTokens(app, mira);
  await makeKey(server, mira, await server.createApi(['scripts'], { allow_api_keys: true }));
  await server.create('/groups', { name: 'Wanted', requestable: true });
  await server.create('/access-requests', accessRequest());
  await server.create('/organizations', { id: 'acme', name: 'Acme' });
  // Verified, so that no call asks DNS.
  await server.create('/organizations/acme/domains', { name: 'acme.example', verified: true });
  await server.admin.put('/organizations/acme/members/mira', {});
  await server.create('/organizations/acme/setup-links', {});
  await server.create('/organizations/acme/invitations', { email: 'guest@elsewhere.example' });
  await server.admin.post('/imports/users', { source: 'old', users: [{ ...imported(), id: 'noor' }] });
  await server.create('/connections', { ...directory(), id: 'directory' });
  await server.admin.post('/imports/identities', EXAMPLES['POST /imports/identities'][0]());
  await new SamlProvider(server, await makeSigningKey()).connect({}, { id: 'saml' });
  await server.create('/scim-connections', { id: 'hr', name: 'HR' });
  await server.create('/trusted-issuers', trustedIssuer());
  await server.token({ client_id: 'nobody' }, {});
  await settle();
  for (const [whole, item] of Object.entries(document.paths)) {
    const path = whole.replace('/admin/v1', '');
    const params = await idsFor(path);
    for (const [method, operation] of Object.entries(item))
      operations.push({ ...operation, method: method.toUpperCase(), path, params });
  }
});
afterAll(() => (operations.length = 0));

async function besiegeOperation({ method, path, params, parameters, requestBody }, status) {
  const inQuery = parameters.filter((one) => one.in === 'query').map(({ name, schema }) => [name, schema]);
  const body = requestBody?.content['application/json'].schema;
  const schemas = { query: { properties: Object.fromEntries(inQuery) }, json: body && resolved(body) };
  const fields = Object.keys(schemas.json?.properties ?? {}).length + inQuery.length / 2;
  const examples = EXAMPLES[`${method} ${path}`] ?? [() => ({})];
  const headers = { authorization: bearer((await server.adminTokens()).access_token) };
  for (const example of examples) {
    const build = () => ({
      method,
      path: `/admin/v1${path}`,
      params,
      headers,
      schemas,
      [body ? 'json' : 'query']: example(),
    });
    await besiege(build, { runs: Math.min(2 + fields, 12), names: NAMES, status, undo: UNDO[`${method} ${path}`] });
  }
}

test('the OpenAPI file has every admin route, and each has real ids to be called with', () => {
  const registered = routesOf(server).filter(({ path }) => /^\/admin\/v1\/(?!openapi\.json$)/.test(path));
  expect(operations.map(({ method, path }) => `${method} /admin/v1${path.replace(/{(\w+)}/g, ':$1')}`).sort()).toEqual(
    registered.map(({ method, path }) => `${method} ${path}`).sort(),
  );
  expect(operations.filter(({ params }) => !params).map(({ path }) => path)).toEqual([]);
});

// In this order, so that each finds the records that it needs, and the last reads whatever the others got stored.
test.each([
  ['that reads', /^GET /],
  ['that creates or acts', /^(POST|PUT) (?!\/configuration)/],
  ['that changes', /^PATCH /],
  ['that deletes', /^DELETE /],
  ['that applies a configuration', /^POST \/configuration/],
  ['that lists what is left', /^GET \/\w+$/],
])('no bad request to a route %s gives a 500, a hang or a change', FUZZ_TIMEOUT, async (_, pattern) => {
  const chosen = operations.filter(({ method, path }) => pattern.test(`${method} ${path}`));
  const failures = [];
  for (const operation of chosen.toSorted((a, b) => b.path.length - a.path.length)) {
    const status = /^DELETE|^POST \/(configuration|access-requests)/.test(`${operation.method} ${operation.path}`)
      ? false
      : undefined;
    await besiegeOperation(operation, status).catch((error) => failures.push((error.cause ?? error).message));
  }
  await settle();
  expect(chosen).not.toEqual([]);
  if (failures.length > 0) expect.fail(failures.join('\n\n'));
});
