import { generateKeyPairSync } from 'node:crypto';
import { expect, test } from 'vitest';
import { AdminError, createAdminClient, etagOf } from '../../sdk/src/admin/index.js';
import { IssuerError } from '../../sdk/src/index.js';
import { ADMIN_SECRET, unique } from '../support/api.js';
import { useServer } from '../support/server.js';

const server = useServer();

/** `sent` holds the calls to the admin API. `answer` may stand in for a proxy before it. */
function connect(options = {}, answer = undefined) {
  const sent = [];
  const admin = createAdminClient({
    issuer: server.issuer,
    clientId: 'grantkeep-admin',
    clientSecret: ADMIN_SECRET,
    timeout: 20,
    fetch: async (url, init) => {
      if (!url.includes('/admin/v1')) return fetch(url, init);
      sent.push({ url, ...init });
      return answer ? answer(url) : fetch(url, init);
    },
    ...options,
  });
  return { admin, sent };
}

async function all(items) {
  const seen = [];
  for await (const item of items) seen.push(item);
  return seen;
}

const failure = (call) => call.then(expect.unreachable, (error) => error);

test('a record is made, read, merged with a patch and deleted', async () => {
  const { admin, sent } = connect();
  const made = await admin.post('/users', { body: { username: unique('mira'), name: 'Mira', given_name: 'M' } });
  const path = { id: made.id };
  expect(await admin.get('/users/{id}', { path })).toEqual(made);
  const changed = await admin.patch('/users/{id}', { path, body: { given_name: null } });
  expect([changed.name, changed.given_name ?? null]).toEqual(['Mira', null]);
  expect(sent.at(-1).headers.get('content-type')).toBe('application/merge-patch+json');

  const group = await admin.post('/groups', { body: { name: unique('staff') } });
  await admin.put('/groups/{id}/members/{user_id}', { path: { id: group.id, user_id: made.id } });
  expect(await all(admin.list('/groups/{id}/members', { path: { id: group.id } }))).toHaveLength(1);

  expect(await admin.delete('/users/{id}', { path })).toBeUndefined();
  expect(await failure(admin.get('/users/{id}', { path }))).toMatchObject({ code: 'not_found', responseStatus: 404 });
});

test('a change with an old ETag is refused, and a missing ETag never passes for no condition', async () => {
  const { admin } = connect();
  const first = await admin.post('/users', { body: { username: unique('mira') } });
  const path = { id: first.id };
  const second = await admin.patch('/users/{id}', { path, body: { name: 'One' }, ifMatch: etagOf(first) });
  const late = { path, ifMatch: etagOf(first) };
  expect((await failure(admin.patch('/users/{id}', { ...late, body: { name: 'Two' } }))).code).toBe('stale');
  expect((await failure(admin.delete('/users/{id}', late))).code).toBe('stale');
  expect(() => etagOf({ ...second })).toThrow('no ETag');
  await expect(admin.delete('/users/{id}', { path, ifMatch: undefined })).rejects.toThrow('"ifMatch"');
  await admin.delete('/users/{id}', { path, ifMatch: etagOf(second) });
});

test('a list keeps its filter over every page, and fetches no page that is not read', async () => {
  const { admin, sent } = connect();
  const names = [1, 2, 3, 4, 5].map((index) => `paged-${index}`);
  for (const name of [...names, 'unpaged']) await admin.post('/groups', { body: { name } });
  const options = { query: { q: 'paged-', limit: 2 } };
  expect((await all(admin.list('/groups', options))).map(({ name }) => name)).toEqual(names);

  sent.length = 0;
  for await (const { name } of admin.list('/groups', options)) if (name === 'paged-3') break;
  expect(sent).toHaveLength(2);
});

test('a list goes on past an empty page, and fails on a cursor that does not move', async () => {
  const page = (items, next_cursor) => Response.json({ items, next_cursor });
  const sparse = connect({}, (url) => (url.includes('cursor') ? page([1], null) : page([], 'a')));
  expect(await all(sparse.admin.list('/users'))).toEqual([1]);
  await expect(all(connect({}, () => page([], 'a')).admin.list('/users'))).rejects.toThrow('next page');
});

test('a refusal has a code, the bad fields and the id of the request', async () => {
  const { admin } = connect();
  const error = await failure(admin.post('/users', { body: {} }));
  expect(error).toBeInstanceOf(AdminError);
  expect(error).toMatchObject({
    code: 'invalid',
    message: 'POST /users answered 400: username: is required',
    errors: [{ field: 'username', message: 'is required' }],
    requestId: expect.any(String),
    transient: false,
  });
  expect((await failure(admin.post('/users', { body: { username: 'grantkeep-admin' } }))).code).toBe('conflict');
});

test('what a proxy, the network or the token endpoint says is never taken for an answer of the API', async () => {
  const through = (answer) => failure(connect({}, answer).admin.get('/users'));
  expect(await through(() => new Response('<h1>', { status: 404 }))).toMatchObject({ code: 'unexpected' });
  const busy = await through(() => new Response('', { status: 503, headers: { 'retry-after': '3' } }));
  expect(busy).toMatchObject({ code: 'unavailable', retryAfter: 3, transient: true });
  expect((await through(() => new Response('<h1>'))).message).toContain('did not answer with a JSON object');
  const cut = await through(() => Promise.reject(new TypeError('fetch failed')));
  expect([cut.constructor, cut.transient]).toEqual([IssuerError, true]);
  const refused = await failure(connect({ clientSecret: 'wrong' }).admin.get('/users'));
  expect([refused.constructor, refused.code]).toEqual([IssuerError, 'invalid_client']);
  expect((await failure(connect().admin.get('/users', { signal: AbortSignal.abort() }))).name).toBe('AbortError');
});

test('a value stays in its place: it reaches no other route, and its absence widens nothing', async () => {
  const { admin, sent } = connect();
  const { id } = await server.createUser();
  for (const session_id of ['', '.', '..', '\ud800', undefined, 7]) {
    const call = admin.delete('/users/{id}/sessions/{session_id}', { path: { id, session_id } });
    await expect(call).rejects.toThrow('"path.session_id"');
  }
  await expect(admin.get('/users/../clients')).rejects.toThrow('is not a route');
  await expect(all(admin.list('/authorizations', { query: { user_id: undefined } }))).rejects.toThrow('query.user_id');
  expect(sent).toEqual([]);

  for (const odd of [`../users/${id}`, '%2e%2e', `${id}?x`, `${id}#`]) {
    expect((await failure(admin.delete('/users/{id}', { path: { id: odd } }))).code).toBe('not_found');
  }
  expect((await admin.get('/users/{id}', { path: { id } })).id).toBe(id);
});

test('an export streams under limits of its own, and its refusal is an error', async () => {
  const { admin } = connect({ fetchLimits: { maxBytes: 10 } });
  const csv = await admin.download('/events/export', { query: { format: 'csv' } });
  expect(csv.headers.get('content-type')).toContain('text/csv');
  expect(await csv.text()).toContain('user.created');
  expect((await failure(admin.download('/events/export', { query: { format: 'pdf' } }))).code).toBe('invalid');
  const small = connect({ downloadLimits: { maxBytes: 10 } }).admin;
  await expect(small.download('/events/export').then((file) => file.text())).rejects.toThrow('larger than 10 bytes');
});

test('a client with a private key and DPoP does what its role allows, and gets a new token after a revocation', async () => {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const { client_id } = await server.createClient({
    grant_types: ['client_credentials'],
    token_endpoint_auth_method: 'private_key_jwt',
    jwks: { keys: [publicKey.export({ format: 'jwk' })] },
    scope: 'admin:read',
    roles: ['grantkeep:auditor'],
  });
  const { admin } = connect({ clientId: client_id, clientSecret: undefined, privateKey, dpop: true });
  expect((await failure(admin.post('/groups', { body: { name: 'no' } }))).code).toBe('forbidden');
  await server.create('/revocations', { client_id });
  expect((await admin.get('/clients/{client_id}', { path: { client_id } })).client_id).toBe(client_id);
});
