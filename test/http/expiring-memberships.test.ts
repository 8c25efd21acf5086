import { decodeJwt } from 'jose';
import { expect, test, vi } from 'vitest';
import { Users } from '../../src/domain/users/users.js';
import { HOUR, MINUTE } from '../../src/platform/clock.js';
import { unique } from '../support/api.js';
import { createEntitled } from '../support/entitlements.js';
import { outcome } from '../support/exchanges.js';
import { createSamlApp, postedBy } from '../support/saml-app.js';
import { connectScim, refs } from '../support/scim.js';
import { useServer } from '../support/server.js';

const server = useServer();
const after = (milliseconds) => new Date(Math.floor((server.clock.now() + milliseconds) / 1000) * 1000).toISOString();
const endOf = (token) => new Date(decodeJwt(token).exp * 1000).toISOString();
const groupsOf = async ({ id }) => (await server.admin.get(`/users/${id}`)).body.groups;
const membershipsOf = async ({ id }) => (await server.admin.get(`/users/${id}/memberships`)).body.items;
const lapsesOf = async ({ id }) => (await server.admin.get(`/events?type=membership.expired&user_id=${id}`)).body.items;

async function endIn(membership, milliseconds) {
  const expires_at = after(milliseconds);
  expect((await server.admin.put(membership, { expires_at })).status).toBe(204);
  return expires_at;
}

test('no token outlives a membership that it stands on, and the app goes on with what is left', async () => {
  const { client, user, open, guarded, membership, signIn } = await createEntitled(server);
  const end = await endIn(membership, MINUTE);
  const [tokens, plain] = [await signIn(`openid roles ${open} ${guarded}`), await signIn(open)];
  expect([endOf(tokens.access_token), endOf(tokens.id_token), plain.expires_in]).toEqual([end, end, 300]);
  expect(await membershipsOf(user)).toMatchObject([{ expires_at: end }]);

  server.clock.advance(MINUTE);
  const { body } = await server.refresh(client, tokens.refresh_token);
  expect([body.scope, decodeJwt(body.access_token).roles, body.expires_in]).toEqual([`openid roles ${open}`, [], 300]);
  expect(await groupsOf(user)).toEqual([]);
});

test('what another membership gives for good does not shorten a token', async () => {
  const { client, user, group, role, guarded, membership, signIn } = await createEntitled(server);
  const lasting = await server.create('/groups', { name: unique('lasting'), roles: [role] });
  await server.admin.put(`/groups/${lasting.id}/members/${user.id}`);
  await server.admin.patch(`/clients/${client.client_id}`, { allowed_groups: [group.id, lasting.id] });
  const end = await endIn(membership, MINUTE);
  expect((await signIn(guarded)).expires_in).toBe(300);
  expect(endOf((await signIn('groups')).access_token)).toBe(end);
});

test('an app for that group alone closes at the end, by OAuth and by SAML', async () => {
  const { client, user, group, open, membership, signIn } = await createEntitled(server);
  await server.admin.patch(`/clients/${client.client_id}`, { allowed_groups: [group.id] });
  const app = await createSamlApp(server, { allowed_groups: [group.id] });
  const end = await endIn(membership, 2 * MINUTE);
  const tokens = await signIn(open);
  const { xml } = postedBy(await (await server.browser().open(app.url())).signIn(user));
  const sessionEnd = new Date(/SessionNotOnOrAfter="([^"]+)/.exec(xml)[1]).toISOString();
  expect([endOf(tokens.access_token), sessionEnd]).toEqual([end, end]);
  server.clock.advance(2 * MINUTE);
  expect(outcome(await server.refresh(client, tokens.refresh_token))).toBe('400 invalid_grant');
});

test('an earlier end stops the tokens that are out, and a later one or none does not', async () => {
  const { client, user, guarded, membership, signIn } = await createEntitled(server);
  const first = await signIn(guarded);
  await endIn(membership, HOUR);
  const second = await signIn(guarded);
  await endIn(membership, 2 * HOUR);
  await server.admin.put(membership);
  expect([
    await server.isActive(client, first.access_token),
    await server.isActive(client, second.access_token),
  ]).toEqual([false, true]);
  expect(await membershipsOf(user)).toMatchObject([{ expires_at: null }]);
});

test('a change to the person keeps the end, and the lapse is recorded once, as nobody’s act', async () => {
  const { user, group, membership } = await createEntitled(server);
  await endIn(membership, MINUTE);
  const { headers } = await server.admin.patch(`/users/${user.id}`, { groups: [group.name], name: 'Amal' });
  server.clock.advance(MINUTE);
  const stale = await server.admin.patch(
    `/users/${user.id}`,
    { groups: [group.name] },
    { 'if-match': headers.get('etag') },
  );
  expect(stale.status).toBe(412);
  await server.admin.patch(`/users/${user.id}`, { name: 'Amal H.' });
  await server.runJob('lapsed memberships');
  const lapses = await lapsesOf(user);
  expect(lapses.map(({ actor, data }) => [actor, data.group_id])).toEqual([[{}, group.id]]);
  await server.admin.put(membership);
  expect(await groupsOf(user)).toEqual([group.name]);
});

test('a job takes away the memberships of people whom nothing else touches', async () => {
  const { user, group, membership } = await createEntitled(server);
  await endIn(membership, MINUTE);
  server.clock.advance(MINUTE);
  await server.runJob('lapsed memberships');
  expect((await server.admin.get(`/groups/${group.id}/members`)).body.items).toEqual([]);
  expect(await lapsesOf(user)).toHaveLength(1);
});

test('an admin’s end does not take back what a source gives, and holds once the source lets go', async () => {
  const scim = await connectScim(server);
  const [stays, leaves] = [await scim.addUser(), await scim.addUser()];
  const team = await scim.addGroup({ displayName: unique('Team'), members: refs(stays, leaves) });
  const [{ group_id, name }] = await membershipsOf(stays);
  const leave = ({ id }) => scim.patch(team, { op: 'remove', path: `members[value eq "${id}"]` });
  for (const { id } of [stays, leaves]) await endIn(`/groups/${group_id}/members/${id}`, MINUTE);
  await leave(leaves);
  expect(await groupsOf(leaves)).toEqual([name]);
  server.clock.advance(MINUTE);
  expect([await groupsOf(stays), await groupsOf(leaves)]).toEqual([[name], []]);
  await leave(stays);
  expect(await groupsOf(stays)).toEqual([]);
});

test.each([
  ['is in the past', () => ({ expires_at: after(-MINUTE) })],
  ['RFC 3339', () => ({ expires_at: 'Friday' })],
  ['not a known field', () => ({ expires: after(HOUR) })],
])('an end that is refused as "%s" gives no membership', async (complaint, body) => {
  const [group, user] = [await server.create('/groups', { name: unique('group') }), await server.createUser()];
  const answer = await server.admin.put(`/groups/${group.id}/members/${user.id}`, body());
  expect([answer.status, answer.body.detail, await groupsOf(user)]).toEqual([
    400,
    expect.stringContaining(complaint),
    [],
  ]);
});

test('one admin always remains who has no end', async () => {
  const admins = await server.create('/groups', { name: 'admins', roles: ['grantkeep:admin'] });
  const [first] = (await server.admin.get('/users?role=grantkeep:admin')).body.items;
  const deputy = await server.createUser();
  await endIn(`/groups/${admins.id}/members/${deputy.id}`, HOUR);
  expect((await server.admin.patch(`/users/${first.id}`, { roles: [] })).status).toBe(409);
  expect((await server.admin.patch(`/users/${first.id}`, { roles: [], groups: ['admins'] })).status).toBe(200);
  const { status, body } = await server.admin.put(`/groups/${admins.id}/members/${first.id}`, {
    expires_at: after(HOUR),
  });
  expect([status, body.detail]).toEqual([409, expect.stringContaining('last admin')]);
});

test('an end that passes in the middle of a change does not make the membership last', async () => {
  const { user, membership } = await createEntitled(server);
  const other = await server.create('/groups', { name: unique('other') });
  await endIn(membership, MINUTE);
  const users = server.app.get(Users);
  const update = users.update.bind(users);
  vi.spyOn(users, 'update').mockImplementationOnce((...given) => {
    server.clock.advance(MINUTE);
    return update(...given);
  });
  await server.admin.put(`/groups/${other.id}/members/${user.id}`);
  const { body, headers } = await server.admin.get(`/users/${user.id}`);
  expect(body.groups).toEqual([other.name]);
  expect(
    (await server.admin.patch(`/users/${user.id}`, { name: 'Amal' }, { 'if-match': headers.get('etag') })).status,
  ).toBe(200);
});

test('an admin’s tokens end when their role gets an earlier end, and do not come back after a lapse', async () => {
  const group = await server.create('/groups', { name: unique('auditors'), roles: ['grantkeep:auditor'] });
  const [client, user] = [
    await server.createClient({ scope: 'admin:read' }),
    await server.createUser({ groups: [group.name] }),
  ];
  const membership = `/groups/${group.id}/members/${user.id}`;
  const before = await server.passwordTokens(client, user);
  await endIn(membership, MINUTE);
  expect(await server.isActive(client, before.access_token)).toBe(false);
  const { refresh_token } = await server.passwordTokens(client, user);
  server.clock.advance(MINUTE);
  await server.admin.put(membership);
  expect(outcome(await server.refresh(client, refresh_token))).toBe('400 invalid_grant');
});
