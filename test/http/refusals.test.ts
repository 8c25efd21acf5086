import { expect, test } from 'vitest';
import { MAX_ALIKE_PER_MINUTE, MAX_STORED_REFUSALS } from '../../src/domain/audit/refusals.js';
import { DAY, HOUR, MINUTE } from '../../src/platform/clock.js';
import { CALLBACK } from '../support/api.js';
import { makeKey } from '../support/api-keys.js';
import { useServer } from '../support/server.js';

const server = useServer();
const CREDENTIALS = { grant_type: 'client_credentials' };
const why = async ({ headers }) => (await server.admin.get(`/refusals/${headers.get('x-request-id')}`)).body;

test('a stranger learns nothing from a refusal, and an admin everything from its request id', async () => {
  const client = await server.createClient();
  const wrongSecret = await server.token({ ...client, client_secret: 'not-the-secret' }, CREDENTIALS);
  const wrongId = await server.token({ ...client, client_id: 'nobody' }, CREDENTIALS);
  expect(wrongSecret.body).toEqual({ ...wrongId.body, request_id: wrongSecret.headers.get('x-request-id') });
  expect(await why(wrongSecret)).toMatchObject({
    route: '/token',
    error: 'invalid_client',
    reason: 'client_secret_wrong',
    client_id: client.client_id,
  });
  expect(await why(wrongId)).toMatchObject({ reason: 'client_unknown', client_id: null });
  expect((await server.admin.get('/refusals')).text).not.toContain('not-the-secret');
  expect((await server.admin.get(`/refusals?q=${wrongId.body.request_id}`)).body.items).toMatchObject([
    { reason: 'client_unknown' },
  ]);
  expect((await server.admin.get(`/refusals?client_id=${client.client_id}`)).body.items).toHaveLength(1);
});

test('a wrong redirect URI is kept beside the registered ones, under the id that the page shows', async () => {
  const page = await server
    .browser()
    .open(server.authorizeUrl(await server.createClient(), { redirect_uri: `${CALLBACK}/` }));
  const refusal = await why(page);
  expect(page.text).toContain(refusal.request_id);
  expect(refusal).toMatchObject({
    details: { sent: `${CALLBACK}/`, registered: [CALLBACK] },
    fix: expect.stringContaining('redirect_uris'),
  });
});

test('a failed sign-in is filed under the app that was waiting for it, if any', async () => {
  const [client, user] = [await server.createClient(), await server.createUser()];
  const wrong = { ...user, password: 'not-the-password' };
  const forApp = await (await server.browser().open(server.authorizeUrl(client))).signIn(wrong);
  expect(await why(forApp)).toMatchObject({ reason: 'password_wrong', client_id: client.client_id, user_id: user.id });
  expect(await why(await server.browser().signIn(wrong))).toMatchObject({ reason: 'password_wrong', client_id: null });
});

test('a dead token or key is refused under the names of those whom it was issued to', async () => {
  const api = await server.createApi(['scripts:run'], { allow_api_keys: true });
  const [client, user] = [await server.createClient({ scope: 'openid' }), await server.createUser()];
  const { access_token } = await server.passwordTokens(client, user, { scope: 'openid' });
  const { key } = await makeKey(server, user, api);
  await server.create('/revocations', { user_id: user.id });
  const refusal = async (path, token) =>
    why(await server.fetch(path, { headers: { authorization: `Bearer ${token}` } }));
  const check = `/check/${api.id}/-`;
  const named = { reason: 'token_revoked', client_id: client.client_id, user_id: user.id };
  for (const path of ['/userinfo', check]) expect(await refusal(path, access_token), path).toMatchObject(named);
  expect(await refusal(check, key)).toMatchObject({ reason: 'api_key_revoked', client_id: null, user_id: user.id });
  const unsigned = access_token.replace(/[^.]+$/, 'A'.repeat(86));
  expect(await refusal('/userinfo', unsigned)).toMatchObject({
    reason: 'token_unknown',
    client_id: null,
    user_id: null,
  });
});

test('a secret that has ended is reported with its day', async () => {
  const client = await server.createClient();
  const [{ id }] = (await server.admin.get(`/clients/${client.client_id}/secrets`)).body.items;
  await server.admin.patch(`/clients/${client.client_id}/secrets/${id}`, { expires_at: '2025-06-03T09:30:00Z' });
  expect((await why(await server.token(client, CREDENTIALS))).explanation).toMatch(
    /ended on Tuesday,? 3 June 2025.*09:30 UTC/,
  );
});

test('a refresh token that reuse has killed says so, long after the reuse', async () => {
  const [client, user] = [await server.createClient(), await server.createUser()];
  const first = await server.passwordTokens(client, user);
  const second = (await server.refresh(client, first.refresh_token)).body;
  server.clock.advance(5 * MINUTE);
  expect((await why(await server.refresh(client, first.refresh_token))).reason).toBe('refresh_token_reused');
  server.clock.advance(HOUR);
  const later = await why(await server.refresh(client, second.refresh_token));
  expect(later).toMatchObject({
    explanation: expect.stringContaining('came again after it had been replaced'),
    fix: expect.stringContaining('refresh_grace'),
  });
});

test('a failed sign-in is filed with its exact cause, by the page and by the password grant', async () => {
  const [client, user] = [await server.createClient(), await server.createUser({ enabled: false })];
  expect(await why(await server.browser().signIn({ ...user, username: 'no-one' }))).toMatchObject({
    reason: 'user_unknown',
  });
  const refused = await server.token(client, {
    grant_type: 'password',
    username: user.username,
    password: user.password,
  });
  expect(await why(refused)).toMatchObject({ reason: 'user_disabled', user_id: user.id, client_id: client.client_id });
});

test('a flood is counted in full but stored only in part, and crowds out no other refusal', async () => {
  const client = await server.createClient();
  server.clock.advance(DAY - (server.clock.now() % DAY));
  await Promise.all(Array.from({ length: 150 }, () => server.token({ ...client, client_secret: 'x' }, CREDENTIALS)));
  const other = await server.token(client, { ...CREDENTIALS, scope: 'nope' });
  expect((await why(other)).reason).toBe('scope_not_registered');
  const { items } = (await server.admin.get(`/refusals?client_id=${client.client_id}&limit=1000`)).body;
  expect(items).toHaveLength(MAX_ALIKE_PER_MINUTE + 1);
  expect((await server.admin.get('/stats')).body.points.at(-1).refusals).toBe(151);
});

test('the store keeps only the newest refusals', async () => {
  const newest = await server.token({ client_id: 'nobody' }, CREDENTIALS);
  await server.runJob('refusals');
  const digits = `(SELECT 0 AS n${[1, 2, 3, 4, 5, 6, 7, 8, 9].map((n) => ` UNION SELECT ${n}`).join('')})`;
  await server.database.execute(
    `INSERT INTO refusals SELECT CONCAT('0000', a.n, b.n, c.n, d.n, e.n), '', 0, '', '', '', '', '{}', NULL, NULL, '', 9000000000000
     FROM ${digits} a, ${digits} b, ${digits} c, ${digits} d, ${digits} e WHERE a.n < 5`,
  );
  await server.runJob('refusals-trim');
  expect(await server.database.select('SELECT COUNT(*) AS total FROM refusals')).toEqual([
    { total: MAX_STORED_REFUSALS },
  ]);
  expect((await why(newest)).reason).toBe('client_unknown');
});
