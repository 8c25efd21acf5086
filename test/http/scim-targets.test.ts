import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { DAY, MINUTE, SECOND } from '../../src/platform/clock.js';
import { unique } from '../support/api.js';
import { provision } from '../support/provisioning.js';
import { startScimTarget } from '../support/scim-target.js';
import { vendorEngine } from '../support/scim-vendors.js';
import { TestServer, useServer } from '../support/server.js';

const server = useServer();

async function edit(path, patch) {
  const { status, text } = await server.admin.patch(path, patch);
  expect(status, text).toBe(200);
  await server.drainOutbox();
}
const change = (person, patch) => edit(`/users/${person.id}`, patch);
async function after(milliseconds) {
  server.clock.advance(milliseconds);
  await server.drainOutbox();
}
async function several(count, hire) {
  const people = await Promise.all(Array.from({ length: count }, () => hire()));
  await server.drainOutbox();
  return people;
}
const active = (remote) => remote.users().filter((user) => user.active);
const concernsAbout = async (path) =>
  (await server.admin.get('/attention')).body.items.filter((one) => one.path === path);
function gate() {
  const opening = {};
  opening.opened = new Promise((resolve) => (opening.open = resolve));
  return opening;
}

describe('people', () => {
  it('are created, kept up to date with their groups, and deactivated', async () => {
    const { remote, group, hire, status } = await provision(server, { push_groups: true });
    const [sales] = [await server.create('/groups', { name: unique('Sales') })];
    const [[mira], outsider] = [await several(1, hire), await hire({ groups: [sales.name] })];
    await server.drainOutbox();
    expect(remote.users()).toMatchObject([
      { userName: mira.username, externalId: mira.id, active: true, emails: [{ value: mira.email }] },
    ]);
    expect(remote.group(sales.name), `only ${outsider.username} is in it`).toBeUndefined();

    await change(mira, { family_name: 'Berg', email: 'berg@example.com', groups: [group.name, sales.name] });
    expect(remote.users()).toMatchObject([{ name: { familyName: 'Berg' }, emails: [{ value: 'berg@example.com' }] }]);
    expect(remote.membersOf(sales.name)).toEqual([mira.username]);

    await change(mira, { groups: [sales.name] });
    expect(remote.users()).toMatchObject([{ active: false }]);
    expect([remote.membersOf(sales.name), remote.membersOf(group.name)]).toEqual([[], []]);

    await change(mira, { groups: [group.name] });
    expect(await status()).toMatchObject({ state: 'idle', accounts: 1, pending: 0, failures: 0 });
    await server.admin.delete(`/users/${mira.id}`);
    await server.drainOutbox();
    expect(remote.users()).toMatchObject([{ active: false }]);
  });

  it('lose their account when a membership runs out, with nobody acting', async () => {
    const { remote, group, hire } = await provision(server, { on_removal: 'delete' });
    const guest = await hire({ groups: [] });
    const expires_at = new Date(server.clock.now() + 10 * MINUTE).toISOString();
    await server.admin.put(`/groups/${group.id}/members/${guest.id}`, { expires_at });
    await server.drainOutbox();
    expect(active(remote)).toHaveLength(1);
    server.clock.advance(11 * MINUTE);
    await server.runJob('lapsed memberships');
    await server.drainOutbox();
    expect(remote.users()).toEqual([]);
  });

  it('are deactivated where the target refuses to delete them', async () => {
    const { remote, group, hire, failures } = await provision(server, { on_removal: 'delete', push_groups: true });
    const [mira] = await several(1, hire);
    remote.intercept = ({ method }, answer) => (method === 'DELETE' ? { status: 409 } : answer());
    await change(mira, { enabled: false });
    expect([active(remote), remote.membersOf(group.name)]).toEqual([[], []]);
    expect(await failures()).toMatchObject([
      { id: mira.id, message: 'Their account could not be removed. The target answered 409.' },
    ]);
  });

  it('are matched by their address, never by a username, and never to an account that is another’s', async () => {
    const { remote, hire, failures, path } = await provision(server);
    const known = remote.add('Users', { userName: 'known@example.com', active: false });
    const stranger = remote.add('Users', {
      userName: 'namesake',
      active: true,
      emails: [{ value: 'else@example.com' }],
    });
    remote.add('Users', { userName: 'squatter', active: true, emails: [{ value: 'known@example.com' }] });
    const [first, namesake] = [await hire({ email: 'known@example.com' }), await hire({ username: 'namesake' })];
    await server.drainOutbox();
    expect(remote.user(first.username)).toMatchObject({ id: known.id, externalId: first.id, active: true });
    expect(await failures()).toMatchObject([{ id: namesake.id, message: expect.stringContaining('nothing shows') }]);
    expect(await concernsAbout(path)).toMatchObject([{ kind: 'scim_target_failing' }]);

    await server.admin.delete(`/users/${first.id}`);
    await server.admin.delete(`/users/${namesake.id}`);
    await server.drainOutbox();
    const heir = await hire({ username: first.username, email: 'known@example.com' });
    await server.drainOutbox();
    expect(await failures()).toMatchObject([{ id: heir.id, message: expect.stringContaining('linked to another') }]);
    expect(active(remote).map(({ userName }) => userName)).toEqual(['namesake', 'squatter']);
    expect(remote.writes().filter(({ id }) => id === stranger.id)).toEqual([]);
  });

  it('are not sent under an address that no one has vouched for', async () => {
    const { remote, group, hire, failures } = await provision(server, { app: { allow_external: true } });
    remote.add('Users', { userName: 'boss@example.com', active: true });
    const person = await hire({ username: 'boss@example.com', email: 'boss@example.com', external: true, groups: [] });
    await server.database.execute('UPDATE users SET unvouched_email_key = email_key WHERE id = ?', [person.id]);
    await change(person, { groups: [group.name] });
    expect(remote.writes()).toEqual([]);
    expect(await failures()).toMatchObject([{ message: expect.stringContaining('needs their mail address') }]);
  });
});

describe('groups', () => {
  it('are sent only as named, and keep the members that are not ours', async () => {
    const [named, secret] = await Promise.all(
      ['Named', 'Secret'].map((name) => server.create('/groups', { name: unique(name) })),
    );
    const { remote, group, hire } = await provision(server, { push_groups: true, groups: [named.name] });
    const bot = remote.add('Users', { userName: 'bot', active: true });
    remote.add('Groups', { displayName: named.name, members: [{ value: bot.id }] });
    const mira = await hire({ groups: [group.name, named.name, secret.name] });
    await server.drainOutbox();
    await edit(`/groups/${named.id}`, { name: 'Renamed' });
    expect(remote.groups()).toHaveLength(1);
    expect(remote.membersOf('Renamed')).toEqual(['bot', mira.username]);
    await server.admin.delete(`/groups/${named.id}`);
    await server.drainOutbox();
    expect(remote.groups()).toMatchObject([{ members: [{ value: bot.id }] }]);
  });

  it('stay unknown to a customer’s app, as do other customers’ people', async () => {
    const [acme, other] = await Promise.all(['Acme', 'Other'].map((name) => server.create('/organizations', { name })));
    const app = { allow_external: true, require_organization: true, allowed_organizations: [acme.id] };
    const { remote, hire } = await provision(server, { push_groups: true, app });
    const [theirs, others] = [await hire(), await hire()];
    await server.admin.put(`/organizations/${acme.id}/members/${theirs.id}`, {});
    await server.admin.put(`/organizations/${other.id}/members/${others.id}`, {});
    await server.drainOutbox();
    expect([remote.users().map(({ externalId }) => externalId), remote.groups()]).toEqual([[theirs.id], []]);
    await edit(`/organizations/${acme.id}`, { enabled: false });
    expect(active(remote)).toEqual([]);
  });
});

describe('sending', () => {
  it('makes no second account after a POST whose answer was lost, even under a new name', async () => {
    const { remote, hire } = await provision(server, { engine: vendorEngine('slack'), preset: 'slack' });
    remote.intercept = async ({ method }, answer) => (method === 'POST' ? void (await answer()) : answer());
    const [mira] = await several(1, hire);
    remote.intercept = undefined;
    await change(mira, { username: unique('renamed'), email: 'renamed@example.com' });
    expect(remote.users()).toMatchObject([{ emails: [{ value: 'renamed@example.com' }] }]);
  });

  it('deactivates an account that a slow POST makes after its person has left', async () => {
    const { remote, hire, sync } = await provision(server);
    let finish;
    remote.intercept = ({ method }, answer) => (method === 'POST' ? void (finish = answer) : answer());
    const [mira] = await several(1, hire);
    await change(mira, { enabled: false });
    remote.intercept = undefined;
    await finish();
    await sync();
    expect(remote.users()).toMatchObject([{ active: false }]);
  });

  describe('to a target that drops externalId, after a POST whose answer was lost,', () => {
    async function halfSent() {
      const provided = await provision(server);
      const { remote, hire } = provided;
      remote.intercept = async ({ method, body }, answer) => {
        if (method !== 'POST') return answer();
        delete body.externalId;
        await answer();
      };
      const [mira] = await several(1, hire);
      remote.intercept = undefined;
      expect(active(remote).map(({ externalId }) => externalId)).toEqual([undefined]);
      return { ...provided, mira };
    }

    it('knows a leaver’s account by their address', async () => {
      const { remote, mira, failures } = await halfSent();
      await change(mira, { enabled: false });
      expect([active(remote), await failures()]).toEqual([[], []]);
    });

    it('makes no second account under a new name', async () => {
      const { remote, mira } = await halfSent();
      const username = unique('renamed');
      await change(mira, { username });
      expect(remote.users()).toMatchObject([{ userName: username }]);
    });

    it('leaves an account that nothing shows to be theirs, and says so until it is closed', async () => {
      const { remote, mira, failures, sync } = await halfSent();
      await server.admin.delete(`/users/${mira.id}`);
      await sync();
      expect(await failures()).toMatchObject([{ id: mira.id, message: expect.stringContaining('shows whose it is') }]);
      expect(active(remote)).toHaveLength(1);
      remote.user(mira.username).active = false;
      await sync();
      expect(await failures()).toEqual([]);
    });
  });

  it('has one send at a time for a person on all nodes, and loses no change that comes during it', async () => {
    const { remote, hire } = await provision(server);
    const second = Object.assign(new TestServer(), { store: server.store, clock: server.clock });
    await second.start({ GRANTKEEP_ISSUER: server.issuer });
    onTestFinished(() => second.app.close());
    const [arrived, allowed] = [gate(), gate()];
    remote.intercept = async ({ method }, answer) => {
      if (method === 'POST') await (arrived.open(), allowed.opened);
      return answer();
    };
    const mira = await hire();
    await arrived.opened;
    const calls = remote.requests.length;
    await server.admin.patch(`/users/${mira.id}`, { enabled: false });
    await Promise.all([server.runJob('outbox'), second.runJob('outbox')]);
    expect(remote.requests).toHaveLength(calls);
    allowed.open();
    await vi.waitFor(() => expect(remote.users()).toMatchObject([{ active: false }]), 20_000);
  });

  it.each([
    ['seconds', () => '600', 10 * MINUTE],
    ['a date', () => new Date(server.clock.now() + 10 * MINUTE).toUTCString(), 10 * MINUTE],
    ['a year, as an hour', () => '31536000', 60 * MINUTE],
  ])('holds the whole target for a Retry-After of %s', async (_, header, wait) => {
    const { remote, hire, status } = await provision(server);
    remote.intercept = () => ({ status: 429, headers: { 'retry-after': header() } });
    await several(1, hire);
    remote.intercept = undefined;
    remote.requests.length = 0;
    await hire();
    await after(wait - 2 * MINUTE);
    expect(remote.requests).toEqual([]);
    expect(await status()).toMatchObject({ held_until: expect.any(String), failure: 'The target answered 429.' });
    await after(2 * MINUTE + SECOND);
    expect(active(remote)).toHaveLength(2);
  });

  it('outlasts days of outage and a restart, and never shows the token', async () => {
    const { remote, hire, status, failures, path } = await provision(server, { sync_interval: 0 });
    const [mira] = await several(1, hire);
    remote.intercept = ({ headers }) => ({
      status: 500,
      body: { detail: `${headers.authorization}\n${'x'.repeat(9000)}` },
    });
    await change(mira, { enabled: false });
    await after(4 * DAY);
    const shown = [await status(), await failures(), await concernsAbout(path), (await server.admin.get(path)).body];
    expect(shown[1][0].message).toMatch(
      /^Their account could not be removed\. The target answered 500: “Bearer \[token] x{1,300}”$/,
    );
    expect(shown[3].status).toBe('failing');
    const stored = await server.database.select('SELECT * FROM scim_targets');
    expect(JSON.stringify([shown, stored, (await server.admin.get('/events')).body])).not.toContain(remote.token);
    await server.restart();
    remote.intercept = undefined;
    await after(15 * MINUTE);
    expect(active(remote)).toEqual([]);
    expect([await failures(), await concernsAbout(path)]).toEqual([[], []]);
  });

  it('does not take a gateway’s 404 for a leaver being gone', async () => {
    const { remote, hire } = await provision(server);
    const [mira] = await several(1, hire);
    remote.intercept = () => ({ status: 404 });
    await change(mira, { enabled: false });
    remote.intercept = undefined;
    await after(MINUTE);
    expect(active(remote)).toEqual([]);
  });

  it('to a target that hangs holds up no other', async () => {
    const [slow, quick, allowed] = [await provision(server), await provision(server), gate()];
    slow.remote.intercept = (_, answer) => allowed.opened.then(answer);
    for (let count = 0; count < 5; count++) await slow.hire({ groups: [slow.group.name, quick.group.name] });
    await vi.waitFor(() => expect(quick.remote.users()).toHaveLength(5), 20_000);
    expect(slow.remote.users()).toEqual([]);
    allowed.open();
    await server.drainOutbox();
  });
});

describe('the comparison', () => {
  it('repairs drift on its schedule, after a dry run that wrote nothing, and leaves strangers alone', async () => {
    const { remote, group, hire, sync } = await provision(server, { push_groups: true });
    const [gone, renamed, leaver] = await several(3, hire);
    await change(leaver, { enabled: false });
    const stranger = remote.add('Users', { userName: 'stranger', active: true });
    remote.store.Users.delete(remote.user(gone.username).id);
    remote.user(renamed.username).displayName = 'Someone Else';
    remote.user(leaver.username).active = true;
    remote.group(group.name).members = [stranger, remote.user(leaver.username)].map(({ id }) => ({ value: id }));
    remote.requests.length = 0;
    const dry = await sync({ dry_run: true });
    expect(dry).toMatchObject({ counts: { created: 1, updated: 1, disabled: 1 }, disabling: [leaver.username] });
    expect([dry.creating, dry.updating]).toEqual([[expect.any(String)], [expect.any(String)]]);
    expect(remote.writes()).toEqual([]);

    server.clock.advance(61 * MINUTE);
    await server.runJob('scim-targets');
    await server.drainOutbox();
    expect(remote.user(renamed.username).displayName).toBe('Mira Okafor');
    expect(remote.user(leaver.username).active).toBe(false);
    expect(remote.membersOf(group.name)).toEqual([gone.username, renamed.username, 'stranger'].sort());
    remote.requests.length = 0;
    expect(await sync()).toMatchObject({ outcome: 'done', counts: { unchanged: 2, read: 4 } });
    expect(remote.writes()).toEqual([]);
  });

  it('stops to ask when a change to the app would remove most, and a single leaver does not wait', async () => {
    const { remote, app, hire, sync, status, path } = await provision(server);
    const [leaver, bystander] = await several(6, hire);
    const wrong = await server.create('/groups', { name: unique('Wrong') });
    await edit(`/clients/${app.client_id}`, { allowed_groups: [wrong.name] });
    const stop = (await status()).last_result;
    expect(stop).toMatchObject({ outcome: 'stopped', message: expect.stringContaining('6 of 6 accounts') });
    expect(await concernsAbout(path)).toMatchObject([{ kind: 'scim_target_stopped' }]);
    await change(bystander, { given_name: 'Edited' });
    expect(active(remote)).toHaveLength(6);
    await change(leaver, { groups: [] });
    expect(active(remote)).toHaveLength(5);

    const again = await sync({ confirm: stop.id });
    expect(again.outcome, 'it is no longer what was asked').toBe('stopped');
    expect(await sync({ confirm: again.id })).toMatchObject({ outcome: 'done' });
    expect(active(remote)).toEqual([]);
  });

  it('tries a refused removal again while it is stopped', async () => {
    const { remote, app, hire, sync } = await provision(server, { max_disabled_percent: 0 });
    const [leaver, bystander] = await several(2, hire);
    remote.intercept = ({ method }, answer) => (method === 'PATCH' ? { status: 409 } : answer());
    await change(leaver, { enabled: false });
    await edit(`/clients/${app.client_id}`, { enabled: false });
    remote.intercept = undefined;
    expect(await sync()).toMatchObject({ outcome: 'stopped' });
    expect(active(remote)).toMatchObject([{ externalId: bystander.id }]);
  });

  it('removes leavers though the target’s quota never lasts for a whole reading', async () => {
    const { remote, app, hire, status } = await provision(server);
    await several(1, hire);
    remote.intercept = ({ query: { startIndex } }, answer) => {
      if (startIndex === '1') return { status: 200, body: { totalResults: 2, Resources: [{ id: 'first' }] } };
      return startIndex ? { status: 429, headers: { 'retry-after': '180' } } : answer();
    };
    await edit(`/clients/${app.client_id}`, { enabled: false });
    expect(await status()).toMatchObject({ held_until: expect.any(String), last_result: { outcome: 'failed' } });
    await after(3 * MINUTE + SECOND);
    expect(active(remote)).toEqual([]);
  });

  it.each([
    ['the same page for ever', { totalResults: 1e9, Resources: [{ id: 'a' }] }, 'same page again'],
    ['fewer than it says', { totalResults: 5, Resources: [] }, '0 of the 5'],
    ['no list', { hello: 'world' }, 'no SCIM list'],
    ['an id that is a path', { totalResults: 1, Resources: [{ id: '..' }] }, 'no usable id'],
  ])('fails in words on a target that gives %s', async (_, body, words) => {
    const { remote, sync } = await provision(server);
    remote.intercept = () => ({ status: 200, body });
    expect(await sync()).toMatchObject({ outcome: 'failed', message: expect.stringContaining(words) });
  });
});

describe('a target’s settings', () => {
  it('need the token again for another origin, where no id of the old one is used', async () => {
    const { remote, hire, path } = await provision(server);
    await several(1, hire);
    const next = await startScimTarget();
    onTestFinished(next.close);
    const refused = await server.admin.patch(path, { url: next.url });
    expect([refused.status, refused.text]).toEqual([400, expect.stringContaining('another origin')]);
    next.add('Users', { id: remote.users()[0].id, userName: 'unrelated', active: true });
    await edit(path, { url: next.url, token: next.token });
    expect(next.writes().map(({ method }) => method)).toEqual(['POST']);
  });

  it('are tested without following a redirect', async () => {
    const { remote, path } = await provision(server);
    const test = async () => (await server.admin.post(`${path}/test`)).body;
    expect(await test()).toMatchObject({ ok: true });
    await edit(path, { token: 'wrong' });
    expect(await test()).toMatchObject({ ok: false, message: expect.stringContaining('Check the token') });
    remote.intercept = () => ({ status: 307, headers: { location: `${remote.url}/Groups` } });
    expect(await test()).toMatchObject({ ok: false, message: expect.stringContaining('No redirect') });
    expect(remote.requests.filter(({ collection }) => collection === 'Groups')).toEqual([]);
  });

  it('catch up after being switched off', async () => {
    const { remote, hire, path } = await provision(server, { enabled: false });
    await several(1, hire);
    expect([remote.requests, (await server.admin.post(`${path}/sync`)).status]).toEqual([[], 409]);
    await edit(path, { enabled: true });
    expect(active(remote)).toHaveLength(1);
  });

  it('are applied from a file, and a dry run calls no one', async () => {
    const { remote, app, id } = await provision(server);
    const entry = { id, name: 'Chat', url: remote.url, client_id: app.client_id };
    const apply = async (fields, dry_run) =>
      server.admin.post('/configuration/apply', {
        dry_run,
        configuration: { scim_targets: [{ ...entry, ...fields }] },
      });
    remote.requests.length = 0;
    const moved = { url: remote.url.replace('127.0.0.1', 'localhost') };
    expect((await apply(moved, true)).status).toBe(400);
    expect((await apply({ ...moved, token: remote.token }, true)).status).toBe(200);
    expect((await apply({ id: 'new', token: 'new' }, true)).status).toBe(200);
    expect((await apply({ token: remote.token }, false)).body.changes).toEqual([]);
    await server.drainOutbox();
    expect(remote.requests).toEqual([]);
  });

  it.each([
    [{ token: undefined }, 'token'],
    [{ client_id: 'nobody' }, 'there is no client'],
    [{ groups: ['Nowhere'] }, 'there is no group'],
    [{ preset: 'slack', on_removal: 'delete' }, 'deletes no account'],
  ])('refuse %j', async (fields, words) => {
    const { remote, app } = await provision(server, { enabled: false });
    const sound = { name: 'Chat', url: remote.url, token: 'token', client_id: app.client_id };
    const { status, text } = await server.admin.post('/scim-targets', { ...sound, ...fields });
    expect([status, text]).toEqual([400, expect.stringContaining(words)]);
  });
});

describe('a preset', () => {
  it.each([
    ['aws', 105],
    ['slack', 2],
    ['github', 2],
  ])('keeps to the documented rules of %s', async (preset, crowd) => {
    const before = async ({ remote, group }) => {
      for (let index = 0; index < 1001; index++) remote.add('Users', { userName: `theirs${index}`, active: false });
      const users = Array.from({ length: crowd }, () => unique('crowd')).map((username) => ({
        ...{ username, email: `${username}@example.com`, given_name: 'A', family_name: 'B', groups: [group.id] },
      }));
      expect((await server.admin.post('/imports/users', { source: 'old', users })).status).toBe(200);
    };
    const refused = [];
    const engine = (request, store) => {
      const answer = vendorEngine(preset)(request, store);
      if (answer.status >= 400) refused.push(answer.body);
      return answer;
    };
    const { remote, group, hire, sync, failures } = await provision(server, {
      engine,
      preset,
      push_groups: true,
      before,
    });
    const mira = await hire({ username: unique('Mira Okafor of the Long Name') });
    const lacking = await hire({ email: undefined, family_name: undefined });
    await server.drainOutbox();
    expect(await failures()).toMatchObject([{ id: lacking.id, message: expect.stringContaining('needs') }]);
    await change(mira, { family_name: 'Berg', email: `berg@${preset}.example.com` });
    const account = () => remote.users().find(({ name }) => name?.familyName === 'Berg');
    expect(account()).toMatchObject({ active: true, emails: [{ value: `berg@${preset}.example.com` }] });

    remote.group(group.name).members.pop();
    await sync();
    expect(remote.membersOf(group.name)).toHaveLength(crowd + 1);
    await change(mira, { enabled: false });
    expect([account().active, remote.membersOf(group.name).length]).toEqual([false, crowd]);
    remote.requests.length = 0;
    expect(await sync()).toMatchObject({
      outcome: 'done',
      counts: { read: 1002 + crowd, unchanged: crowd, skipped: 1 },
    });
    expect([remote.writes(), refused]).toEqual([[], []]);
  });
});
