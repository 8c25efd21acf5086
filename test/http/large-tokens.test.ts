import { beforeAll, expect, test } from 'vitest';
import { CALLBACK, PASSWORD, toForm } from '../support/api.js';
import { exchangeOf, ruleFor, TOKEN_EXCHANGE } from '../support/exchange.js';
import { outcome } from '../support/exchanges.js';
import { fetchWithLongHeaders } from '../support/long-headers.js';
import { createApp } from '../support/openid.js';
import { verdict, verifierFor } from '../support/sdk.js';
import { useServer } from '../support/server.js';
import { createSigner, JWT_BEARER } from '../support/signer.js';

const server = useServer();
const NAMES = Array.from({ length: 1000 }, (_, index) => `${index} `.padEnd(200, 'g'));
/** As many of them as a token can name. */
const MOST = 173;
const SIGNED_OUT = 'https://app.example.com/signed-out';
let [shop, depot, app, keyed, signer, many, all] = [];

beforeAll(async () => {
  signer = await createSigner(server);
  await server.admin.post('/configuration/apply', { configuration: { groups: NAMES.map((name) => ({ name })) } });
  shop = await server.createApi(['read'], { id: 'shop', introspection_clients: ['keyed'] });
  depot = await server.createApi(['stock'], { token_format: 'opaque', introspection_clients: ['app'] });
  const scope = 'openid groups read stock';
  app = await createApp(server, { client_id: 'app', scope, post_logout_redirect_uris: [SIGNED_OUT] });
  keyed = await server.createClient({
    ...{ client_id: 'keyed', scope, token_endpoint_auth_method: 'private_key_jwt', jwks: signer.jwks },
    ...{ grant_types: ['password', TOKEN_EXCHANGE], token_exchange_rules: [ruleFor(shop, depot, 'stock')] },
  });
  many = await server.createUser({ groups: NAMES.slice(0, MOST) });
  all = await server.createUser({ groups: NAMES });
});

const signIn = ({ username }, scope) => ({ grant_type: 'password', username, password: PASSWORD, scope });
/** With the longest assertion that is taken. */
async function asKeyed(path, fields, headers) {
  const client_assertion = await signer.assertion('keyed', { padding: 'a'.repeat(11_950) });
  expect(client_assertion.length).toBeGreaterThan(16_250);
  return server.asClient(keyed, path, { ...fields, client_assertion_type: JWT_BEARER, client_assertion }, headers);
}

test('the longest access token is taken back everywhere, beside the longest assertion', async () => {
  const { access_token: token } = (await asKeyed('/token', signIn(many, 'openid groups read'))).body;
  expect(token.length).toBeGreaterThan(47_500);
  const headers = { authorization: `Bearer ${token}` };
  const checked = await fetchWithLongHeaders(`${server.url}/check/shop/read`, { headers });
  expect(checked.headers.get('x-auth-groups').split(',')).toHaveLength(MOST);
  for (const init of [{ headers }, { method: 'POST', body: toForm({ access_token: token }) }])
    expect((await server.fetch('/userinfo', init)).body.groups).toHaveLength(MOST);
  expect(await verdict(await verifierFor(server.issuer, shop), token)).toBe('accepted');
  expect(outcome(await asKeyed('/token', exchangeOf(token, { audience: depot.identifier })))).toBe('200');
  expect((await asKeyed('/introspect', { token })).body.active).toBe(true);
  expect(outcome(await asKeyed('/revoke', { token }))).toBe('200');
  expect((await asKeyed('/introspect', { token })).body.active).toBe(false);
});

test('it fits in the headers beside the longest DPoP proof', async () => {
  const dpop = await signer.proof('POST', '/token');
  const { access_token: token } = (await server.token(app, signIn(many, 'openid groups'), { dpop })).body;
  const proof = await signer.proof('GET', '/userinfo', { token, padding: 'a'.repeat(5600) });
  expect(outcome(await server.fetch('/userinfo', { headers: { authorization: `DPoP ${token}`, dpop: proof } }))).toBe(
    '200',
  );
});

test('the longest ID token is taken as a hint', async () => {
  const browser = server.browser();
  const { id_token: id_token_hint } = await server.codeTokens(app, many, { browser, scope: 'openid groups' });
  expect(id_token_hint.length).toBeGreaterThan(47_500);
  const fields = { response_type: 'code', redirect_uri: CALLBACK, scope: 'openid', prompt: 'none', id_token_hint };
  const { request_uri } = (await server.asClient(app, '/par', fields)).body;
  for (const url of [server.authorizeUrl(app, fields), `/authorize?${toForm({ client_id: 'app', request_uri })}`])
    expect((await browser.open(url)).answer).toHaveProperty('code');
  const logout = toForm({ id_token_hint, post_logout_redirect_uri: SIGNED_OUT });
  expect((await browser.open(`/logout?${logout}`)).location).toBe(SIGNED_OUT);
});

test.each([
  ['access token', 'groups read'],
  ['ID token', 'openid groups stock'],
])('a longer %s is not issued, and the admin is told why', async (_, scope) => {
  const { body } = await server.token(app, signIn(all, scope));
  expect(body).toMatchObject({ error: 'invalid_scope', error_description: expect.stringContaining('48000') });
  expect((await server.admin.get(`/refusals/${body.request_id}`)).body).toMatchObject({
    reason: 'token_too_large',
    user_id: all.id,
    fix: expect.stringContaining('/userinfo'),
  });
});

test('a browser is sent back to its app with that error', async () => {
  const url = server.authorizeUrl(app, { response_type: 'id_token token', nonce: 'n', scope: 'openid groups' });
  expect((await server.browser().authorize(url, all)).answer.error).toBe('invalid_scope');
});

test('a refresh that is refused for it spends nothing', async () => {
  const user = await server.createUser();
  const { refresh_token } = await server.tokens(app, signIn(user, 'groups read'));
  await server.admin.patch(`/users/${user.id}`, { groups: NAMES.slice(0, MOST + 5) });
  expect(outcome(await server.refresh(app, refresh_token))).toBe('400 invalid_scope');
  server.clock.advance(60_000);
  expect(outcome(await server.refresh(app, refresh_token, { scope: 'read' }))).toBe('200');
  server.clock.offset = 0;
});

test('all 1,000 groups still come from /userinfo, and in an opaque token that the SDK takes', async () => {
  const claims = JSON.stringify({ userinfo: { groups: null } });
  const { access_token } = await server.codeTokens(app, all, { scope: 'openid', claims });
  const { body } = await server.fetch('/userinfo', { headers: { authorization: `Bearer ${access_token}` } });
  expect(body.groups).toHaveLength(1000);
  const verifier = await verifierFor(server.issuer, depot, {
    introspection: { clientId: 'app', clientSecret: app.client_secret },
  });
  expect(await verdict(verifier, (await server.tokens(app, signIn(all, 'groups stock'))).access_token)).toBe(
    'accepted',
  );
});

test('an opaque token whose claims the SDK could not read is not issued either', async () => {
  const claim_mappings = [1, 2, 3, 4, 5].map((index) => ({
    claim: `teams_${index}`,
    from: 'groups',
    in: ['access_token'],
  }));
  const client = await server.createClient({ scope: 'stock', claim_mappings });
  expect(outcome(await server.token(client, signIn(all, 'stock')))).toBe('400 invalid_scope');
});
