import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { HOUR } from '../../src/platform/clock.js';
import { AuthenticatorApp, userWithApp } from '../support/authenticator-app.js';
import { chromiumPath, expectWellMade, signInWith, useChromium } from '../support/chromium.js';
import { useServerWithMail } from '../support/mailbox.js';

describe.skipIf(!chromiumPath)('in Chromium, on a slow connection', () => {
  const { server } = useServerWithMail();
  const chromium = useChromium();
  const heading = (page, name) => page.getByRole('heading', { name }).waitFor();

  /** Gives the number of forms that left. The second click cancels the first request, whose answer is never seen. */
  async function clickTwice(page, name) {
    const devtools = await page.context().newCDPSession(page);
    const network = (latency) =>
      devtools.send('Network.emulateNetworkConditions', {
        offline: false,
        latency,
        downloadThroughput: -1,
        uploadThroughput: -1,
      });
    const button = page.getByRole('button', { name, exact: true });
    await button.scrollIntoViewIfNeeded();
    const { x, y } = await button.boundingBox();
    let posts = 0;
    page.on('request', (request) => (posts += Number(request.method() === 'POST')));
    await network(1000);
    const loaded = page.waitForEvent('load');
    await page.mouse.click(x + 10, y + 10);
    await sleep(120);
    await page.mouse.click(x + 10, y + 10);
    await network(0);
    await loaded;
    return posts;
  }

  test.each([true, false])(
    'a double click loses neither codes nor a sign-in, with JavaScript %s',
    async (javaScriptEnabled) => {
      const [user, page] = [
        await server.createUser({ password: undefined }),
        await chromium.newPage({ javaScriptEnabled }),
      ];
      user.password = 'a heron by the weir';
      await page.goto((await server.create(`/users/${user.id}/links`, { purpose: 'invitation' })).url);
      await page.fill('[name=new_password]', user.password);
      expect(await clickTwice(page, 'Save password')).toBe(2);
      await heading(page, 'Password saved');

      await page.goto(`${server.url}/account/security/add`);
      await signInWith(page, user);
      await page.fill(
        '[name=code]',
        new AuthenticatorApp(await page.textContent('#totp-key'), server.clock).nextCode(),
      );
      expect(await clickTwice(page, 'Add the app')).toBe(2);
      const codes = await page.locator('.codes code').allTextContents();
      await page.reload();
      expect([codes.length, await page.locator('.codes code').allTextContents()]).toEqual([10, codes]);

      await page.context().clearCookies({ name: 'grantkeep_session' });
      await page.goto(`${server.url}/account/security`);
      await signInWith(page, user);
      await page.fill('[name=code]', codes[0]);
      expect(await clickTwice(page, 'Continue')).toBe(2);
      await page.getByText('Codes left: 9').waitFor();
    },
  );

  test('what a stale tab, an interruption and the last factor lead to is well made', async () => {
    const { user, app } = await userWithApp(server);
    const page = await chromium.newPage({ permissions: ['clipboard-read', 'clipboard-write'] });
    const press = (name) => page.getByText(name, { exact: true }).and(page.locator('a, button')).first().click();
    async function signIn() {
      await signInWith(page, user);
      await page.fill('[name=code]', app.nextCode());
      await press('Continue');
    }
    await page.goto(`${server.url}/account/security`);
    await signIn();
    await press('Make new codes');
    await press('Copy');
    await page.getByText('Copied').waitFor();
    const codes = await page.locator('.codes code').allTextContents();
    const [download] = await Promise.all([page.waitForEvent('download'), press('Download')]);
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(codes.join('\n'));
    expect(readFileSync(await download.path(), 'utf8')).toContain(codes.join('\n'));
    await expectWellMade(page, 'codes-copied');

    await press('I have saved them');
    await press('Remove');
    await heading(page, 'Remove your last second factor?');
    await expectWellMade(page, 'last-factor');
    await page.goto(`${server.url}/account/sessions`);
    server.clock.advance(3 * HOUR);
    await press('Sign out everywhere');
    await page.getByText('Nothing has been changed yet').waitFor();
    await expectWellMade(page, 'interrupted');
    await signIn();
    await page.getByText('not done yet').waitFor();
    await expectWellMade(page, 'offered-again');

    const other = await page.context().newPage();
    await other.goto(`${server.url}/account`);
    await other.getByRole('button', { name: 'Sign out' }).click();
    await other.getByRole('link', { name: 'Sign in again' }).click();
    await signInWith(other, await server.createUser());
    await heading(other, 'Connected apps');
    await press('Sign out everywhere');
    await heading(page, 'That page was for another account');
    await expectWellMade(page, 'stale-tab');
    await page.goto(`${server.url}/sign-in/link?token=gone`);
    await expectWellMade(page, 'link-expired');
  });
});
