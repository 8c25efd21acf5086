import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { MINUTE } from '../../src/platform/clock.js';
import { ADMIN_PASSWORD } from '../support/api.js';
import { chromiumPath, expectWellMade, useChromium } from '../support/chromium.js';
import { ConsoleTab } from '../support/console.js';
import { freePort } from '../support/processes.js';
import { useServer } from '../support/server.js';
import { useUpstream } from '../support/upstream.js';
import { startReceiver } from '../support/webhook-receiver.js';

describe.skipIf(!chromiumPath)('counts and states in the console', () => {
  const server = useServer({ GRANTKEEP_ALLOW_PRIVATE_WEBHOOKS: 'true' });
  const upstream = useUpstream(server);
  const chromium = useChromium();
  let tab;
  beforeAll(async () => {
    tab = await ConsoleTab.open(chromium, server, { username: 'grantkeep-admin', password: ADMIN_PASSWORD });
  });
  afterAll(() => tab?.close());

  test('a service is told by its tokens, and losing its last secret is warned of', async () => {
    await server.createClient({ client_id: 'billing', grant_types: ['client_credentials'] });
    await tab.visit('/clients/billing/secrets');
    expect(await tab.confirm('Revoke all tokens')).toContain('its own tokens, which last 5 minutes');
    await tab.press('Remove');
    await tab.sees('no other usable secret', tab.dialog);
    await expectWellMade(tab.page, 'console-last-secret');
    await tab.press('Remove', tab.dialog);
    await tab.dialog.waitFor({ state: 'detached' });
    await tab.visit('/');
    await tab.sees('No secret', tab.row('billing'));
  });

  test('an authorization shows its device, and the audit log a deleted person’s name', async () => {
    const user = await server.createUser({ username: 'anna.berg' });
    const browser = server.browser({ 'user-agent': 'Mozilla/5.0 (Windows NT 10.0) Firefox/130.0' });
    await server.codeTokens(await server.createClient(), user, { browser });
    await tab.visit('/authorizations');
    await tab.sees('Firefox on Windows', tab.row('anna.berg'));
    await expectWellMade(tab.page, 'console-authorization-devices');
    await server.admin.delete(`/users/${user.id}`);
    await tab.visit(`/events?user_id=${user.id}`);
    await tab.sees('anna.berg', tab.row('sign_in.succeeded'));
  });

  test('a provider can be tested, and a failing directory is not called enabled', async () => {
    await tab.visit(`/connections/${(await upstream.connect({}, { secret: 'another secret' })).id}`);
    await tab.press('Test connection');
    await tab.sees('Failed at “Try the client id and secret”');
    await expectWellMade(tab.page, 'console-provider-test');

    const ldap = { preset: 'openldap', urls: [`ldaps://127.0.0.1:${await freePort()}`], users_dn: 'dc=example' };
    await server.create('/connections', { id: 'office', type: 'ldap', name: 'Office', ldap });
    await server.token(await server.createClient(), { grant_type: 'password', username: 'mira', password: 'any' });
    await tab.visit('/connections');
    await tab.sees('Sign-in failing', tab.row('Office'));
    await tab.follow('Office');
    await tab.press('Sync now');
    await tab.sees('Sync failing');
    expect(await tab.main.getByText('Enabled', { exact: true }).count()).toBe(0);
    await expectWellMade(tab.page, 'console-directory-failing');
  });

  test('a test event is sent, and the list follows it until it arrives', async () => {
    const receiver = await startReceiver();
    receiver.answer = 500;
    const { id } = await server.create('/webhooks', { url: receiver.url, event_types: ['user.disabled'] });
    await tab.visit(`/webhooks/${id}`);
    await tab.confirm('Send test event');
    await tab.sees('answered 500', tab.row('webhook.tested'));
    await expectWellMade(tab.page, 'console-webhook-test');
    receiver.answer = 200;
    server.clock.advance(MINUTE);
    await tab.sees('Delivered', tab.row('webhook.tested'));
  });
});
