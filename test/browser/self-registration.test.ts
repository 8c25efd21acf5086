import { describe, expect, test } from 'vitest';
import { ADMIN_PASSWORD } from '../support/api.js';
import { chromiumPath, expectWellMade, signInWith, useChromium } from '../support/chromium.js';
import { ConsoleTab } from '../support/console.js';
import { pkce } from '../support/exchanges.js';
import { useReceiver } from '../support/receiver.js';
import { createOpenApi, registerAgent } from '../support/self-registration.js';
import { useServer } from '../support/server.js';

describe.skipIf(!chromiumPath)('a self-registered app', () => {
  const server = useServer();
  const receiver = useReceiver();
  const chromium = useChromium();

  test('is marked for the person who allows it, and an admin blocks it and closes its API', async () => {
    const api = await createOpenApi(server, { name: 'Tickets' }, [{ name: 'mcp:tools', description: 'Use the tools' }]);
    await server.createClient({ client_name: 'Payroll' });
    const agent = await registerAgent(server, { client_name: 'Payroll helper' });

    const page = await chromium.newPage();
    await page.goto(server.authorizeUrl(agent, { ...pkce().challenge, redirect_uri: `${receiver.url}/callback` }));
    await signInWith(page, await server.createUser());
    await page.getByText('This app is unverified.').waitFor();
    await expectWellMade(page, 'self-registered-consent');
    await page.getByRole('button', { name: 'Allow' }).click();
    await page.waitForURL(/\/callback\?code=/);
    await page.goto(`${server.url}/account`);
    await expectWellMade(page, 'self-registered-account');

    const tab = await ConsoleTab.open(
      chromium,
      server,
      { username: 'grantkeep-admin', password: ADMIN_PASSWORD },
      '/clients',
    );
    await tab.follow('Self-registered');
    await tab.sees('Resembles one of yours');
    await expectWellMade(tab.page, 'self-registered-console');
    await tab.confirm('Block', tab.row('Payroll helper'));
    expect((await server.admin.get(`/self-registered-clients/${agent.client_id}`)).body.status).toBe('blocked');

    await tab.page.goto(`${tab.url}/clients/${agent.client_id}`);
    await tab.row('Payroll helper').getByText('Blocked', { exact: true }).waitFor();

    await tab.visit(`/apis/${api.id}`);
    await tab.main.getByRole('switch', { name: 'Allow self-registered apps' }).uncheck();
    expect(await tab.confirm('Save')).toContain('Self-registered apps lose their access');
    await tab.saved();
    expect((await server.admin.get(`/apis/${api.id}`)).body).toMatchObject({
      allow_self_registered_clients: false,
      local_scopes: true,
    });
    await tab.close();
  });
});
