import { describe, expect, test, vi } from 'vitest';
import { Users } from '../../src/domain/users/users.js';
import { Upgrade } from '../../src/platform/upgrade/upgrade.js';
import { unique } from '../support/api.js';
import { command, saved, userNamed } from '../support/commands.js';
import { createExternalUser, createManagedUser, createOrganization } from '../support/organizations.js';
import { useServer } from '../support/server.js';

const server = useServer({ GRANTKEEP_COMPANY_DOMAINS: 'company.example' });
const { admin } = server;
const HOUR = 3_600_000;
const get = async (path) => (await admin.get(path)).body;
const idsAt = async (path, field = 'id') => (await get(path)).items.map((item) => item[field]).sort();
const fieldIn = ({ status, body }) => `${status} ${body?.errors?.[0].field}`;
const memberPath = (organization, user) => `/organizations/${organization.id}/members/${user.id}`;
const guest = (fields) => createExternalUser(server, { password: undefined, ...fields });
const managedBy = ({ id, domain }) => guest({ email: `${unique('person')}@${domain}`, organization_id: id });
const two = async () => [await createOrganization(server), await createOrganization(server)];

test('an organization is found by the start of its name or id, and its id is its own for good', async () => {
  const made = await server.create('/organizations', { id: 'zenith', name: ' Quartz Works ' });
  expect(made).toEqual({
    ...{ id: 'zenith', name: 'Quartz Works', enabled: true, require_mfa: false, require_sso: false },
    ...{ assignable_roles: [], attributes: {}, logo_url: null, color: null, created_at: expect.any(String) },
  });
  for (const q of ['quartz', 'zen']) expect(await idsAt(`/organizations?q=${q}`)).toEqual(['zenith']);
  expect(fieldIn(await admin.post('/organizations', { id: 'zenith', name: 'Other' }))).toBe('409 id');
  expect(fieldIn(await admin.patch('/organizations/zenith', { id: 'nadir' }))).toBe('400 id');
  for (const role of ['grantkeep:admin', 'a,b'])
    expect(fieldIn(await admin.patch('/organizations/zenith', { assignable_roles: [role] }))).toBe(
      '400 assignable_roles',
    );
});

describe('members', () => {
  test('are listed and found with who they are and who added them, and only in their own organization', async () => {
    const [acme, globex] = await two();
    const [own, visitor] = [await managedBy(acme), await guest({ name: 'Émile Sørensen' })];
    await managedBy(globex);
    const put = await admin.put(memberPath(acme, visitor), { roles: ['viewer', 'buyer'] });
    expect(put.body).toMatchObject({
      ...{ user_id: visitor.id, name: 'Émile Sørensen', email: visitor.email, roles: ['buyer', 'viewer'] },
      ...{ admin: false, managed: false, expires_at: null, given_by: { client_id: 'grantkeep-admin' } },
    });
    expect(await idsAt(`/organizations/${acme.id}/members`, 'user_id')).toEqual([own.id, visitor.id].sort());
    expect((await get(`/organizations/${acme.id}/members?q=sorensen`)).items).toEqual([put.body]);
    expect((await get(`/organizations/${globex.id}/members?q=sorensen`)).items).toEqual([]);
    expect((await get(memberPath(acme, own))).managed).toBe(true);
    expect((await admin.get(memberPath(globex, own))).status).toBe(404);
    expect((await get(`/users/${visitor.id}/organizations`)).items).toMatchObject([
      { organization_id: acme.id, name: acme.name, managed: false, roles: ['buyer', 'viewer'] },
    ]);
    expect(await idsAt(`/users?organization_id=${acme.id}`)).toEqual([own.id]);
    expect(await idsAt('/users?external=true&q=emile')).toEqual([visitor.id]);
    expect(await idsAt('/users?external=false&q=emile')).toEqual([]);
    expect(fieldIn(await admin.get('/users?organization_id=nowhere'))).toBe('400 organization_id');
  });

  test('hold only assignable roles, and one that is withdrawn does not come back', async () => {
    const acme = await createOrganization(server);
    const path = memberPath(acme, await guest());
    expect(fieldIn(await admin.put(path, { roles: ['owner'] }))).toBe('400 roles');
    await admin.put(path, { roles: ['buyer', 'viewer'] });
    for (const assignable_roles of [['viewer'], ['viewer', 'buyer']])
      await admin.patch(`/organizations/${acme.id}`, { assignable_roles });
    expect((await get(path)).roles).toEqual(['viewer']);
  });

  test('the last admin stays unless forced, even when two leave at once', async () => {
    const acme = await createOrganization(server);
    const paths = [memberPath(acme, await guest()), memberPath(acme, await guest())];
    for (const path of paths) await admin.put(path, { admin: true });
    const answers = await Promise.all(paths.map((path) => admin.delete(path)));
    expect(answers.map(({ status }) => status).sort()).toEqual([204, 409]);
    const last = paths[answers.findIndex(({ status }) => status === 409)];
    expect(fieldIn(await admin.put(last, {}))).toBe('409 admin');
    expect((await admin.put(`${last}?force=true`, {})).body.admin).toBe(false);
    await admin.put(last, { admin: true });
    expect((await admin.delete(`${last}?force=true`)).status).toBe(204);
  });

  test('a membership that has run out is gone at once, and a job logs that once', async () => {
    const acme = await createOrganization(server);
    const [brief, longer] = [await guest(), await guest()];
    const inHours = (hours) => ({ expires_at: new Date(server.clock.now() + hours * HOUR).toISOString() });
    expect(fieldIn(await admin.put(memberPath(acme, brief), inHours(-1)))).toBe('400 expires_at');
    await admin.put(memberPath(acme, brief), inHours(1));
    await admin.put(memberPath(acme, longer), inHours(3));
    server.clock.advance(2 * HOUR);
    expect(await idsAt(`/organizations/${acme.id}/members`, 'user_id')).toEqual([longer.id]);
    for (let round = 0; round < 2; round++) await server.runJob('lapsed members');
    expect((await get(`/events?organization_id=${acme.id}&type=member.removed`)).items).toMatchObject([
      { user_id: brief.id, data: { reason: 'expired' } },
    ]);
  });

  test('a person can be in 200 organizations', async () => {
    const [acme, user] = [await createOrganization(server), await guest()];
    const rows = Array.from({ length: 200 }, (_, n) => `('filler-${n}', '${user.id}', '[]', 0, '{}', 'g', 0, NULL)`);
    await server.database.execute(
      `INSERT INTO organization_members (organization_id, user_id, roles, admin, given_by, generation, created_at, expires_at) VALUES ${rows}`,
    );
    expect((await admin.put(memberPath(acme, user), {})).text).toContain('200 organizations');
  });
});

describe('deleting an organization', () => {
  test('does what its impact said: its people stay external, and are disabled unless they are in another', async () => {
    const [acme, globex] = await two();
    const [alone, shared, visitor] = [await createManagedUser(server, acme), await managedBy(acme), await guest()];
    await admin.put(memberPath(globex, shared), {});
    await admin.put(memberPath(acme, visitor), {});
    await server.passwordTokens(await server.createClient({ allow_external: true }), alone);
    const impact = { users: 3, managed_users: 2, users_to_disable: 1, authorizations: 1 };
    expect(await get(`/impact?organization_id=${acme.id}`)).toEqual(impact);

    expect((await admin.delete(`/organizations/${acme.id}`)).status).toBe(204);
    for (const user of [alone, shared, visitor])
      expect(await get(`/users/${user.id}`)).toMatchObject({
        external: true,
        organization_id: null,
        enabled: user !== alone,
      });
    expect(await idsAt(`/users/${shared.id}/organizations`, 'organization_id')).toEqual([globex.id]);
  });

  test('keeps its id from an heir until a release that was cut short is done', async () => {
    const acme = await createOrganization(server);
    const user = await managedBy(acme);
    const failing = vi.spyOn(server.app.get(Users), 'lockAll').mockRejectedValueOnce(new Error('cut short'));
    expect((await admin.delete(`/organizations/${acme.id}`)).status).toBe(503);
    failing.mockRestore();
    const heir = { id: acme.id, name: 'Heir' };
    expect(fieldIn(await admin.post('/organizations', heir))).toBe('409 id');
    server.clock.advance(60_000);
    await server.runJob('tasks');
    await server.create('/organizations', heir);
    expect(await get(`/users/${user.id}`)).toMatchObject({ organization_id: null, enabled: false });
    expect(await idsAt(`/organizations/${acme.id}/members`)).toEqual([]);
  });

  test('keeps its id from an heir while a client or a SAML app lists it', async () => {
    const { id } = await createOrganization(server);
    const lists = { allowed_organizations: [id] };
    const client = await server.createClient(lists);
    const wiki = { name: 'Wiki', entity_id: 'https://wiki.example', acs_urls: ['https://wiki.example/acs'] };
    const app = await server.create('/saml-apps', { ...wiki, ...lists });
    await admin.delete(`/organizations/${id}`);
    const heir = { id, name: 'Heir' };
    for (const path of [`/clients/${client.client_id}`, `/saml-apps/${app.id}`]) {
      const answer = await admin.post('/organizations', heir);
      expect([answer.status, answer.text]).toEqual([409, expect.stringContaining('allowed_organizations of')]);
      await admin.patch(path, { allowed_organizations: ['another'] });
    }
    await server.create('/organizations', heir);
  });

  test('leaves its log, with the name that it had at each event', async () => {
    const { id } = await server.create('/organizations', { name: 'Before' });
    await admin.patch(`/organizations/${id}`, { name: 'After' });
    await admin.delete(`/organizations/${id}`);
    const { items } = await get(`/events?organization_id=${id}`);
    expect(items.map(({ type, names }) => `${type} ${names.organization}`).reverse()).toEqual([
      'organization.created Before',
      'organization.updated Before',
      'organization.revoked After',
      'organization.deleted After',
    ]);
  });
});

describe('an external person', () => {
  test.each([
    [{ username: 'no-address' }, '400 email'],
    [{ username: 'nickname', email: 'nick@elsewhere.example' }, '400 username'],
    [{ email: 'ceo@mail.company.example' }, '400 email'],
    [{ email: 'root@elsewhere.example', roles: ['grantkeep:auditor'] }, '400 roles'],
    [{ email: 'lost@elsewhere.example', organization_id: 'nowhere' }, '400 organization_id'],
    [{ email: 'both@elsewhere.example', organization_id: 'nowhere', external: false }, '400 external'],
  ])('cannot be %j, by the API or in an import, where the next row still counts', async (fields, refusal) => {
    const user = { username: fields.email, external: true, ...fields };
    expect(fieldIn(await admin.post('/users', user))).toBe(refusal);
    const { body } = await admin.post('/imports/users', { source: 'old', users: [user, { username: unique('next') }] });
    expect(body).toMatchObject({ created: 1, problems: [{ index: 0, refused: true }] });
  });

  test('is no admin, even in a group that later gains the role', async () => {
    const group = await server.create('/groups', { name: unique('Later') });
    const user = await guest({ groups: [group.id] });
    await admin.patch(`/groups/${group.id}`, { roles: ['grantkeep:admin'] });
    const first = await userNamed(server, 'grantkeep-admin');
    expect((await get(`/users/${user.id}`)).effective_roles).toEqual([]);
    expect(await idsAt('/users?role=grantkeep:admin')).toEqual([first.id]);
    expect((await get('/impact?role=grantkeep:admin')).users).toBe(1);
    expect(fieldIn(await admin.patch(`/users/${first.id}`, { enabled: false }))).toBe('409 enabled');
    const recovery = await command(server, ['recover-admin', '--username', user.username], server.settings);
    expect(recovery).toMatchObject({ status: 1, stderr: expect.stringContaining('is an external person') });
  });

  test('comes from a file only by the exact columns, and no import moves someone who is here', async () => {
    const acme = await createOrganization(server);
    await server.create('/users', { username: 'here@old.example', email: 'here@old.example' });
    const load = (text) => command(server, ['import', 'users', saved(server, text, `${unique('people')}.csv`)]);
    const rows = [`a@old.example,yes,`, `b@old.example,,${acme.id}`];
    const header = 'email,external,organization_id';
    expect((await load([header, ...rows].join('\n'))).status).toBe(0);
    const loaded = await load(`${header}\nhere@old.example,yes,`);
    expect(loaded.stdout + loaded.stderr).toContain('is taken by an internal person');
    const { stdout, stderr } = await load('email,External,Organization ID\nc@old.example,yes,4711');
    expect(stdout + stderr).toMatch(/makes no one external.*"Organization ID=organization_id"/);
    const placeOf = async (name) =>
      (({ external, organization_id }) => [external, organization_id])(await userNamed(server, `${name}@old.example`));
    expect(await Promise.all(['a', 'b', 'here', 'c'].map(placeOf))).toEqual([
      [true, null],
      [true, acme.id],
      [false, null],
      [false, null],
    ]);
  });
});

describe('a configuration file', () => {
  const apply = (configuration, options) => admin.post('/configuration/apply', { configuration, ...options });
  const oidc = { issuer: 'https://idp.invalid', client_id: 'us' };
  const file = {
    connections: [{ id: 'initech-sso', type: 'oidc', name: 'Initech', organization_id: 'initech', oidc }],
    organizations: [{ id: 'initech', name: 'Initech', require_sso: true, assignable_roles: ['buyer'] }],
  };

  test('makes an organization, its provider and the demand for it at once, and then changes nothing', async () => {
    expect((await apply(file)).body).toMatchObject({ created: 2 });
    expect((await apply(file)).body).toMatchObject({ created: 0, updated: 0, unchanged: 2 });
    expect((await get('/configuration')).organizations).toContainEqual(file.organizations[0]);
  });

  test('also makes an app that lists the organization, with no warning, and its export changes nothing', async () => {
    const whole = {
      clients: [{ client_id: 'hooli-app', grant_types: ['client_credentials'], allowed_organizations: ['hooli'] }],
      connections: [{ ...file.connections[0], id: 'hooli-sso', organization_id: 'hooli' }],
      organizations: [{ id: 'hooli', name: 'Hooli', require_sso: true }],
    };
    for (const dry_run of [true, false])
      expect((await apply(whole, { dry_run })).body).toMatchObject({ created: 3, warnings: [] });
    expect((await get('/organizations/hooli')).require_sso).toBe(true);
    expect((await get('/clients/hooli-app')).allowed_organizations).toEqual(['hooli']);
    expect((await apply(await get('/configuration'))).body).toMatchObject({ created: 0, updated: 0 });
  });

  test('names the fault of an organization, and not those that follow from it', async () => {
    const connections = [{ ...file.connections[0], id: 'other', organization_id: 'nameless' }];
    const { body } = await apply({ organizations: [{ id: 'nameless' }], connections });
    expect(body.errors.map(({ field }) => field)).toEqual(['organizations[0].name']);
  });

  test('prunes organizations and their connections only if it has that section', async () => {
    await apply(file);
    const user = await guest({ organization_id: 'initech' });
    expect((await apply({ connections: [] }, { prune: true })).body.deleted).toBe(0);
    const organizations = (await get('/configuration')).organizations.filter(({ id }) => id !== 'initech');
    for (const dry_run of [true, false]) {
      expect((await get(`/users/${user.id}`)).enabled).toBe(true);
      expect((await apply({ organizations, connections: [] }, { prune: true, dry_run })).body).toMatchObject({
        deleted: 2,
      });
    }
    expect((await get(`/users/${user.id}`)).enabled).toBe(false);
  });
});

// Last, since it leaves the store so.
test('organizations and external people wait for the end of a rolling upgrade', async () => {
  await server.database.execute("INSERT INTO upgrades VALUES ('0.1.0', NULL)");
  // A restart would not do: a SQLite store finishes by itself.
  server.app.get(Upgrade).finished = false;
  const person = { username: 'early@elsewhere.example', email: 'early@elsewhere.example', external: true };
  for (const answer of [await admin.post('/organizations', { name: 'Early' }), await admin.post('/users', person)])
    expect([answer.status, answer.text]).toEqual([409, expect.stringContaining('migrate --finish')]);
});
