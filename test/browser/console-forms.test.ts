import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ADMIN_PASSWORD } from '../support/api.js';
import { chromiumPath, expectWellMade, useChromium } from '../support/chromium.js';
import { ConsoleTab } from '../support/console.js';
import { useServer } from '../support/server.js';

describe.skipIf(!chromiumPath)('the console’s forms', () => {
  const server = useServer();
  const chromium = useChromium();
  let tab;
  beforeAll(async () => {
    tab = await ConsoleTab.open(chromium, server, { username: 'grantkeep-admin', password: ADMIN_PASSWORD });
  });
  afterAll(() => tab?.close());

  const stored = async (path) => (await server.admin.get(path)).body;
  const question = () => tab.page.getByRole('dialog', { name: /^Leave without/ });
  const escape = () => tab.page.keyboard.press('Escape');

  test('a date with no time is refused, and neither it nor an uncopied secret is lost to Escape', async () => {
    const { client_id } = await server.createClient();
    await tab.visit(`/clients/${client_id}/secrets`);
    await tab.press('Add secret');
    await tab.input('expires_at').pressSequentially('07012099');
    await tab.press('Add', tab.dialog);
    await tab.sees('Needs both a date and a time');
    await escape();
    await question().waitFor();
    await expectWellMade(tab.page, 'console-leave-dialog');
    await escape();
    await question().waitFor({ state: 'detached' });

    await tab.fill({ expires_at: '2099-07-01T12:00' });
    await tab.dialog.getByRole('button', { name: 'Add' }).dblclick({ delay: 60 });
    await tab.sees('Copy the secret now');
    await escape();
    await tab.press('Cancel', question());
    await tab.page.context().grantPermissions(['clipboard-write']);
    await tab.press('Copy secret', tab.dialog);
    await tab.dialog.getByRole('button', { name: 'Copied' }).waitFor();
    await escape();
    await tab.dialog.waitFor({ state: 'detached' });
    const ends = (await stored(`/clients/${client_id}/secrets`)).items.map(({ expires_at }) => expires_at);
    expect(ends.toSorted()).toEqual([expect.stringMatching(/^2099-07-01T10:00/), null]);
  });

  test('a filter says that half a date is not applied', async () => {
    await tab.visit('/events');
    await tab.main.getByLabel('From', { exact: true }).pressSequentially('07012099');
    await tab.sees('Not applied');
    await expectWellMade(tab.page, 'console-half-date');
  });

  test('two admins’ changes both stand, and only one value that both changed asks', async () => {
    const [a, b, c] = ['a', 'b', 'c'].map((host) => `https://${host}.example/cb`);
    const path = `/clients/${(await server.createClient({ redirect_uris: [a], scope: 'openid' })).client_id}`;
    await tab.visit(path);
    await tab.fill({ redirect_uris: `${a}\n${b}`, client_name: 'Mine' });
    await tab.add('scope', 'email');
    await server.admin.patch(path, { redirect_uris: [a, c], scope: 'openid phone', client_name: 'Theirs' });
    await tab.press('Save');
    expect(await tab.main.getByLabel('Name (theirs)').inputValue()).toBe('Theirs');
    await expectWellMade(tab.page, 'console-clash');
    await tab.press('Take theirs');
    await tab.save();
    const both = { redirect_uris: [a, c, b], scope: 'openid phone email', client_name: 'Theirs' };
    expect(await stored(path)).toMatchObject(both);
  });

  test('a membership that was given meanwhile stands', async () => {
    const { id } = await server.createUser({ password: undefined });
    const [, theirs] = [await server.create('/groups', { name: 'A' }), await server.create('/groups', { name: 'B' })];
    await tab.visit(`/users/${id}`);
    await tab.add('groups', 'A');
    await server.admin.put(`/groups/${theirs.id}/members/${id}`);
    await tab.save();
    expect((await stored(`/users/${id}`)).groups.toSorted()).toEqual(['A', 'B']);
  });

  test('a name that matches nothing is warned of below its field, and on the overview', async () => {
    const { client_id } = await server.createClient({ client_name: 'Careless' });
    await tab.visit(`/clients/${client_id}`);
    await tab.add('default_scope', 'emial');
    await tab.save();
    await tab.sees('"emial" is not among the app’s scopes', tab.field('default_scope'));
    await expectWellMade(tab.page, 'console-warning');
    await tab.visit('/');
    await tab.sees('emial', tab.row('Careless'));
    await expectWellMade(tab.page, 'console-unknown-name');
  });

  test('a request id is found in its pasted line', async () => {
    const id = (await server.fetch('/authorize?client_id=nobody')).headers.get('x-request-id');
    await tab.visit('/');
    await tab.main.getByLabel('Request id').fill(`Request ID ${id}`);
    await tab.press('Look up');
    await tab.page.waitForURL(`**/refusals/${id}`);
  });

  test('a complaint speaks in labels, and a half-filled new record asks before it is left', async () => {
    await tab.visit('/new/connection');
    await tab.follow(/^OpenLDAP/);
    await tab.fill({ name: 'Plain', urls: 'ldap://127.0.0.1:1', users_dn: 'dc=example' });
    await tab.press('Create connection');
    await tab.sees('or set “Use StartTLS”', tab.field('urls'));
    await tab.follow('Kinds of connection');
    await tab.press('Cancel', question());
    await tab.press('Sign out', tab.page);
    await tab.press('Cancel', question());
    expect(await tab.input('name').inputValue()).toBe('Plain');
    const [asked] = await Promise.all([tab.page.waitForEvent('dialog'), tab.page.reload()]);
    expect(asked.type()).toBe('beforeunload');
  });

  test('what was typed outlasts a lapsed sign-in, but for a password', async () => {
    const user = await server.createUser({ roles: ['grantkeep:admin'] });
    const own = await ConsoleTab.open(chromium, server, user, '/new/user');
    await own.fill({ username: 'half-typed', password: 'never to be stored' });
    await server.admin.post('/revocations', { user_id: user.id });
    await own.press('Create user');
    await own.sees('You are signed out');
    expect(await own.page.evaluate(() => JSON.stringify(sessionStorage))).not.toContain('never to be stored');
    await own.press('Sign in again');
    await own.signIn(user);
    await own.sees('What you had typed is back');
    expect(await own.input('username').inputValue()).toBe('half-typed');
    await own.close();
  });
});
