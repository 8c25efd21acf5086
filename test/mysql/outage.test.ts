import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { createTokenClient } from '../../sdk/src/index.js';
import { basic, toForm } from '../support/api.js';
import { outcome, OWN } from '../support/exchanges.js';
import { eventually } from '../support/processes.js';
import { routesOf } from '../support/routes.js';
import { connectScim } from '../support/scim.js';
import { verdict, verifierFor } from '../support/sdk.js';
import { TestServer } from '../support/server.js';
import { createStore } from '../support/store.js';
import { startRelay } from '../support/tcp-relay.js';

const server = new TestServer();
const AWAY = '503 temporarily_unavailable';
const NEED_NO_DATABASE = [
  /^GET \/sign-in\/passkey\/challenge$/,
  /^GET \/($|\.well-known|jwks|health\/(live|proxy)|console|assets|admin\/v1\/openapi|device(\/qr)?$)/,
  // These only lead elsewhere: no sign-in is under way, no request is carried, and no mail server is set.
  /^POST \/logout$| \/sign-in\/(enrol|factor|new-password|forgot)$| \/authorize\/(resume|consent)$/,
  // It takes JSON, and refuses a form before it reads anything.
  /^POST \/register$/,
  // No app is named.
  / \/sign-up$/,
  / \/saml\/(sso|resume|slo(\/\w+)?)$/,
];
let relay, api, client, user, browser, tokens, keys;

beforeAll(async () => {
  server.store = await createStore();
  relay = await startRelay(server.store.settings.GRANTKEEP_DATABASE_URL);
  await server.start({ GRANTKEEP_DATABASE_URL: relay.url });
  api = await server.createApi(['read']);
  [client, user, browser] = [
    await server.createClient({ scope: 'openid read' }),
    await server.createUser(),
    server.browser(),
  ];
  tokens = await server.codeTokens(client, user, { browser });
  keys = (await server.fetch('/jwks')).body;
});
afterAll(async () => {
  relay.mend();
  await server.stop();
  relay.close();
});

const isReady = async () => (await server.fetch('/health/ready')).status === 200;

/** Resolves once this node's copies of the clients have lapsed too. */
async function cut() {
  relay.cut();
  // The first needs nothing but the client. The second may fail sooner, on a copy of something else.
  for (const fields of [{ grant_type: 'none' }, OWN])
    await eventually(async () => outcome(await server.token(client, fields)) === AWAY);
}

async function mend() {
  relay.mend();
  await eventually(isReady);
}

test('without its database every route answers 503 or needs none, the log says so once, and all goes on', async () => {
  const [admin, scim] = [`Bearer ${(await server.adminTokens()).access_token}`, await connectScim(server)];
  const credentials = {
    client: basic(client),
    bearer: `Bearer ${tokens.access_token}`,
    admin,
    monitor: admin,
    scim: `Bearer ${scim.token}`,
  };
  const csrf = (await browser.open('/account')).dom.querySelector('[name=csrf]').getAttribute('value');
  const request = Object.fromEntries(new URL(server.authorizeUrl(client)).searchParams);
  const fields = { ...OWN, ...request, csrf, token: tokens.access_token, user_code: 'BBBB-BBBB', ...user };
  const cookie = [...browser.cookies].map((pair) => pair.join('=')).join('; ');
  const log = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  await cut();

  const others = [];
  const routes = routesOf(server);
  for (const { method, path, rule } of routes) {
    const isJson = ['admin', 'scim'].includes(rule.caller);
    const form = toForm(fields);
    const url = path.replace(/:api\w*/, api.id).replace(/:\w+|\*/g, 'read');
    const answer = await server.fetch(method === 'GET' && !isJson ? `${url}?${form}` : url, {
      method: method === 'ALL' ? 'GET' : method,
      headers: { authorization: credentials[rule.caller] ?? credentials.bearer, cookie },
      body: method === 'POST' && !isJson ? form : undefined,
    });
    expect(answer.headers.getSetCookie().join(), path).not.toMatch(/session/);
    // RFC 6749 §4.1.2.1, for as long as the copy of the client is still fresh.
    if (answer.headers.get('location')?.includes('error=temporarily_unavailable')) continue;
    if (answer.status === 503) expect(answer.headers.get('retry-after'), path).toBe('1');
    else if (answer.status >= 500 || !NEED_NO_DATABASE.some((pattern) => pattern.test(`${method} ${path}`)))
      others.push(`${answer.status} ${method} ${path}`);
  }
  const lines = log.mock.calls.map(([line]) => JSON.parse(line));
  log.mockRestore();
  expect(routes.length).toBeGreaterThan(100);
  expect(others.sort()).toEqual([]);
  expect((await server.fetch('/jwks')).body).toEqual(keys);
  expect(lines[0]).toMatchObject({ failures: 1, error: expect.stringMatching(/ECONN|PROTOCOL|EPIPE/) });
  expect(lines.length).toBeLessThan(5);

  await mend();
  expect(await server.isActive(client, tokens.access_token)).toBe(true);
  expect((await browser.open('/account')).url).toBe(`${server.url}/account`);
});

test('a database that stalls fails readiness and tokens, but neither liveness nor /jwks', async () => {
  relay.stall();
  const [ready, refresh, live, jwks] = await Promise.all([
    server.fetch('/health/ready'),
    server.refresh(client, tokens.refresh_token),
    server.fetch('/health/live'),
    server.fetch('/jwks'),
  ]);
  expect([ready.status, outcome(refresh), live.status, jwks.body]).toEqual([503, AWAY, 200, keys]);
  await cut();
  await mend();
  expect((await server.refresh(client, tokens.refresh_token)).status).toBe(200);
});

test('a commit whose answer is lost gives 503, is made once, and may be asked for again', async () => {
  const { refresh_token } = await server.passwordTokens(client, user);
  relay.loseAnswerTo(/UPDATE .?authorizations/);
  expect(outcome(await server.refresh(client, refresh_token))).toBe(AWAY);
  expect((await server.refresh(client, refresh_token)).status).toBe(200);

  const created = server.database.transaction(async () => {
    await server.database.execute("UPDATE cache_versions SET version = version + 1000 WHERE name = 'apis'");
    relay.loseAnswerTo(/COMMIT/);
  });
  await expect(created).rejects.toMatchObject({ retryAfter: 1 });
  const [{ version }] = await server.database.select("SELECT version FROM cache_versions WHERE name = 'apis'");
  expect(Math.floor(version / 1000)).toBe(1);
});

test('counts, refusals and times of last use outlast an outage', async () => {
  const service = await server.createClient();
  const counted = async () =>
    Number((await server.database.select("SELECT SUM(total) n FROM hourly_counts WHERE metric = 'tokens'"))[0].n);
  await server.runJob('usage-counts');
  const before = await counted();
  await server.tokens(service, OWN);
  const { request_id } = (await server.token({ ...service, client_secret: 'wrong' }, OWN)).body;
  relay.cut();
  const jobs = () => Promise.allSettled(['usage-counts', 'refusals', 'usage'].map((name) => server.runJob(name)));
  await jobs();
  await mend();
  await jobs();
  expect(await counted()).toBe(before + 1);
  expect(await server.database.select('SELECT reason FROM refusals WHERE request_id = ?', [request_id])).toEqual([
    { reason: 'client_secret_wrong' },
  ]);
  expect((await server.admin.get(`/clients/${service.client_id}`)).body.last_used_at).not.toBeNull();
});

test('the SDK keeps its token and goes on verifying, and a new client tells an outage from a refusal', async () => {
  const options = {
    issuer: server.issuer,
    clientId: client.client_id,
    clientSecret: client.client_secret,
    scope: 'read',
  };
  const [old, fresh] = [createTokenClient(options), createTokenClient(options)];
  const [token, verifier] = [await old.token(), await verifierFor(server.issuer, api, { onError: () => undefined })];
  await cut();
  expect([await old.token(), await verdict(verifier, token)]).toEqual([token, 'accepted']);
  await expect(fresh.token()).rejects.toMatchObject({ transient: true, code: 'temporarily_unavailable' });
  await mend();
  expect(await verdict(verifier, await fresh.token())).toBe('accepted');
});
