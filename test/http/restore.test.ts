import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { decodeJwt, decodeProtectedHeader } from 'jose';
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest';
import { createVerifier } from '../../sdk/src/index.js';
import { Session } from '../../src/domain/sessions/session.entity.js';
import { User } from '../../src/domain/users/user.entity.js';
import { insertMany } from '../../src/platform/database/insert-many.js';
import { CALLBACK } from '../support/api.js';
import { command } from '../support/commands.js';
import { outcome, OWN, redeem, signedInBrowser } from '../support/exchanges.js';
import { codeUnder } from '../support/manual.js';
import { addMember, changeOrganization, createManagedUser, createOrganization } from '../support/organizations.js';
import { eventually, tempDir } from '../support/processes.js';
import { program } from '../support/programs.js';
import { useReceiver } from '../support/receiver.js';
import { verdict } from '../support/sdk.js';
import { useServer } from '../support/server.js';

const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
const home = tempDir();
afterAll(() => rmSync(home, { recursive: true, force: true }));

const lacksPrograms = !program('bash') || (inject('mysqlUrl') && !program('mariadb-dump'));

describe.skipIf(lacksPrograms)('a restore by the documented steps', () => {
  const server = useServer({ GRANTKEEP_DATA_DIR: join(home, 'data') });
  const app = useReceiver();
  let api, client, user, leaver, verifier, old, lost, restoredUrl, acme, buyer;

  /** Runs a block of docs/backup.md, and gives the arguments of the grantkeep commands that it ends with. */
  function follow(heading) {
    const lines = codeUnder('backup.md', heading).trim().split('\n');
    const ours = lines.filter((line) => line.startsWith('npx --no grantkeep '));
    let script = lines.filter((line) => !ours.includes(line)).join('\n');
    if (server.store.isMysql) {
      const { hostname, port, username, password, pathname } = new URL(server.store.settings.GRANTKEEP_DATABASE_URL);
      const login = `--no-defaults -h ${hostname} -P ${port || 3306} -u ${username} --password=${password}`;
      script = script
        .replace(/^mariadb(-dump)?/gm, `$& ${login}`)
        .replace(' grantkeep ', ` ${pathname.slice(1)} `)
        .replaceAll('restored', `${pathname.slice(1)}_restored`);
    }
    execFileSync('bash', ['-ec', script], { cwd: home, stdio: 'pipe' });
    return ours.map((line) => line.split(' ').slice(3));
  }

  const check = async (token) =>
    (await server.fetch(`/check/${api.id}/read`, { headers: { authorization: `Bearer ${token}` } })).status;
  const kids = async () => (await server.fetch('/jwks')).body.keys.map(({ kid }) => kid);
  const isSignedIn = async (browser) => !(await browser.open('/account')).has('[name=password]');
  const opens = async (link) => (await server.browser().open(link)).has('[autocomplete=new-password]');
  const poll = ({ device_code }) => server.token(client, { grant_type: DEVICE_GRANT, device_code });

  beforeAll(async () => {
    api = await server.createApi(['read', 'write']);
    await server.createApi(['peek'], { token_format: 'opaque' });
    client = await server.createClient({
      scope: 'openid roles read peek',
      grant_types: ['authorization_code', 'refresh_token', 'password', 'client_credentials', DEVICE_GRANT],
      refresh_grace: 0,
      allow_external: true,
      backchannel_logout_uri: `${app.url}/logout`,
    });
    [user, leaver] = [await server.createUser({ name: 'Zoë 张 🦉' }), await server.createUser()];
    acme = await createOrganization(server);
    buyer = await createManagedUser(server, acme, { roles: ['buyer'] });
    await server.create('/roles', { name: 'reader' });
    await server.admin.patch(`/users/${buyer.id}`, { roles: ['reader'] });
    const browser = await signedInBrowser(server, user);
    const pushed = { response_type: 'code', redirect_uri: CALLBACK, scope: 'read' };
    old = {
      browser,
      person: await server.passwordTokens(client, user, { scope: 'read' }),
      own: (await server.tokens(client, { ...OWN, scope: 'read' })).access_token,
      opaque: (await server.tokens(client, { ...OWN, scope: 'peek' })).access_token,
      code: (await browser.authorize(server.authorizeUrl(client, { scope: 'openid read' }), user)).answer.code,
      device: (await server.asClient(client, '/device_authorization', { scope: 'read' })).body,
      pushed: (await server.asClient(client, '/par', pushed)).body.request_uri,
      link: (await server.create(`/users/${user.id}/links`, { purpose: 'password_reset' })).url,
      kids: await kids(),
    };
    if (server.store.isMysql) follow('Back up MySQL or MariaDB');
    else expect((await command(server, ['backup', join(home, 'backup.sqlite')], server.settings)).status).toBe(0);

    // What the backup will not know.
    expect(outcome(await redeem(server, client, old.code))).toBe('200');
    expect(outcome(await server.refresh(client, old.person.refresh_token))).toBe('200');
    await server.admin.post('/revocations', { token: old.opaque });
    await server.admin.post('/revocations', { user_id: user.id });
    await server.admin.patch(`/users/${leaver.id}`, { enabled: false });
    await server.admin.delete(`/keys/${decodeProtectedHeader(old.own).kid}`);
    await server.admin.post('/keys/rotate');
    await server.passwordTokens(client, buyer, { scope: 'read' });
    await addMember(server, acme, buyer, { roles: [] });
    await changeOrganization(server, acme, { enabled: false });
    await server.admin.patch(`/users/${buyer.id}`, { roles: [] });
    await server.admin.delete('/roles/reader');
    await server.admin.patch(`/apis/${api.id}`, { scopes: [{ name: 'read' }] });
    const newcomer = await server.createClient({ scope: 'read' });
    lost = (await server.tokens(newcomer, { ...OWN, scope: 'read' })).access_token;
    await server.drainOutbox();
    app.requests.length = 0;
    verifier = await createVerifier({ issuer: server.issuer, audience: api.identifier, timeout: 20 });
    expect([await verdict(verifier, lost), await check(old.own), await opens(old.link)]).toEqual([
      'accepted',
      401,
      false,
    ]);
  });

  afterAll(async () => {
    await verifier?.close();
    if (!restoredUrl) return;
    await server.restart(server.store.settings);
    await server.database.execute(`DROP DATABASE ${new URL(restoredUrl).pathname.slice(1)}`);
  });

  let commands;
  test('brings back what had been ended, even where a crash has left its log behind', async () => {
    const data = join(home, 'data');
    const files = server.store.isMysql ? [] : ['grantkeep.sqlite', 'grantkeep.sqlite-wal', 'grantkeep.sqlite-shm'];
    mkdirSync(join(home, 'crash'));
    for (const name of files) copyFileSync(join(data, name), join(home, 'crash', name));
    await server.app.close();
    for (const name of files) copyFileSync(join(home, 'crash', name), join(data, name));
    commands = follow(server.store.isMysql ? 'Restore MySQL or MariaDB' : 'Restore SQLite');
    restoredUrl = server.store.isMysql ? `${server.settings.GRANTKEEP_DATABASE_URL}_restored` : undefined;
    await server.start({ GRANTKEEP_DATABASE_URL: restoredUrl });

    expect((await server.admin.get(`/users/${user.id}`)).body.name).toBe('Zoë 张 🦉');
    expect(await kids()).toEqual(old.kids);
    for (const token of [old.person.access_token, old.person.refresh_token, old.own, old.opaque])
      expect(await server.isActive(client, token)).toBe(true);
    expect([await check(old.own), await isSignedIn(old.browser), await opens(old.link)]).toEqual([200, true, true]);
    expect(outcome(await poll(old.device))).toBe('400 authorization_pending');
  });

  test('revoke-all asks to be confirmed', async () => {
    expect(await command(server, ['revoke-all'], server.settings)).toMatchObject({ status: 2, stdout: '' });
    expect(await check(old.own)).toBe(200);
  });

  test('revoke-all records itself, and lists what it cannot know', async () => {
    const [session] = await server.database.table(Session).find({});
    const [person] = await server.database.table(User).find({ id: leaver.id });
    // More than one batch of each, sorted before the real ones.
    const ids = Array.from({ length: 1200 }, (_, index) => `-${index}`);
    const sessions = ids.map((id) => ({ ...session, id, hash: id, client_ids: [] }));
    await insertMany(server.database, Session, sessions);
    await insertMany(
      server.database,
      User,
      ids.map((id) => ({ ...person, id, username_key: id })),
    );
    let last;
    for (const args of commands) last = await command(server, [...args, '--json'], server.settings);
    expect(last).toMatchObject({ status: 0, stderr: '', result: { clients: 3, sessions: 1201 } });
    expect(last.result.to_redo.join()).toMatch(/disabled.*secrets.*passwords.*factors.*consents/);
    const [made] = (await server.admin.get('/events?type=link.created')).body.items;
    expect(last.result.last_event_at).toBe(made.occurred_at);
    expect((await server.admin.get('/events?type=server.revoked_all')).body.items).toMatchObject([
      { data: { clients: 3, sessions: 1201 } },
    ]);
  });

  test('no token, code, session, link or key from before works afterwards', async () => {
    for (const token of [old.person.access_token, old.person.refresh_token, old.own, old.opaque])
      expect(await server.isActive(client, token)).toBe(false);
    expect([await check(old.person.access_token), await check(old.own), await check(lost)]).toEqual([401, 401, 401]);
    expect(outcome(await server.refresh(client, old.person.refresh_token))).toBe('400 invalid_grant');
    expect(outcome(await redeem(server, client, old.code))).toBe('400 invalid_grant');
    expect(server.lastReason).not.toMatch(/replay|spent|reused/);
    expect(outcome(await poll(old.device))).toBe('400 invalid_grant');
    await server.browser().open(`/authorize?client_id=${client.client_id}&request_uri=${old.pushed}`);
    expect(server.lastReason).toBe('request_uri_unusable');
    expect([await isSignedIn(old.browser), await opens(old.link)]).toEqual([false, false]);
    expect((await kids()).filter((kid) => old.kids.includes(kid))).toEqual([]);
    expect(await kids()).toHaveLength(4);
  });

  test('a follower refuses even a token whose key and client are newer than the backup', async () => {
    await eventually(async () => expect(await verdict(verifier, lost)).toBe('unknown_key'));
    const { access_token } = await server.tokens(client, { ...OWN, scope: 'read' });
    await eventually(async () => expect(await verdict(verifier, access_token)).toBe('accepted'));
    expect(await verdict(verifier, old.own)).not.toBe('accepted');
  });

  test('a follower takes new tokens, though it remembers the generations that died after the backup', async () => {
    const { access_token } = await server.passwordTokens(client, buyer, { scope: 'roles read' });
    await eventually(async () => expect(await verdict(verifier, access_token)).toBe('accepted'));
  });

  test('an app that listens is told of the end of the session, by a server', async () => {
    await server.drainOutbox();
    const told = app.requestsTo('/logout').map(({ fields }) => decodeJwt(fields.logout_token));
    expect(told).toMatchObject([{ iss: server.issuer, sub: user.id }]);
  });

  test('passwords and secrets stay, so whoever was disabled after the backup can sign in', async () => {
    for (const person of [user, leaver])
      expect(await check((await server.codeTokens(client, person, { scope: 'read' })).access_token)).toBe(200);
  });
});
