import { describe, expect, test } from 'vitest';
import { ADMIN_PASSWORD } from '../support/api.js';
import { chromiumPath, expectWellMade, signInWith, useChromium } from '../support/chromium.js';
import { ConsoleTab } from '../support/console.js';
import { useServer } from '../support/server.js';

describe.skipIf(!chromiumPath)('API keys', () => {
  const server = useServer();
  const chromium = useChromium();

  test('a person makes a key and sees it in Chinese, and an admin revokes it', async () => {
    const scopes = [{ name: 'reports:read', description: 'Read reports' }, 'reports:write'];
    const api = await server.createApi(scopes, { name: 'Reports', allow_api_keys: true });
    await server.createApi(['tickets'], { name: 'Tickets', allow_api_keys: true });
    const user = await server.createUser();
    const page = await chromium.newPage();
    await page.goto(`${server.url}/account`);
    await signInWith(page, user);
    await page.getByRole('link', { name: 'Make a key' }).click();
    await page.getByLabel('Name of the key').fill('Nightly report');
    await page.getByLabel('Read reports').check();
    await page.getByRole('button', { name: 'Make the key' }).click();
    const headers = { authorization: `Bearer ${await page.locator('.copyable code').textContent()}` };
    const status = async () => (await server.fetch(`/check/${api.id}/reports:read`, { headers })).status;
    await expectWellMade(page, 'api-key-new');
    expect(await status()).toBe(200);
    await server.admin.patch(`/users/${user.id}`, { locale: 'zh-CN' });
    await page.getByRole('link', { name: 'I have copied it' }).click();
    await page.getByRole('button', { name: '撤销密钥: Nightly report' }).waitFor();
    await expectWellMade(page, 'api-keys');

    const tab = new ConsoleTab(await chromium.newPage({ reducedMotion: 'reduce' }), server);
    await tab.page.goto(tab.url);
    await tab.signIn({ username: 'grantkeep-admin', password: ADMIN_PASSWORD });
    await tab.go(`/users/${user.id}/apps`);
    await tab.main.getByText('Nightly report').waitFor();
    await expectWellMade(tab.page, 'console-api-keys');
    await tab.press('Revoke key');
    await tab.press('Revoke key', tab.page.getByRole('dialog'));
    await tab.main.getByText('Nightly report').waitFor({ state: 'detached' });
    expect(await status()).toBe(401);
  });
});
