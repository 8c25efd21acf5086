import { describe, expect, onTestFinished, test } from 'vitest';
import { ADMIN_PASSWORD } from '../support/api.js';
import { chromiumPath, expectWellMade, useChromium } from '../support/chromium.js';
import { ConsoleTab } from '../support/console.js';
import { provision } from '../support/provisioning.js';
import { useServer } from '../support/server.js';

describe.skipIf(!chromiumPath)('SCIM targets in the console', () => {
  const server = useServer();
  const chromium = useChromium();

  test('an admin reads a person’s failure, tests the connection, and confirms a stop', async () => {
    const tab = await ConsoleTab.open(chromium, server, { username: 'grantkeep-admin', password: ADMIN_PASSWORD });
    onTestFinished(() => tab.close());
    const { remote, app, hire, path } = await provision(server, { max_disabled_percent: 0 });
    remote.add('Users', { userName: 'namesake', active: true });
    await Promise.all([hire({ username: 'mira' }), hire({ username: 'namesake' })]);
    await server.drainOutbox();
    await tab.visit(`${path}/failures`);
    await tab.sees('nothing shows that it is theirs', tab.row('namesake'));

    await server.admin.patch(`/clients/${app.client_id}`, { enabled: false });
    await server.drainOutbox();
    await tab.visit(path);
    await tab.press('Test connection');
    await tab.sees('It takes the token');
    await expectWellMade(tab.page, 'console-scim-target');
    await tab.confirm('Sync anyway');
    await server.drainOutbox();
    expect(remote.user('mira').active).toBe(false);

    await tab.visit('/new/scim-target');
    await server.createClient({ client_id: 'c-4711', client_name: 'Team handbook' });
    await tab.fill({ name: 'Wiki', url: remote.url, token: remote.token, client_id: 'Team hand' });
    await tab.page.getByRole('option', { name: 'Team handbook' }).click();
    await expect.poll(() => tab.input('client_id').inputValue(), { timeout: 20_000 }).toBe('Team handbook (c-4711)');
    await expectWellMade(tab.page, 'console-new-scim-target');
    await tab.press('Create SCIM target');
    await tab.sees('Next comparison');
    expect((await server.admin.get('/scim-targets?q=Wiki')).body.items).toMatchObject([{ client_id: 'c-4711' }]);
  });
});
