import { expect, test } from 'vitest';
import { command } from '../support/commands.js';
import { useServerWithMail } from '../support/mailbox.js';
import { createOrganization } from '../support/organizations.js';
import { followSetupLink, makeSetupLink } from '../support/setup.js';
import { createOpenApp, newAddress } from '../support/sign-up.js';

const { server, mailTo } = useServerWithMail();

test('revoke-all ends set-up links, their cookies, invitations and sign-up links', async () => {
  const [organization, app] = [await createOrganization(server), await createOpenApp(server)];
  const [invited, newcomer] = [newAddress(), newAddress()];
  await server.create(`/organizations/${organization.id}/invitations`, { email: invited });
  const form = await server.browser().open(`/sign-up?client_id=${app.client_id}`);
  await form.submit('/sign-up', { email: newcomer });
  const inUse = await followSetupLink(server, organization);
  const ways = [
    [server.browser(), (await makeSetupLink(server, organization)).url],
    [inUse.agent, '/setup/domains'],
    [server.browser(), (await mailTo(invited)).link],
    [form.agent, (await mailTo(newcomer)).link],
  ];
  const opened = () => Promise.all(ways.map(async ([browser, url]) => (await browser.open(url)).status === 200));
  expect(await opened()).toEqual([true, true, true, true]);
  expect((await command(server, ['revoke-all', '--yes'], server.settings)).status).toBe(0);
  expect(await opened()).toEqual([false, false, false, false]);
});
