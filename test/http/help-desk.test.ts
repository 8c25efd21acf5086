import { beforeAll, describe, expect, test, vi } from 'vitest';
import { Users } from '../../src/domain/users/users.js';
import { HelpDesk1798000000012 } from '../../src/platform/database/migrations/12-help-desk.js';
import { PASSWORD, unique } from '../support/api.js';
import { userWithApp } from '../support/authenticator-app.js';
import { OWN } from '../support/exchanges.js';
import { browserAt, newAddress, passwordTrier, WRONG } from '../support/guessing.js';
import { useServerWithMail } from '../support/mailbox.js';
import { connectScim } from '../support/scim.js';

const { server, mailTo, mailsTo } = useServerWithMail({ GRANTKEEP_TRUST_PROXY: '127.0.0.1,::1' });
const { admin } = server;
const SCOPES = 'admin admin:read admin:revoke admin:helpdesk';
const RESET = { purpose: 'password_reset', mail: false };

let desk, tries;
async function staff(roles, fields) {
  const user = await server.createUser({ roles, ...fields });
  const { access_token, scope } = await server.passwordTokens(await server.createClient({ scope: SCOPES }), user);
  const headers = { authorization: `Bearer ${access_token}` };
  const call = (method) => (path, body) => server.callAdmin(method, path, body, headers);
  return { user, scope, headers, get: call('GET'), post: call('POST'), patch: call('PATCH'), delete: call('DELETE') };
}
const withAddress = (fields) => server.createUser({ email: `${unique('person')}@example.com`, ...fields });
const statusOf = async ({ id }) => (await desk.get(`/users/${id}/sign-in-status`)).body;
const choosePassword = async (page) => (await page.submit('/sign-in/link', { new_password: `new ${PASSWORD}` })).status;
async function lockOut(user, address = newAddress()) {
  while ((await tries(address, user, WRONG)) !== 429);
  return address;
}

beforeAll(async () => {
  desk = await staff(['grantkeep:helpdesk']);
  tries = passwordTrier(server, await server.createClient());
});

describe('the role', () => {
  test('gives its own scope alone, which an admin has too, and does not open the metrics', async () => {
    expect([desk.scope, (await staff(['grantkeep:admin'])).scope]).toEqual(['admin:helpdesk', SCOPES]);
    expect((await server.fetch('/metrics', { headers: desk.headers })).status).toBe(403);
  });

  test('the help desk never touches a holder of a grantkeep: role, held directly or by group', async () => {
    const group = await server.create('/groups', { name: unique('Staff'), roles: ['grantkeep:support'] });
    for (const { id } of [desk.user, await server.createUser({ groups: [group.id] })]) {
      const { status, body } = await desk.post(`/users/${id}/links`, RESET);
      expect([status, body.detail]).toEqual([403, expect.stringContaining('holds a grantkeep: role')]);
      expect((await statusOf({ id })).help_desk_may_act).toBe(false);
    }
  });

  test('nor an owner of a group that gives one, even by a link that it was handed before', async () => {
    const { id } = await server.createUser();
    const group = await server.create('/groups', { name: unique('Staff'), owners: [id] });
    const { url } = (await desk.post(`/users/${id}/links`, RESET)).body;
    expect((await server.browser().open(url)).status).toBe(200);
    await admin.patch(`/groups/${group.id}`, { roles: ['grantkeep:support'] });
    expect((await desk.post(`/users/${id}/links`, RESET)).status).toBe(403);
    expect((await server.browser().open(url)).status).not.toBe(200);
    expect((await statusOf({ id })).help_desk_may_act).toBe(false);
  });

  test('is judged in the commit of the change', async () => {
    const { id } = await server.createUser();
    const users = server.app.get(Users);
    const [lock, seen] = [users.lock.bind(users), new Set()];
    const spy = vi.spyOn(users, 'lock').mockImplementation((locked) => {
      if (locked === id) seen.add(server.database.openTransaction);
      return lock(locked);
    });
    await desk.patch(`/users/${id}`, { must_change_password: true });
    expect([spy.mock.calls.length > 1, seen.size]).toEqual([true, 1]);
    spy.mockRestore();
  });

  test('beside support’s, it signs an admin out but does not reset them', async () => {
    const both = await staff(['grantkeep:helpdesk', 'grantkeep:support']);
    const path = `/users/${(await server.createUser({ roles: ['grantkeep:admin'] })).id}`;
    expect([(await both.delete(`${path}/sessions`)).status, (await both.post(`${path}/unlock`)).status]).toEqual([
      204, 403,
    ]);
  });

  test.each([
    { must_change_password: true, email: 'desk@example.com' },
    { password: `the desk’s ${PASSWORD}` },
    { roles: ['grantkeep:admin'] },
    { must_change_password: false },
    { must_change_password: null },
  ])('cannot patch %j', async (patch) => {
    const { id, password, ...before } = await server.createUser({ must_change_password: true });
    expect((await desk.patch(`/users/${id}`, patch)).status).toBe(403);
    expect((await desk.get(`/users/${id}`)).body).toMatchObject(before);
  });

  test('a script can hold it', async () => {
    const { access_token } = await server.tokens(
      await server.createClient({ scope: SCOPES, roles: ['grantkeep:helpdesk'] }),
      OWN,
    );
    const path = `/users/${(await server.createUser()).id}/links`;
    expect((await admin.post(path, RESET, { authorization: `Bearer ${access_token}` })).status).toBe(201);
  });

  test('its migration can be repeated, and refuses a namesake that was written by SQL', async () => {
    const { database } = server;
    const migrate = () => new HelpDesk1798000000012().up({ query: (sql, values) => database.select(sql, values) });
    const describeAs = (text) =>
      database.execute("UPDATE roles SET description = ? WHERE name = 'grantkeep:helpdesk'", [text]);
    await migrate();
    const { description } = (await admin.get('/roles/grantkeep:helpdesk')).body;
    await describeAs('Our first line');
    await expect(migrate()).rejects.toThrow('has a role grantkeep:helpdesk of its own');
    await describeAs(description);
  });
});

describe('links', () => {
  test('one that is handed over sets the password, verifies nothing, and the person is told', async () => {
    const user = await withAddress();
    const { url } = (await desk.post(`/users/${user.id}/links`, RESET)).body;
    const notice = await mailTo(user.email);
    expect(notice.subject).toBe('An administrator made a link that sets your password');
    expect(notice.text).not.toContain(new URL(url).searchParams.get('token'));
    expect(await choosePassword(await server.browser().open(url))).toBe(200);
    expect((await desk.get(`/users/${user.id}`)).body.email_verified).toBe(false);
  });

  test('a link that the help desk was handed dies when the person becomes an admin', async () => {
    const group = await server.create('/groups', { name: unique('Rising') });
    const { id } = await server.createUser({ groups: [group.id] });
    const [desks, admins] = [
      await desk.post(`/users/${id}/links`, RESET),
      await admin.post(`/users/${id}/links`, RESET),
    ];
    const opened = await server.browser().open(desks.body.url);
    await admin.patch(`/groups/${group.id}`, { roles: ['grantkeep:auditor'] });
    expect(await choosePassword(opened)).toBe(410);
    expect(await choosePassword(await server.browser().open(admins.body.url))).toBe(200);
  });

  test('the help desk can mail a verification link, but is never handed one', async () => {
    const user = await withAddress();
    const make = async (mail) =>
      (await desk.post(`/users/${user.id}/links`, { purpose: 'email_verification', mail })).status;
    expect([await make(false), await make(true)]).toEqual([403, 201]);
    expect((await mailTo(user.email)).subject).toBe('Confirm your email address');
  });
});

test('the person is told of a demanded password once, and of a removed factor, in their language', async () => {
  const { user } = await userWithApp(server, { email: 'mei@example.com', locale: 'zh-CN' });
  await mailsTo(user.email);
  for (let round = 0; round < 2; round++) await desk.patch(`/users/${user.id}`, { must_change_password: true });
  expect((await mailTo(user.email)).subject).toBe('您下次登录时必须设置新密码');
  const { factors, recovery_codes_left } = await statusOf(user);
  expect([factors.length, recovery_codes_left > 0]).toEqual([1, true]);
  expect((await desk.delete(`/users/${user.id}/factors/${factors[0].id}`)).status).toBe(204);
  expect((await mailTo(user.email)).subject).toContain(factors[0].name);
});

describe('why someone cannot sign in', () => {
  test('a lockout shows with its end and its refusals, and unlocking ends it and is audited', async () => {
    const user = await server.createUser();
    const address = await lockOut(user);
    expect((await browserAt(server, address).signIn(user)).status).toBe(429);
    const { obstacles, locked_until, refusals } = await statusOf(user);
    expect([obstacles, Date.parse(locked_until.password) > server.clock.now()]).toEqual([['locked_out'], true]);
    expect(refusals.slice(0, 3).map(({ reason }) => reason)).toEqual(['throttled', 'throttled', 'password_wrong']);

    expect((await desk.post(`/users/${user.id}/unlock`)).status).toBe(204);
    expect([(await statusOf(user)).obstacles, await tries(address, user)]).toEqual([[], 200]);
    const { items } = (await admin.get(`/events?user_id=${user.id}&q=user.unlocked`)).body;
    expect(items).toMatchObject([{ actor: { user_id: desk.user.id } }]);
  });

  test('a stranger who is locked out learns nothing of the account', async () => {
    const client = await server.createClient();
    const answers = [];
    for (const user of [await server.createUser(), { username: 'nobody' }]) {
      const fields = { grant_type: 'password', username: user.username, ...WRONG };
      const { body } = await server.token(client, fields, { 'x-forwarded-for': await lockOut(user) });
      answers.push(JSON.stringify({ ...body, request_id: undefined }).replace(/\d+/g, 'n'));
    }
    expect(answers[0]).toBe(answers[1]);
  });

  test('it names the admin and the source that disabled them', async () => {
    const boss = await staff(['grantkeep:admin'], { name: 'Bea Boss' });
    const scim = await connectScim(server, { name: 'Workday' });
    const person = await scim.addUser();
    expect(await statusOf(person)).toMatchObject({
      obstacles: ['no_credentials'],
      has_password: false,
      disabled_by: [],
      sources: [{ name: 'Workday', type: 'scim', owns: true, signs_in: false, active: true }],
    });
    await boss.patch(`/users/${person.id}`, { enabled: false });
    await scim.patch(person, { op: 'replace', path: 'active', value: false });
    expect((await statusOf(person)).disabled_by).toMatchObject([
      { type: 'user', name: 'Bea Boss' },
      { type: 'connection', name: 'Workday' },
    ]);
  });

  test('for someone whom release 0.1.0 disabled, the audit log tells who did it', async () => {
    const { id } = await server.createUser();
    await admin.patch(`/users/${id}`, { enabled: false });
    await server.database.execute('UPDATE users SET disabled_by = NULL WHERE id = ?', [id]);
    expect(await statusOf({ id })).toMatchObject({
      obstacles: ['disabled'],
      disabled_by: [{ type: 'client', name: 'Grantkeep command line' }],
    });
  });
});

test('a newcomer’s invitation that an admin hands over is no reset, but the help desk’s is announced', async () => {
  const [user, invitation] = [await withAddress({ password: undefined }), { purpose: 'invitation', mail: false }];
  await server.create(`/users/${user.id}/links`, invitation);
  expect(await mailsTo(user.email)).toEqual([]);
  await desk.post(`/users/${user.id}/links`, invitation);
  expect(await mailsTo(user.email)).toHaveLength(1);
});

test('the help desk cannot learn of an app by aiming a link at it', async () => {
  const [{ id }, app] = [await withAddress(), await server.createClient({ client_uri: 'https://app.example.com' })];
  for (const client_id of [app.client_id, 'unknown'])
    expect((await desk.post(`/users/${id}/links`, { ...RESET, client_id })).status).toBe(403);
});

test('someone whom a provider will link by their address lacks no password', async () => {
  const oidc = { issuer: 'https://id.invalid', client_id: 'us', link_domains: ['hired.example'] };
  await server.create('/connections', { type: 'oidc', name: 'Corp ID', oidc });
  const user = await server.createUser({ email: 'new@hired.example', password: undefined });
  expect(await statusOf(user)).toMatchObject({ obstacles: [], provider_for_address: 'Corp ID', can_mail: true });
});
