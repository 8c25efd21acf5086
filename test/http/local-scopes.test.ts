import { decodeJwt } from 'jose';
import { expect, test } from 'vitest';
import { unique } from '../support/api.js';
import { exchangeOf, TOKEN_EXCHANGE } from '../support/exchange.js';
import { outcome } from '../support/exchanges.js';
import { useServer } from '../support/server.js';

const server = useServer();
const own = (client, fields) => server.token(client, { grant_type: 'client_credentials', ...fields });
const scopeOf = async ({ client_id }) => (await server.admin.get(`/clients/${client_id}`)).body.scope;
const told = ({ access_token, scope }) => [decodeJwt(access_token).aud, decodeJwt(access_token).scope, scope];

/** Two APIs with one scope name. */
async function createNamesakes() {
  const name = unique('mcp:tools');
  const create = async () => {
    const identifier = `https://${unique('mcp')}.example.com/mcp`;
    const api = await server.createApi([name], { identifier, local_scopes: true, name: unique('Server') });
    return { ...api, full: `${identifier}#${name}` };
  };
  return { name, crm: await create(), hr: await create() };
}

test('a client that is registered for one API’s scope gets nothing of its namesakes', async () => {
  const { name, crm, hr } = await createNamesakes();
  const shared = await server.createApi([name]);
  const client = await server.createClient({ scope: crm.full, grant_types: ['client_credentials'] });
  for (const fields of [{}, { scope: name }, { scope: name, resource: crm.identifier }])
    expect(told((await own(client, fields)).body)).toEqual([crm.identifier, name, name]);
  const refusals = [];
  for (const { identifier: resource } of [hr, shared])
    refusals.push(outcome(await own(client, { scope: name, resource })), outcome(await own(client, { resource })));
  expect(refusals).toEqual(['400 invalid_scope', '400 invalid_target', '400 invalid_scope', '400 invalid_target']);
});

test('a short name is written out while it is one API’s, and refused once it is not', async () => {
  const name = unique('mcp:tools');
  const first = await server.createApi([name], { local_scopes: true });
  const client = await server.createClient({ scope: `openid ${name}` });
  expect(await scopeOf(client)).toBe(`openid ${first.identifier}#${name}`);
  await server.createApi([name], { local_scopes: true });
  const { status, text } = await server.admin.patch(`/clients/${client.client_id}`, { scope: name });
  expect([status, text]).toEqual([400, expect.stringContaining('several APIs have a scope')]);

  await server.admin.patch(`/apis/${first.id}`, { identifier: `${first.identifier}/v2` });
  expect(await scopeOf(client)).toBe(`openid ${first.identifier}/v2#${name}`);
  await server.admin.delete(`/apis/${first.id}`);
  expect(await scopeOf(client)).toBe('openid');
});

test('a consent and a grant are for one API alone', async () => {
  const { name, crm, hr } = await createNamesakes();
  const client = await server.createClient({ scope: `${crm.full} ${hr.full}`, skip_consent: false });
  const [user, browser] = [await server.createUser(), server.browser()];
  const tokens = await server.codeTokens(client, user, { browser, scope: name, resource: crm.identifier });
  expect(told(tokens)).toEqual([crm.identifier, name, name]);

  const page = await browser.open(server.authorizeUrl(client, { scope: name, resource: hr.identifier }));
  expect(page.text).toContain(`${name} (${hr.name})`);
  const refresh = (fields) => server.token(client, { grant_type: 'refresh_token', ...tokens, ...fields });
  expect(outcome(await refresh({ resource: hr.identifier }))).toBe('400 invalid_target');
  expect(told((await refresh({})).body)).toEqual([crm.identifier, name, name]);
});

test('no token is shared with an API that has local scopes, and no name is guessed', async () => {
  const { name, crm, hr } = await createNamesakes();
  const fields = { scope: `${crm.full} ${hr.full}`, multiple_audiences: true, grant_types: ['client_credentials'] };
  const client = await server.createClient(fields);
  expect([outcome(await own(client, {})), outcome(await own(client, { scope: name }))]).toEqual([
    '400 invalid_scope',
    '400 invalid_target',
  ]);
  const { access_token } = (await own(client, { resource: hr.identifier })).body;
  const check = async ({ id }) =>
    (await server.fetch(`/check/${id}/${name}`, { headers: { authorization: `Bearer ${access_token}` } })).status;
  expect([await check(hr), await check(crm)]).toEqual([200, 401]);
});

test('an exchange rule names the scopes of its target', async () => {
  const { name, crm, hr } = await createNamesakes();
  const client = await server.createClient({
    scope: crm.full,
    grant_types: ['client_credentials', TOKEN_EXCHANGE],
    token_exchange_rules: [{ source: crm.identifier, target: hr.identifier, scope: name }],
  });
  const { access_token } = (await own(client, {})).body;
  expect(told(await server.tokens(client, exchangeOf(access_token)))).toEqual([hr.identifier, name, name]);
  await server.admin.patch(`/apis/${hr.id}`, { scopes: [] });
  expect((await server.admin.get(`/clients/${client.client_id}`)).body.token_exchange_rules).toEqual([]);
});

test('a resource may differ by a trailing slash, the default port and the case of its host, and by nothing else', async () => {
  const { crm } = await createNamesakes();
  const client = await server.createClient({ scope: crm.full, grant_types: ['client_credentials'] });
  const { origin } = new URL(crm.identifier);
  for (const resource of [`${origin}/mcp/`, `${origin.toUpperCase()}/mcp`, `${origin}:443/mcp`])
    expect(told((await own(client, { resource })).body)[0]).toBe(crm.identifier);
  for (const resource of [`${origin}/MCP`, origin, `${origin}/mcp//`, `${origin}/x/../mcp`, `${origin}:80/mcp`])
    expect(outcome(await own(client, { resource }))).toBe('400 invalid_target');
});

test('a file may give two APIs one name, and a short name changes nothing when it is applied again', async () => {
  const name = unique('mcp:tools');
  const api = (host, ...names) => ({
    identifier: host,
    local_scopes: true,
    scopes: names.map((one) => ({ name: one })),
  });
  const [crm, hr] = [unique('crm'), unique('hr')];
  const configuration = {
    apis: [api(crm, name, `${name}:own`), api(hr, name)],
    clients: [{ client_id: unique('app'), grant_types: ['client_credentials'], scope: `${hr}#${name} ${name}:own` }],
  };
  const apply = async () => (await server.admin.post('/configuration/apply', { configuration })).body.changes;
  expect([(await apply()).length, await apply()]).toEqual([3, []]);
});

test('what was allowed and granted under a name does not pass to the API that takes the name later', async () => {
  const name = unique('mcp:tools');
  const [old, heir] = [await server.createApi([name]), await server.createApi([name], { local_scopes: true })];
  const client = await server.createClient({ scope: `${name} ${heir.identifier}#${name}`, skip_consent: false });
  const [user, browser] = [await server.createUser(), server.browser()];
  const { refresh_token } = await server.codeTokens(client, user, { browser, scope: name });
  await server.admin.patch(`/apis/${old.id}`, { local_scopes: true });
  await server.admin.patch(`/apis/${heir.id}`, { local_scopes: false });
  expect(await scopeOf(client)).toBe(`${old.identifier}#${name} ${name}`);

  expect(outcome(await server.refresh(client, refresh_token))).toBe('400 invalid_grant');
  const page = await browser.open(server.authorizeUrl(client, { scope: name, resource: heir.identifier }));
  expect(page.has('[name=scope]')).toBe(true);
});

test('a default scope that vanishes is not replaced by its namesake', async () => {
  const name = unique('mcp:tools');
  const [shared, local] = [await server.createApi([name]), await server.createApi([name], { local_scopes: true })];
  const { client_id } = await server.createClient({
    scope: `${name} ${local.identifier}#${name}`,
    default_scope: name,
  });
  await server.admin.delete(`/apis/${shared.id}`);
  expect((await server.admin.get(`/clients/${client_id}`)).body.default_scope).toBe('');
});

test('clients keep their scopes when a file switches local_scopes, even as another API takes the name', async () => {
  const name = unique('mcp:tools');
  const { identifier } = await server.createApi([name]);
  const client = await server.createClient({ scope: name });
  const apply = async (...apis) => {
    const configuration = { apis: apis.map((api) => ({ ...api, scopes: [{ name }] })) };
    expect((await server.admin.post('/configuration/apply', { configuration })).status).toBe(200);
    return scopeOf(client);
  };
  const local = { identifier, local_scopes: true };
  expect([await apply(local), await apply({ identifier }), await apply({ identifier: unique('heir') }, local)]).toEqual(
    [`${identifier}#${name}`, name, `${identifier}#${name}`],
  );
});

test('an import gives a client the local scope of the API that it names', async () => {
  const { name, crm } = await createNamesakes();
  const client_id = unique('app');
  const { body } = await server.admin.post('/imports/setup', {
    source: 'old',
    apis: [{ identifier: crm.identifier, scopes: [{ name }] }],
    clients: [{ client_id, grant_types: ['client_credentials'], scope: name }],
  });
  expect([body.problems, await scopeOf({ client_id })]).toEqual([[], crm.full]);
});
