import { describe, expect, test } from 'vitest';
import { chromiumPath, expectWellMade, signInWith, useChromium } from '../support/chromium.js';
import { useReceiver } from '../support/receiver.js';
import { useServer } from '../support/server.js';

describe.skipIf(!chromiumPath)('the consent page', () => {
  const server = useServer();
  const receiver = useReceiver();
  const chromium = useChromium();

  test('shows what was allowed earlier, and the person can keep it from becoming permanent', async () => {
    await server.createApi([{ name: 'photos', description: 'See your photos' }]);
    const user = await server.createUser();
    const redirect_uris = [`${receiver.url}/cb`];
    const app = await server.createClient({ client_name: 'Print shop', scope: 'openid email photos', redirect_uris });
    await server.codeTokens(app, user, { scope: 'openid photos', consent: { lifetime: '3600' } });

    const page = await chromium.newPage();
    await page.goto(server.authorizeUrl(app, { scope: 'openid email' }));
    await signInWith(page, user);
    const earlier = page.getByRole('group', { name: 'Allowed earlier, and due to end in 1 hour' });
    await earlier.waitFor();
    await expectWellMade(page, 'consent-earlier');
    await earlier.getByLabel('See your photos').uncheck();
    await page.getByLabel('For how long?').selectOption('Until I withdraw it');
    await page.getByRole('button', { name: 'Allow' }).click();
    await page.waitForURL(/\/cb\?code=/);
    const { items } = (await server.admin.get(`/users/${user.id}/consents`)).body;
    expect(items).toMatchObject([{ scope: 'openid email', expires_at: null }]);
  });
});
