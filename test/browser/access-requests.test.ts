import { describe, expect, test } from 'vitest';
import { createRequestable } from '../support/access-requests.js';
import { ADMIN_PASSWORD } from '../support/api.js';
import { chromiumPath, expectWellMade, signInWith, useChromium } from '../support/chromium.js';
import { ConsoleTab } from '../support/console.js';
import { useServer } from '../support/server.js';

describe.skipIf(!chromiumPath)('access requests, with no mail server', () => {
  const server = useServer();
  const chromium = useChromium();

  test('an app offers the request, an owner approves it in Chinese, and an admin denies the next', async () => {
    const { owner, user, group, ask } = await createRequestable(server, {
      description: 'Deploys and the live database',
    });
    await server.admin.patch(`/users/${owner.id}`, { locale: 'zh-CN' });
    const app = await server.createClient({ client_name: 'Deploys', allowed_groups: [group.id] });
    const page = await chromium.newPage();
    await page.goto(server.authorizeUrl(app));
    await signInWith(page, user);
    await page.getByLabel('Why do you need it?').fill('The payment queue is stuck');
    await expectWellMade(page, 'access-offer');
    await page.getByRole('button', { name: 'Send request' }).click();
    await page.getByText('It waits for an owner').waitFor();

    const owners = await chromium.newPage();
    await owners.goto(`${server.url}/account`);
    await signInWith(owners, owner);
    await owners.getByRole('link', { name: /^审批/ }).click();
    await owners.getByLabel('备注').fill('Be careful');
    await expectWellMade(owners, 'access-decision');
    await owners.getByRole('button', { name: '批准' }).click();
    await owners.getByText('已批准').waitFor();
    await owners.goto(`${server.url}/account/groups/${group.id}/members/${user.id}`);
    await expectWellMade(owners, 'access-member');

    const next = await ask();
    await page.goto(`${server.url}/account`);
    await expectWellMade(page, 'access-account');

    const tab = new ConsoleTab(await chromium.newPage({ reducedMotion: 'reduce' }), server);
    await tab.page.goto(tab.url);
    await tab.signIn({ username: 'grantkeep-admin', password: ADMIN_PASSWORD });
    await tab.go('/access-requests');
    await tab.main.getByText('The payment queue is stuck').waitFor();
    await expectWellMade(tab.page, 'console-access-requests');
    await tab.press('Deny');
    await tab.page.getByRole('dialog').getByLabel('Comment').fill('Not today');
    await tab.press('Deny', tab.page.getByRole('dialog'));
    await tab.main.getByText('Answer: Not today').waitFor();
    expect((await server.admin.get(`/access-requests/${next.id}`)).body.status).toBe('denied');
    await tab.close();
  });
});
