import { readFile } from 'node:fs/promises';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ADMIN_PASSWORD } from '../support/api.js';
import { userWithApp } from '../support/authenticator-app.js';
import { chromiumPath, expectWellMade, photograph, useChromium } from '../support/chromium.js';
import { ConsoleTab } from '../support/console.js';
import { useServer } from '../support/server.js';

describe.skipIf(!chromiumPath)('people and their access in the console', () => {
  const server = useServer();
  const chromium = useChromium();
  let tab, client;
  beforeAll(async () => {
    client = await server.createClient({ scope: 'openid' });
    tab = await ConsoleTab.open(
      chromium,
      server,
      { username: 'grantkeep-admin', password: ADMIN_PASSWORD },
      '/users?q=grant',
    );
  });
  afterAll(() => tab?.close());

  const firstCells = () => tab.main.locator('tbody td:first-child a').allTextContents();

  test('signing in leads back to the deep link, and a reload needs no new sign-in', async () => {
    expect(tab.page.url()).toBe(`${tab.url}/users?q=grant`);
    await tab.page.reload();
    await tab.row('grantkeep-admin').waitFor();
    expect(await tab.main.getByRole('searchbox').inputValue()).toBe('grant');
    expect((await server.admin.get('/authorizations?client_id=grantkeep-console')).body.items).toHaveLength(1);
  });

  test('the server searches and pages, the address keeps the place, and the keyboard is enough', async () => {
    const names = Array.from({ length: 27 }, (_, index) => `clerk-${String(index).padStart(2, '0')}`);
    for (const username of names) await server.create('/users', { username });
    await tab.visit('/roles');
    await tab.visit('/users');
    await tab.page.locator('main:focus').waitFor();
    await tab.page.keyboard.press('/');
    await tab.page.keyboard.type('CLERK');
    await tab.page.waitForURL('**/users?q=CLERK');
    await expect.poll(firstCells, { timeout: 20_000 }).toEqual(names.slice(0, 25));
    await tab.loaded();
    await tab.press('Next');
    await tab.row('clerk-26').waitFor();
    await tab.page.reload();
    await tab.row('clerk-26').waitFor();
    expect(await firstCells()).toEqual(names.slice(25));
    await tab.press('Previous');
    await tab.row('clerk-00').waitFor();
    for (const key of ['/', 'ArrowDown', 'ArrowDown', 'ArrowDown', 'ArrowUp', 'Enter'])
      await tab.page.keyboard.press(key);
    await tab.page.getByRole('heading', { name: 'clerk-01' }).waitFor();
  });

  test('one button ends all of a person’s access, and first says how much that is', async () => {
    const user = await server.createUser({ id: "f:0b9f5d1c:o'neil+1@example.com|x" });
    const tokens = [await server.codeTokens(client, user), await server.passwordTokens(client, user)];
    await tab.visit(`/users/${encodeURIComponent(user.id)}/sessions`);
    expect(await tab.confirm('End all access')).toContain('This affects 1 session, 2 authorizations and 1 app.');
    await tab.sees('Not signed in anywhere');
    for (const { access_token } of tokens) expect(await server.isActive(client, access_token)).toBe(false);

    await tab.follow('History');
    await tab.sees('grantkeep-admin', tab.row('user.revoked'));
  });

  test('one session can be ended, and a lost factor removed', async () => {
    const { user } = await userWithApp(server);
    await tab.visit(`/users/${user.id}/sessions`);
    await tab.confirm('Sign out');
    await tab.sees('Not signed in anywhere');
    await tab.follow('Factors');
    await tab.confirm('Remove', tab.row('Authenticator app'));
    await tab.sees('No second factor');
  });

  test('a search for a request id leads to the reason: a refresh token that was used again', async () => {
    const { refresh_token } = await server.passwordTokens(client, await server.createUser());
    await server.refresh(client, refresh_token);
    server.clock.advance(31_000);
    const { headers } = await server.refresh(client, refresh_token);
    await tab.visit(`/refusals?q=${headers.get('x-request-id')}`);
    await tab.follow('Refresh token reused');
    await tab.sees('its whole family was revoked');
  });

  test('a role, a group and a user are made, joined, changed and deleted', async () => {
    await tab.visit('/new/role');
    await tab.fill({ name: 'billing/approver 100%' });
    await tab.press('Create role');
    await tab.page.getByRole('heading', { name: 'billing/approver 100%' }).waitFor();
    await tab.loaded();
    await tab.visit('/new/group');
    await tab.fill({ name: 'Finance, Berlin' });
    await tab.add('roles', 'billing/approver 100%');
    await tab.press('Create group');
    await tab.sees('No members yet');
    const { id } = await server.create('/users', { username: 'ines', name: 'Ines', attributes: { desk: 1, floor: 2 } });
    await tab.press('Add member');
    await tab.input('user_id').pressSequentially('ine');
    await tab.page.getByRole('option', { name: 'ines' }).click();
    await tab.press('Add', tab.dialog);
    await tab.follow('ines');
    await tab.fill({ name: '', attributes: '{ "desk": 3 }' });
    await tab.save();
    const { body } = await server.admin.get(`/users/${id}`);
    expect([body.name, body.attributes, body.effective_roles]).toEqual([null, { desk: 3 }, ['billing/approver 100%']]);

    await tab.press('One-time link');
    await tab.press('Create link', tab.dialog);
    const link = await tab.dialog.getByRole('figure').textContent();
    await tab.press('Done', tab.dialog);
    expect(await (await fetch(link)).text()).toContain('type="password"');

    await tab.visit('/roles?q=billing');
    await tab.follow('billing/approver');
    expect(await tab.confirm('Delete')).toContain('This affects 1 person, 1 group and 0 apps.');
    await tab.page.waitForURL('**/roles');
    expect((await server.admin.get(`/users/${id}`)).body.effective_roles).toEqual([]);
  });

  test('filters stay in the address, a role lists its holders, and a picker tells namesakes apart', async () => {
    await server.create('/roles', { name: 'payer' });
    const group = await server.create('/groups', { name: 'Treasury', roles: ['payer'] });
    const anna = (username, more) => server.create('/users', { username, name: 'Anna Öberg', ...more });
    await anna('ao1', { email: 'anna@sales.example', groups: [group.id] });
    await anna('ao2', { email: 'anna@legal.example', roles: ['payer'], enabled: false });
    const pick = async (filter, name) => {
      await tab.main.getByPlaceholder(filter).click();
      await tab.page.getByRole('option', { name }).click();
    };
    await tab.visit('/users');
    await pick('Any role', 'payer');
    await pick('Any status', 'Disabled');
    await tab.page.waitForURL('**/users?role=payer&enabled=false');
    await tab.page.reload();
    await expect.poll(firstCells, { timeout: 10_000 }).toEqual(['ao2']);
    await expectWellMade(tab.page, 'console-users-filtered');

    await tab.visit('/roles/payer');
    expect(await tab.row('ao1').textContent()).toContain('Through a group');
    expect(await tab.row('ao2').textContent()).toContain('Directly');
    await expectWellMade(tab.page, 'console-role-holders');

    await tab.visit(`/groups/${group.id}`);
    await tab.press('Add member');
    await tab.input('user_id').pressSequentially('oberg');
    await tab.page.getByRole('option', { name: 'grantkeep-admin' }).waitFor({ state: 'detached' });
    await tab.page.getByRole('option', { name: 'Anna Öberg anna@legal.example' }).click();
    await expect.poll(() => tab.input('user_id').inputValue()).toBe('Anna Öberg (anna@legal.example · ao2)');
    await tab.press('Add', tab.dialog);
    await tab.row('ao2').waitFor();
  });

  test('the last admin cannot be disabled, and the dialog says why', async () => {
    await tab.visit('/users?q=grantkeep');
    await tab.follow('grantkeep-admin');
    await tab.press('Disable');
    await tab.press('Disable', tab.dialog);
    await tab.sees('would remove the last admin', tab.dialog.getByRole('alert'));
    await expectWellMade(tab.page, 'console-confirm');
    await tab.page.keyboard.press('Escape');
    await tab.main.locator('button:focus', { hasText: 'Disable' }).waitFor();
  });

  test('the audit log shows before and after, and downloads what the filters match', async () => {
    const { id } = await server.create('/users', { username: 'renamed', name: 'Old Name' });
    await server.admin.patch(`/users/${id}`, { name: 'New Name' });
    await tab.visit(`/events?user_id=${id}&q=user.updated`);
    await tab.press('Details');
    expect(await tab.dialog.locator('tbody td').allTextContents()).toEqual(['name', 'Old Name', 'New Name']);
    await expectWellMade(tab.page, 'console-event');
    await tab.press('Close', tab.dialog);
    const [download] = await Promise.all([tab.page.waitForEvent('download'), tab.press('JSON lines')]);
    const lines = (await readFile(await download.path(), 'utf8')).trim().split('\n');
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([{ type: 'user.updated', user_id: id }]);
  });

  describe('roles', () => {
    const NEUTRAL = ['Look up', 'Export', 'CSV', 'JSON lines', 'Details', 'Next', 'Previous', 'Payload', ''];
    let person, paths;
    beforeAll(async () => {
      person = await server.createUser();
      await server.codeTokens(client, person);
      const [group, api] = [await server.create('/groups', { name: 'Watched' }), await server.createApi(['watched'])];
      await server.admin.put(`/groups/${group.id}/members/${person.id}`);
      paths = [
        ...[
          '/',
          '/clients',
          '/keys',
          '/webhooks',
          '/new/app',
          '/new/user',
          '/revoke',
          `/apis/${api.id}`,
          `/groups/${group.id}`,
        ],
        ...['settings', 'secrets', 'claims'].map((name) => `/clients/${client.client_id}/${name}`),
        ...['profile', 'sessions', 'apps', 'consents'].map((name) => `/users/${person.id}/${name}`),
      ];
    });

    async function offeredTo(staff) {
      const offered = new Set();
      for (const path of paths) {
        await staff.visit(path);
        for (const name of await staff.main.locator('button, a[href*="/new/"]').allTextContents()) offered.add(name);
        const editable = staff.main.locator(
          '[data-field] :is(input, textarea, select):visible:enabled:not([readonly])',
        );
        if ((await editable.count()) > 0) offered.add(`fields at ${path}`);
      }
      return [...offered].filter((name) => !NEUTRAL.includes(name)).sort();
    }

    test('an auditor is offered nothing that changes anything, and can sign out', async () => {
      const staff = await ConsoleTab.open(chromium, server, await server.createUser({ roles: ['grantkeep:auditor'] }));
      expect(await offeredTo(staff)).toEqual([]);
      expect(await staff.page.getByRole('link', { name: 'Revoke a token' }).count()).toBe(0);
      await staff.press('Sign out', staff.page);
      await staff.page.locator('[name=password]').waitFor();
      await staff.close();
    });

    test('support staff may only revoke and sign people out, and are out when they lose the role', async () => {
      const user = await server.createUser({ roles: ['grantkeep:support'] });
      const staff = await ConsoleTab.open(chromium, server, user);
      expect(await offeredTo(staff)).toEqual([
        ...['End all access', 'Revoke', 'Revoke all tokens', 'Sign out', 'Sign out everywhere', 'Withdraw'],
        'fields at /revoke',
      ]);
      await staff.confirm('Withdraw');
      expect((await server.admin.get(`/users/${person.id}/consents`)).body.items).toEqual([]);

      await server.admin.patch(`/users/${user.id}`, { roles: [] });
      await staff.go('/groups');
      await staff.sees('You are signed out');
      await staff.press('Sign in again');
      await staff.page.click('[name=decision][value=allow]');
      await staff.sees('The console is for admins');
      await expectWellMade(staff.page, 'console-no-role');
      await staff.close();
    });
  });

  test('an access token that has run out is renewed unseen', async () => {
    server.clock.advance(10 * 60_000);
    await server.create('/groups', { name: 'Latecomers' });
    await tab.visit('/groups?q=late');
    await tab.row('Latecomers').waitFor();
  });

  test('every tab of a person is in sight, however wide the window', async () => {
    await tab.visit(`/users/${(await server.createUser()).id}`);
    const tabs = tab.main.getByRole('navigation', { name: 'Sections' });
    for (const width of [700, 1100, 1280]) {
      await tab.page.setViewportSize({ width, height: 800 });
      await photograph(tab.page, `console-user-tabs-${width}`);
      expect(await tabs.evaluate((one) => one.scrollWidth - one.clientWidth), `${width} px`).toBe(0);
    }
  });
});
