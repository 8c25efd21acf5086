import { exec } from 'node:child_process';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ADMIN_PASSWORD } from '../support/api.js';
import { chromiumPath, expectWellMade, photograph, useChromium } from '../support/chromium.js';
import { ConsoleTab } from '../support/console.js';
import { useServer } from '../support/server.js';

describe.skipIf(!chromiumPath)('registering and repairing apps in the console, under an issuer with a path', () => {
  const server = useServer((port) => ({ GRANTKEEP_ISSUER: `http://localhost:${port}/sso` }));
  const chromium = useChromium();
  let tab;
  beforeAll(async () => {
    await server.createApi(['invoices:read']);
    await server.createApi(['stock:read']);
    tab = await ConsoleTab.open(chromium, server, { username: 'grantkeep-admin', password: ADMIN_PASSWORD });
  });
  afterAll(() => tab?.close());

  const snippet = (name = 'the curl line') => tab.page.getByRole('figure', { name, exact: true }).textContent();
  const run = async (line) => JSON.parse((await promisify(exec)(line, { env: { PATH: process.env.PATH } })).stdout);
  const stored = async (id) => (await server.admin.get(`/clients/${encodeURIComponent(id)}`)).body;
  // The apps' redirect URIs lead to a route of the test server that takes any query.
  const callback = () => `${server.url}/health/live`;

  async function register(kind, values, scopes = []) {
    await tab.visit('/clients');
    await tab.follow('New app');
    await tab.follow(kind);
    await tab.fill(values);
    for (const scope of scopes) await tab.add('scope', scope);
    await tab.press('Register');
    await tab.sees('is registered');
  }

  async function openSignIn() {
    const [popup] = await Promise.all([tab.page.context().waitForEvent('page'), tab.follow('Sign in to the app')]);
    return popup;
  }

  async function tradeCode(popup) {
    await popup.click('[name=decision][value=allow]');
    await popup.waitForURL(`${callback()}?*`);
    await tab.page.getByLabel('Paste the address').fill(popup.url());
    await popup.close();
    return run(await snippet());
  }

  test('a new admin registers an app, breaks its redirect URI, finds out why, fixes it and revokes a token', async () => {
    await register('Web app', { client_name: 'Expenses', client_id: 'expenses', redirect_uris: callback() });
    await expectWellMade(tab.page, 'console-registered');
    const secret = await tab.main.locator('.facts > div', { hasText: 'Client secret' }).locator('code').textContent();
    const client = { client_id: 'expenses', client_secret: secret };
    const popup = await openSignIn();
    const signInUrl = await tab.main.getByRole('link', { name: 'Sign in to the app' }).getAttribute('href');
    const { access_token } = await tradeCode(popup);
    expect(await server.isActive(client, access_token)).toBe(true);

    await tab.follow('Go to the app');
    await tab.sees('Leave without copying it?');
    await tab.press('Leave', tab.dialog);
    await tab.fill({ redirect_uris: `https://expenses.example.com/cb\n${server.url}/health/alive/` });
    await tab.save();
    const app = await tab.page.context().newPage();
    const refused = await app.goto(signInUrl);
    const requestId = refused.headers()['x-request-id'];
    expect([refused.status(), await app.textContent('body')]).toEqual([400, expect.stringContaining(requestId)]);

    await tab.page.getByRole('link', { name: 'Overview' }).click();
    await tab.page.getByLabel('Request id').fill(` ${requestId} `);
    await tab.page.keyboard.press('Enter');
    await tab.sees('Redirect URI not registered');
    const side = (name) => tab.main.getByRole('group', { name }).locator('code').first();
    expect(await side('Sent').textContent()).toBe(callback());
    expect(await side('Sent').locator('mark').allTextContents()).toEqual(['live']);
    expect(await side('Registered').locator('mark').allTextContents()).toEqual(['alive/']);

    await tab.follow('Open the app');
    await tab.fill({ redirect_uris: callback() });
    await tab.save();
    await app.goto(signInUrl);
    expect(app.url()).toContain(`${callback()}?code=`);
    await app.close();

    await tab.page.getByRole('link', { name: 'Revoke a token' }).click();
    await tab.fill({ token: `Authorization: Bearer ${access_token}\n` });
    await tab.press('Revoke');
    await tab.sees('The token is revoked');
    expect(await server.isActive(client, access_token)).toBe(false);
    await tab.fill({ token: 'no-token-of-ours' });
    await tab.press('Revoke');
    await tab.sees('Nothing was revoked');
  });

  test('a service’s curl line works, with signs of the shell in its id and scopes of two APIs', async () => {
    const client_id = `o'neil:$HOME+"job"/1`;
    await register('Service', { client_name: 'Nightly job', client_id }, ['invoices:read', 'stock:read']);
    expect(await run(await snippet())).toMatchObject({ token_type: 'Bearer', scope: 'invoices:read' });
    await tab.page.context().grantPermissions(['clipboard-write']);
    await tab.press('Copy the secret');
    await tab.main.getByRole('button', { name: 'Copied' }).waitFor();
    await tab.follow('Go to the app');
    await tab.page.getByRole('heading', { name: 'Nightly job', exact: true }).waitFor();
    expect(await stored(client_id)).toMatchObject({ grant_types: ['client_credentials'], redirect_uris: [] });
  });

  test.each([
    ['Single-page app', 'spa', () => ({ allowed_origins: [server.url], refresh_token_lifetime: 86_400 })],
    ['Native app', 'native', () => ({ allowed_origins: [] })],
  ])('a %s has no secret, must use PKCE, and its curl line works', async (kind, client_id, defaults) => {
    await register(kind, { client_name: kind, client_id, redirect_uris: callback() }, ['invoices:read']);
    expect(await tradeCode(await openSignIn())).toMatchObject({ scope: 'openid profile email invoices:read' });
    const expected = { token_endpoint_auth_method: 'none', require_pkce: true, ...defaults() };
    expect(await stored(client_id)).toMatchObject(expected);
  });

  test('a device’s curl lines get a code, and then wait for the person', async () => {
    await register('Device', { client_name: 'Lobby screen' });
    const { device_code } = await run(await snippet());
    const poll = (await snippet('the second curl line')).replace('DEVICE_CODE', device_code);
    server.clock.advance(6000);
    expect(await run(poll)).toMatchObject({ error: 'authorization_pending' });
  });

  test('the server’s complaint stands at its field, which gets the focus, and nothing typed is lost', async () => {
    await tab.visit('/new/app?kind=single-page');
    await tab.fill({ client_name: 'Shop', redirect_uris: 'https://shop.example.com/cb\nhttps://*.example.com/cb' });
    await tab.press('Register');
    await tab.sees('Entry 2 must not hold a wildcard', tab.field('redirect_uris'));
    await tab.field('redirect_uris').locator('textarea:focus[aria-invalid=true]').waitFor();
    expect(await tab.input('client_name').inputValue()).toBe('Shop');
    await expectWellMade(tab.page, 'console-field-error');
    await tab.follow('Kinds of app');
    await tab.press('Leave', tab.dialog);
  });

  test('an edit is saved on top of one that came between', async () => {
    const { client_id } = await server.createClient();
    await tab.visit(`/clients/${client_id}/security`);
    await tab.fill({ access_token_lifetime: 'soon' });
    await tab.press('Save');
    await tab.sees('Must be a time such as', tab.field('access_token_lifetime'));
    await tab.fill({ access_token_lifetime: '2 hours' });
    await server.admin.patch(`/clients/${client_id}`, { refresh_grace: 60 });
    await tab.follow('Secrets');
    await tab.sees('Leave without saving?');
    await tab.press('Cancel', tab.dialog);
    await tab.save();
    expect(await stored(client_id)).toMatchObject({ access_token_lifetime: 7200, refresh_grace: 60 });
  });

  test('a secret is shown once, ends at the local time that was set, and can be removed', async () => {
    const { client_id } = await server.createClient();
    await tab.visit(`/clients/${client_id}/secrets`);
    await tab.press('Add secret');
    await tab.fill({ expires_at: '2099-07-01T12:00' });
    await tab.press('Add', tab.dialog);
    const client = { client_id, client_secret: await snippet('secret') };
    await tab.press('Done', tab.dialog);
    await server.tokens(client, { grant_type: 'client_credentials' });
    const { items } = (await server.admin.get(`/clients/${client_id}/secrets`)).body;
    expect(items.map(({ expires_at }) => expires_at && Date.parse(expires_at))).toEqual([
      null,
      Date.parse('2099-07-01T10:00Z'),
    ]);
    await tab.confirm('Remove', tab.row(items[1].id));
    expect((await server.token(client, { grant_type: 'client_credentials' })).status).toBe(401);
  });

  test('a new claim mapping shows in the preview, and leaves the others as they were', async () => {
    const kept = { claim: 'realm_access.roles', from: 'roles', namespace: '', only: [] };
    const { client_id } = await server.createClient({ scope: 'openid', claim_mappings: [kept] });
    await server.create('/users', { username: 'mapped', attributes: { desk: 'B-12' } });
    await tab.visit(`/clients/${client_id}/claims`);
    await tab.press('Add mapping');
    const mapping = tab.main.getByRole('group', { name: 'mapping 2' });
    await mapping.getByLabel('From').fill('attributes.desk');
    await mapping.getByLabel('Claim').fill('seat');
    await tab.save();
    expect((await stored(client_id)).claim_mappings).toEqual([kept, { claim: 'seat', from: 'attributes.desk' }]);
    await tab.page.getByPlaceholder('Pick a user').pressSequentially('map');
    await tab.page.getByRole('option', { name: 'mapped' }).click();
    expect(JSON.parse(await snippet('the claims: ID token'))).toMatchObject({ seat: 'B-12' });
  });

  test('every setting that the API has for a client has a field', async () => {
    const { client_id } = await server.createClient();
    const shown = [];
    for (const section of ['settings', 'claims', 'security']) {
      await tab.visit(`/clients/${client_id}/${section}`);
      if (section === 'security') await tab.input('token_endpoint_auth_method').selectOption('private_key_jwt');
      shown.push(...(await tab.page.$$eval('[data-field]', (fields) => fields.map(({ dataset }) => dataset.field))));
    }
    await tab.press('Discard');
    const { properties } = (await server.fetch('/admin/v1/openapi.json')).body.components.schemas.ClientInput;
    // These three have buttons or screens of their own.
    expect([...shown, 'client_id', 'client_secret', 'enabled'].sort()).toEqual(Object.keys(properties).sort());
  });

  test('it asks before an app or a scope admits fewer people, and not before it admits more', async () => {
    for (const name of ['Sales', 'Support']) await server.create('/groups', { name });
    const { client_id } = await server.createClient();
    await tab.visit(`/clients/${client_id}`);
    await tab.add('allowed_groups', 'Sales');
    await tab.press('Save');
    await tab.sees('People outside these groups can no longer use it. Everyone’s access tokens', tab.dialog);
    await tab.loaded();
    await photograph(tab.page, 'console-first-allowed-group');
    expect((await stored(client_id)).allowed_groups).toEqual([]);
    await tab.press('Save', tab.dialog);
    await tab.saved();
    await tab.dialog.waitFor({ state: 'detached' });
    await tab.add('allowed_groups', 'Support');
    await tab.save();
    expect((await stored(client_id)).allowed_groups.sort()).toEqual(['Sales', 'Support']);

    await server.create('/roles', { name: 'clerk' });
    await tab.visit(`/apis/${(await server.createApi(['orders:read'])).id}`);
    await tab.main.getByRole('combobox', { name: 'Only for these roles' }).fill('clerk');
    await tab.page.keyboard.press('Enter');
    expect(await tab.confirm('Save')).toContain('People without the roles that a scope now needs lose it.');
  });
});
