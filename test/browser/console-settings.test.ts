import { readFile } from 'node:fs/promises';
import { decodeProtectedHeader } from 'jose';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { escapeReferences } from '../../src/cli/configuration/references.js';
import { ADMIN_PASSWORD } from '../support/api.js';
import { chromiumPath, expectWellMade, useChromium } from '../support/chromium.js';
import { ConsoleTab } from '../support/console.js';
import { useServer } from '../support/server.js';

describe.skipIf(!chromiumPath)('APIs, keys, webhooks and trust in the console', () => {
  const server = useServer({ GRANTKEEP_ALLOW_PRIVATE_WEBHOOKS: 'true' });
  const chromium = useChromium();
  let tab;
  beforeAll(async () => {
    tab = new ConsoleTab(await chromium.newPage({ reducedMotion: 'reduce' }), server);
    await tab.page.goto(`http://127.0.0.1:${server.port}/console/apis?q=x`);
    await tab.signIn({ username: 'grantkeep-admin', password: ADMIN_PASSWORD });
  });
  afterAll(() => tab?.close());

  const heading = (name) => tab.page.getByRole('heading', { name, exact: true, level: 1 }).waitFor();

  test('a visit by another name of the host goes on at the issuer', () => {
    expect(tab.page.url()).toBe(`${tab.url}/apis?q=x`);
  });

  test('an API is registered with scopes, and taking one away first says how many apps that affects', async () => {
    await tab.visit('/new/api');
    await tab.fill({ identifier: 'https://stock.example.com', id: 'stock', name: 'Stock' });
    for (const [index, scope] of ['stock:read', 'stock:write'].entries()) {
      await tab.press('Add scope');
      await tab.main
        .getByRole('group', { name: `scope ${index + 1}` })
        .getByRole('textbox', { name: 'Scope' })
        .fill(scope);
    }
    await tab.press('Create API');
    await heading('Stock');
    const { client_id } = await server.createClient({ scope: 'stock:read stock:write' });
    await server.createClient({ scope: 'stock:read' });
    await tab.press('Remove scope 2');
    expect(await tab.confirm('Save')).toMatch(/Every app loses stock:write\..*This affects 1 app\./);
    await tab.saved();
    expect((await server.admin.get(`/clients/${client_id}`)).body.scope).toBe('stock:read');
  });

  test('the configuration downloads as the command exports it', async () => {
    await server.create('/roles', { name: 'sly', description: '${SECRET}' });
    await tab.visit('/clients');
    const [download] = await Promise.all([tab.page.waitForEvent('download'), tab.press('Export')]);
    const saved = await readFile(await download.path(), 'utf8');
    expect(saved).toBe(`${JSON.stringify((await server.admin.get('/configuration')).body, escapeReferences, 2)}\n`);
    expect(JSON.parse(saved)).toMatchObject({ apis: [{ id: 'stock' }], roles: [{ description: '$${SECRET}' }] });
  });

  test('an app trades its secret for a trusted issuer’s workload, and gets a new one on going back', async () => {
    const workload = { issuer: 'https://k8s.example.com', subject: 'billing:worker', audience: 'grantkeep' };
    await tab.visit('/new/trusted-issuer');
    await tab.fill({ issuer: workload.issuer, name: 'Cluster', jwks: '{ keys' });
    await tab.press('Trust this issuer');
    await tab.sees('Is not JSON', tab.field('jwks'));
    await tab.fill({ jwks: '' });
    await tab.press('Trust this issuer');
    await heading('Cluster');

    const { client_id } = await server.createClient();
    await tab.visit(`/clients/${client_id}/security`);
    await tab.input('token_endpoint_auth_method').selectOption('private_key_jwt');
    await tab.press('Add workload');
    for (const [name, value] of Object.entries(workload))
      await tab.field('workload_identities').getByLabel(name).first().fill(value);
    expect(await tab.confirm('Save')).toContain('Its secrets are removed.');
    await tab.saved();
    expect((await server.admin.get(`/clients/${client_id}`)).body.workload_identities).toEqual([workload]);

    await tab.input('token_endpoint_auth_method').selectOption('');
    await tab.press('Remove workload 1');
    await tab.press('Save');
    const client_secret = await tab.dialog.getByRole('figure').textContent();
    await tab.press('Done', tab.dialog);
    await server.tokens({ client_id, client_secret }, { grant_type: 'client_credentials' });
  });

  test('a new webhook shows its secret once, and can be switched off and deleted', async () => {
    await tab.visit('/new/webhook');
    await tab.fill({ url: `${server.url}/hook`, description: 'Payroll' });
    for (const type of ['user.disabled', 'group.*']) await tab.add('event_types', type);
    await tab.press('Create webhook');
    expect(await tab.dialog.getByRole('figure').textContent()).toMatch(/^whsec_.{32,}/);
    await expectWellMade(tab.page, 'console-shown-once');
    await tab.press('Done', tab.dialog);
    await tab.follow('Settings');
    await tab.main.getByRole('switch', { name: 'Send events' }).uncheck();
    await tab.save();
    const all = async () => (await server.admin.get('/webhooks')).body.items;
    expect(await all()).toMatchObject([{ enabled: false, event_types: ['user.disabled', 'group.*'] }]);
    await tab.fill({ description: 'Not worth saving' });
    await tab.confirm('Delete');
    await tab.sees('No webhooks yet');
    expect(await all()).toEqual([]);
  });

  test('dropping a key ends its tokens, and the console renews its own', async () => {
    const client = await server.createClient();
    const { access_token } = await server.tokens(client, { grant_type: 'client_credentials' });
    const { kid } = decodeProtectedHeader(access_token);
    await tab.visit('/keys');
    expect(await tab.confirm('Drop', tab.row(kid))).toContain('Every ES256 token that it has signed');
    await tab.row(kid).waitFor({ state: 'detached' });
    expect(await tab.main.locator('tbody tr', { hasText: 'ES256' }).count()).toBe(2);
    expect(await server.isActive(client, access_token)).toBe(false);
  });

  test('on a phone the menu opens and leads on, and the choice of colours is kept', async () => {
    await tab.page.setViewportSize({ width: 360, height: 740 });
    await tab.press('Menu', tab.page);
    await tab.press('Use dark colours', tab.page);
    await tab.page.getByRole('link', { name: 'Groups' }).click();
    await heading('Groups');
    expect(await tab.page.getByRole('link', { name: 'Roles' }).isVisible()).toBe(false);
    await tab.page.reload();
    await heading('Groups');
    expect(await tab.page.getAttribute('html', 'data-mantine-color-scheme')).toBe('dark');
  });
});
