import { describe, expect, test } from 'vitest';
import { MINUTE } from '../../src/platform/clock.js';
import { chromiumPath, expectWellMade, signInWith, useChromium } from '../support/chromium.js';
import { useServer } from '../support/server.js';

const DEVICE_CODE = 'urn:ietf:params:oauth:grant-type:device_code';

describe.skipIf(!chromiumPath)('the device pages', () => {
  const server = useServer();
  const chromium = useChromium();

  test('offer a sign-in once the network has used up its attempts', async () => {
    const page = await chromium.newPage();
    await page.goto(`${server.url}/device`);
    const form = await server.browser().open('/device');
    for (let guess = 0; guess < 10; guess++) await form.submit('/device', { user_code: 'BBBB-BBBB' });
    await page.getByLabel('Device code').fill('CCCC-CCCC');
    await page.keyboard.press('Enter');
    await page.getByRole('alert').waitFor();
    await expectWellMade(page, 'device-closed');
    await page.getByRole('link', { name: 'Sign in first' }).click();
    await signInWith(page, await server.createUser());
    expect(await page.getByLabel('Device code').inputValue()).toBe('CCCC-CCCC');
    server.clock.advance(15 * MINUTE);
  });

  test('lead from a mistyped code to a connected device', async () => {
    const user = await server.createUser();
    const tool = await server.createClient({
      client_name: 'Deploy CLI',
      token_endpoint_auth_method: 'none',
      grant_types: [DEVICE_CODE],
      scope: 'openid profile',
    });
    const { device_code, user_code, verification_uri_complete } = (
      await server.asClient(tool, '/device_authorization', {})
    ).body;
    const page = await chromium.newPage();
    await page.goto(`${server.url}/device`);
    await page.getByLabel('Device code').fill('BBBB-BBBB');
    await page.keyboard.press('Enter');
    await page.getByRole('alert').waitFor();
    await expectWellMade(page, 'device-wrong-code');

    await page.goto(verification_uri_complete);
    expect(await page.locator('img.qr').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);
    await expectWellMade(page, 'device-entry');
    await page.getByRole('button', { name: 'Continue' }).click();
    await signInWith(page, user);
    await page.getByText(user_code).waitFor();
    await expectWellMade(page, 'device-consent');

    await page.getByRole('button', { name: 'Allow' }).click();
    await page.getByRole('heading', { name: 'Device connected' }).waitFor();
    await expectWellMade(page, 'device-connected');
    expect((await server.tokens(tool, { grant_type: DEVICE_CODE, device_code })).scope).toBe('openid profile');
  });
});
