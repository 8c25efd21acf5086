import { expect, test } from 'vitest';
import { DAY, HOUR } from '../../src/platform/clock.js';
import { useServer } from '../support/server.js';

const server = useServer();
const impact = async (query) => (await server.admin.get(`/impact?${new URLSearchParams(query)}`)).body;

test('sign-ins, tokens and refusals are counted in the hour in which they happen', async () => {
  const [client, user] = [await server.createClient(), await server.createUser()];
  server.clock.advance(DAY - (server.clock.now() % DAY));
  await server.codeTokens(client, user);
  await server.tokens(client, { grant_type: 'client_credentials' });
  await server.token(client, { grant_type: 'nope' });
  const start = new Date(server.clock.now() - (server.clock.now() % HOUR)).toISOString();
  server.clock.advance(2 * HOUR);
  const { step, points } = (await server.admin.get('/stats')).body;
  expect([step, points.length]).toEqual([3600, 24]);
  expect(points.at(-3)).toEqual({ start, sign_ins: 1, tokens: 2, refusals: 1 });
  expect(points.at(-2)).toMatchObject({ sign_ins: 0, tokens: 0, refusals: 0 });
  expect((await server.admin.get('/stats?period=month')).body.points.at(-1)).toMatchObject({
    start,
    sign_ins: 1,
    refusals: 1,
  });
});

test('the impact of an action is counted before it is taken', async () => {
  const api = await server.createApi(['notes']);
  await server.create('/roles', { name: 'writer' });
  const group = await server.create('/groups', { name: 'Writers', roles: ['writer'] });
  const notes = await server.createClient({ scope: 'notes', allowed_groups: ['Writers'], roles: ['writer'] });
  const other = await server.createClient();
  const ada = await server.createUser({ groups: ['Writers'], roles: ['writer'] });
  const ben = await server.createUser({ groups: ['Writers'] });
  await server.codeTokens(notes, ada);
  for (const [client, user] of [
    [notes, ada],
    [other, ada],
    [notes, ben],
  ])
    await server.passwordTokens(client, user);

  expect(await impact({ user_id: ada.id })).toEqual({ sessions: 1, authorizations: 3, clients: 2 });
  expect(await impact({ user_id: ada.id, client_id: notes.client_id })).toEqual({ authorizations: 2 });
  expect(await impact({ client_id: notes.client_id })).toEqual({ authorizations: 3, users: 2 });
  expect(await impact({ group_id: group.id })).toEqual({ users: 2, clients: 1 });
  expect(await impact({ role: 'writer' })).toEqual({ users: 2, groups: 1, clients: 1 });
  expect(await impact({ api_id: api.id })).toEqual({ clients: 1 });
  await server.create('/revocations', { client_id: notes.client_id });
  expect(await impact({ client_id: notes.client_id })).toEqual({ authorizations: 0, users: 0 });
  expect([
    (await impact({})).status,
    (await impact({ role: 'writer', api_id: api.id })).status,
    (await impact({ role: 'x' })).status,
  ]).toEqual([400, 400, 404]);
});

test('secrets about to end and clients long unused need attention', async () => {
  const [busy, idle] = [await server.createClient(), await server.createClient()];
  const expires_at = new Date(server.clock.now() + 100 * DAY).toISOString();
  const secret = await server.create(`/clients/${busy.client_id}/secrets`, { expires_at });
  const concerns = async () =>
    (await server.admin.get('/attention')).body.items.filter(({ client_id }) =>
      [busy.client_id, idle.client_id].includes(client_id),
    );
  expect(await concerns()).toEqual([]);
  server.clock.advance(91 * DAY);
  await server.tokens(busy, { grant_type: 'client_credentials' });
  expect(await concerns()).toMatchObject([
    { kind: 'secret_ending', client_id: busy.client_id, secret_id: secret.id, at: expires_at },
    { kind: 'client_unused', client_id: idle.client_id, at: idle.created_at },
  ]);
});

test('removing a scope counts only the apps that hold it', async () => {
  const { id: api_id } = await server.createApi(['held', 'unheld']);
  await server.createClient({ scope: 'held' });
  expect(await impact({ api_id, scope: 'unheld' })).toEqual({ clients: 0 });
  expect(await impact({ api_id, scope: 'unheld held' })).toEqual({ clients: 1 });
  expect((await impact({ role: 'writer', scope: 'held' })).errors).toMatchObject([{ field: 'scope' }]);
});

test('a service is told by its own tokens, and needs attention once it has no secret', async () => {
  const service = await server.createClient({ grant_types: ['client_credentials'], access_token_lifetime: 600 });
  const { client_id } = service;
  await server.tokens(service, { grant_type: 'client_credentials' });
  expect((await impact({ client_id })).service).toEqual({ token_lifetime: 600, last_used_at: expect.any(String) });
  const concerns = async () => (await server.admin.get('/attention?q=secret_missing')).body.items;
  expect(await concerns()).toEqual([]);
  const [{ id }] = (await server.admin.get(`/clients/${client_id}/secrets`)).body.items;
  await server.admin.delete(`/clients/${client_id}/secrets/${id}`);
  expect(await concerns()).toMatchObject([{ client_id }]);
});
