import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { userWithApp } from '../support/authenticator-app.js';
import { chromiumPath, expectWellMade, useChromium } from '../support/chromium.js';
import { ConsoleTab } from '../support/console.js';
import { WRONG } from '../support/guessing.js';
import { connectScim } from '../support/scim.js';
import { useServer } from '../support/server.js';

describe.skipIf(!chromiumPath)('the help desk in the console', () => {
  const server = useServer();
  const chromium = useChromium();
  const refused = [];
  let tab, staff;
  beforeAll(async () => {
    staff = await server.createUser({ roles: ['grantkeep:helpdesk'] });
    tab = await ConsoleTab.open(chromium, server, staff);
    tab.page.on('response', (response) => response.status() === 403 && refused.push(response.url()));
  });
  afterAll(() => tab?.close());
  const buttons = () => tab.main.locator('button').allTextContents();

  test('lands on Users, and has nothing else', async () => {
    await tab.page.waitForURL(`${tab.url}/users`);
    await tab.page.reload();
    await tab.row(staff.username).waitFor();
    expect(await tab.page.locator('nav[aria-label=Main] a').allTextContents()).toEqual(['Users']);
    await tab.visit('/clients');
    await tab.sees('Your role does not allow this');
    expect(refused).toEqual([]);
  });

  test('sees first why someone cannot sign in, and puts it right', async () => {
    const group = await server.create('/groups', { name: 'Finance' });
    const email = 'ada@example.com';
    const { user } = await userWithApp(server, { username: email, email, name: 'Ada Lovelace', groups: [group.id] });
    const client = await server.createClient();
    const guess = { grant_type: 'password', username: email, ...WRONG };
    while ((await server.token(client, guess)).status !== 429);
    await tab.visit(`/users/${user.id}`);
    await tab.sees('by wrong passwords, until');
    expect((await tab.main.textContent()).split(email)).toHaveLength(2);
    await expectWellMade(tab.page, 'console-help-desk');

    await tab.confirm('Unlock');
    await tab.sees('Nothing on the account keeps them out');
    await tab.confirm('Remove');
    await tab.confirm('Sign out everywhere');
    await tab.confirm('Demand a new password');
    await tab.sees('must be changed at the next sign-in');
    await tab.press('One-time link');
    await tab.press('Create link', tab.dialog);
    await tab.sees('Hand it over as you would a password');
    await tab.page.reload();
    await tab.sees('Last refusals');

    for (const name of ['sessions', 'profile', 'groups']) await tab.visit(`/users/${user.id}/${name}`);
    await tab.sees('grantkeep-admin', tab.row('Finance'));
    await expectWellMade(tab.page, 'console-user-groups');
    expect(refused).toEqual([]);
  });

  test('reads who disabled someone, and their source, by name', async () => {
    const person = await (await connectScim(server, { name: 'Workday' })).addUser({ active: false });
    await tab.visit(`/users/${person.id}/sources`);
    await tab.row('Workday').waitFor();
    await tab.sees('Disabled by Workday', tab.main.locator('.heading').first());
    await tab.visit(`/users/${person.id}/profile`);
    await expectWellMade(tab.page, 'console-help-desk-profile');
    expect(refused).toEqual([]);
  });

  test('an admin has the same answer, a tab away from the profile', async () => {
    const boss = await ConsoleTab.open(chromium, server, await server.createUser({ roles: ['grantkeep:admin'] }));
    await boss.visit(`/users/${(await server.createUser({ enabled: false, password: undefined })).id}`);
    await boss.follow('Sign-in');
    await boss.sees('They have no password yet');
    await expectWellMade(boss.page, 'console-user-sign-in');
    await boss.close();
  });

  test('is offered nothing for a holder of an admin role', async () => {
    await tab.visit(`/users/${staff.id}`);
    await tab.sees('only an admin can help them');
    expect(await buttons()).toEqual([]);
    await tab.visit(`/users/${staff.id}/sessions`);
    expect([await buttons(), refused]).toEqual([[], []]);
  });
});
