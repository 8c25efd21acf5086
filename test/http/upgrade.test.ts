import { beforeAll, describe, expect, test } from 'vitest';
import { engine } from '../promises/store/connection.js';
import { unique } from '../support/api.js';
import { runCli } from '../support/cli.js';
import { command } from '../support/commands.js';
import { connectScim, here, refs } from '../support/scim.js';
import { useServer } from '../support/server.js';

const server = useServer();
const concerns = async () => (await server.admin.get('/attention')).body.items.map(({ kind }) => kind);
const migrate = async (...flags) => JSON.parse((await runCli(['migrate', '--json', ...flags], server.settings)).stdout);

test('a fresh store has no upgrade to finish', async () => {
  expect([await concerns(), await migrate()]).toEqual([[], { applied: [], upgrade_finished: true }]);
});

// The tests run in order.
describe('rows as release 0.1.0 writes them', () => {
  let scim, people, ours, theirs, provider;
  const memberPath = (name) => `/groups/${ours.id}/members/${people[name].id}`;
  const switchTo = (name, value) => scim.patch(people[name], { op: 'replace', path: 'active', value });

  beforeAll(async () => {
    ours = await server.create('/groups', { name: unique('Ours') });
    scim = await connectScim(server, { group_mappings: [{ from: 'Theirs', to: ours.id }] });
    people = {};
    for (const name of ['fed', 'added', 'later', 'held', 'away', 'staged'])
      people[name] = await scim.addUser({ active: name !== 'staged' });
    theirs = await scim.addGroup({ displayName: 'Theirs', members: refs(people.fed) });
    await server.admin.put(memberPath('added'));
    await server.admin.patch(`/users/${people.held.id}`, { enabled: false });
    for (const name of ['held', 'away']) await switchTo(name, false);
    const oidc = { issuer: 'https://globex.invalid', client_id: 'us', domains: ['globex.example'] };
    provider = await server.create('/connections', { type: 'oidc', name: 'Globex', oidc });
    people.squatter = await server.createUser({ email: 'cto@acme.example', email_verified: true });
    const { id } = people.squatter;
    await server.database.execute(
      `INSERT INTO identities (connection_id, subject, user_id, owned_user_id, active, owned_fields, digest, created_at)
       VALUES (?, 'subject', ?, ?, 1, '["username","email"]', '', 0)`,
      [provider.id, id, id],
    );
    for (const sql of [
      'UPDATE users SET disabled_by = NULL',
      'UPDATE memberships SET given_by = NULL',
      'DELETE FROM sourced_memberships',
      "INSERT INTO upgrades VALUES ('0.1.0', NULL)",
    ])
      await server.database.execute(sql);
    await server.restart();
  });

  // SQLite has no rolling upgrades: the start has finished it.
  if (engine() === 'mysql') {
    test('wait for migrate --finish, and so does what an old node would undo', async () => {
      expect([await concerns(), (await migrate()).upgrade_finished]).toEqual([['upgrade_unfinished'], false]);
      expect((await server.admin.put(memberPath('later'))).body).toMatchObject({
        status: 409,
        detail: expect.stringContaining('grantkeep migrate --finish'),
      });
      expect((await server.admin.delete(memberPath('fed'))).body.detail).toContain(scim.name);
      const ldap = {
        preset: 'openldap',
        urls: ['ldaps://directory.invalid'],
        users_dn: 'dc=example',
        users_scope: 'one',
      };
      const users = [{ username: 'hashed', password_hash: `{SHA}${Buffer.alloc(20).toString('base64')}` }];
      for (const { body } of [
        await server.admin.post('/connections', { type: 'ldap', name: 'Staff', ldap }),
        await server.admin.post('/clients', { grant_types: ['password'], allow_external: true }),
        await server.admin.post('/actions', { trigger: 'access', url: 'https://127.0.0.1:1/' }),
        await server.admin.put(`/groups/${ours.id}/members/${people.squatter.id}`, {
          expires_at: '2999-01-01T00:00:00Z',
        }),
        await server.admin.patch(`/groups/${ours.id}`, { owners: [people.squatter.id] }),
        await server.admin.patch(`/groups/${ours.id}`, { requestable: true }),
        await server.admin.patch(`/groups/${ours.id}`, { max_membership_lifetime: 60 }),
        await server.admin.post('/imports/users', { source: 'file', users }),
      ])
        expect(body.detail).toContain('grantkeep migrate --finish');
      expect((await migrate('--finish')).upgrade_finished).toBe(true);
    });
  }

  test('are filled in, and the audit log says so', async () => {
    expect(await concerns()).not.toContain('upgrade_unfinished');
    expect((await server.admin.get('/events?type=upgrade.finished')).body.items).toHaveLength(1);
    expect((await here(server, people.held)).disabled_by).toEqual({ client_id: 'grantkeep-admin' });
    expect((await server.admin.put(memberPath('later'))).status).toBe(204);
  });

  test('leave nothing for another migrate --finish', async () => {
    const { stdout } = await command(server, ['migrate', '--finish'], server.settings);
    expect(stdout).toBe('The schema is up to date.\nThere is no upgrade to finish.\n');
  });

  test('let a source switch on only those whom it switched off', async () => {
    const enabled = [];
    for (const name of ['held', 'away', 'staged']) {
      await switchTo(name, true);
      enabled.push((await here(server, people[name])).enabled);
    }
    expect(enabled).toEqual([false, true, true]);
  });

  test('leave each membership to whoever gave it', async () => {
    expect((await server.admin.delete(memberPath('fed'))).status).toBe(409);
    await scim.patch(theirs, { op: 'remove', path: 'members' });
    expect([(await here(server, people.fed)).groups, (await here(server, people.added)).groups]).toEqual([
      [],
      [ours.name],
    ]);
    expect((await server.admin.delete(memberPath('added'))).status).toBe(204);
  });

  test('no longer count an address outside a provider’s domains as verified', async () => {
    expect(await here(server, people.squatter)).toMatchObject({ email: 'cto@acme.example', email_verified: false });
  });
});
