import { readFile } from 'node:fs/promises';
import { describe, expect, test } from 'vitest';
import { ADMIN_PASSWORD } from '../support/api.js';
import { chromiumPath, expectWellMade, useChromium } from '../support/chromium.js';
import { ConsoleTab } from '../support/console.js';
import { useServer } from '../support/server.js';

describe.skipIf(!chromiumPath)('access in the console', () => {
  const server = useServer();
  const chromium = useChromium();

  test('a group is handed to an owner, a member gets an end, and the reports say why and until when', async () => {
    const group = await server.create('/groups', { name: 'On <b>call</b>', roles: ['grantkeep:support'] });
    const owner = await server.create('/users', { username: 'ines', name: 'Ines Okafor', email: 'ines@example.com' });
    const amal = await server.create('/users', { username: 'amal', name: 'Amal Haddad', email: 'amal@example.com' });
    const { client_id } = await server.createClient({ client_name: 'Production', allowed_groups: [group.id] });
    const tab = await ConsoleTab.open(chromium, server, { username: 'grantkeep-admin', password: ADMIN_PASSWORD });
    const pick = async (field, name) => {
      await tab.input(field).pressSequentially(name.slice(0, 3));
      await tab.page.getByRole('option', { name }).click();
    };
    const year = new Date(server.clock.now()).getUTCFullYear() + 2;

    await tab.visit(`/groups/${group.id}/settings`);
    await pick('owners', 'Ines Okafor');
    await tab.sees('Ines Okafor (ines@example.com · ines)', tab.main);
    await tab.field('requestable').getByRole('switch').click();
    await tab.sees('gets the role grantkeep:support, and access to 1 app');
    await expectWellMade(tab.page, 'console-group-owners');
    expect(await tab.confirm('Save')).toMatch(/owners.*decide who becomes an admin.*revoke anyone’s access/);
    await tab.saved();

    await tab.visit(`/groups/${group.id}/members`);
    await tab.press('Add member');
    await pick('user_id', 'Amal Haddad');
    await tab.fill({ expires_at: '2001-01-31T18:00' });
    await tab.press('Add', tab.dialog);
    await tab.sees('in the past', tab.dialog);
    await tab.fill({ expires_at: `${year}-01-31T18:00` });
    await tab.press('Add', tab.dialog);
    await tab.row('amal').locator(`time[datetime="${year}-01-31T17:00:00.000Z"]`).waitFor();
    await expectWellMade(tab.page, 'console-group-members');

    await tab.visit(`/users/${amal.id}/groups`);
    await tab.press('Change end');
    await tab.fill({ expires_at: `${year}-01-15T18:00` });
    await tab.press('Save', tab.dialog);
    const end = `${year}-01-15T17:00:00.000Z`;
    await tab.row(group.name).locator(`time[datetime="${end}"]`).waitFor();

    await tab.visit(`/users/${amal.id}/access`);
    await tab.sees('Role grantkeep:support through On <b>call</b>', tab.row('Grantkeep console'));
    await expectWellMade(tab.page, 'console-access-of-person');
    await tab.visit(`/clients/${client_id}/access`);
    await tab.sees('Given by grantkeep-admin', tab.row('Amal Haddad'));
    const [download] = await Promise.all([tab.page.waitForEvent('download'), tab.press('Download all as CSV')]);
    expect(await readFile(await download.path(), 'utf8')).toContain(`given by grantkeep-admin, until ${end}`);

    await tab.visit(`/users/${amal.id}/history`);
    await tab.sees(/Made a member of On <b>call<\/b> until .*sooner than before/);
    await tab.visit(`/groups/${group.id}/settings`);
    await tab.fill({ max_membership_lifetime: '2 hours' });
    await tab.save();
    expect((await server.admin.get(`/groups/${group.id}`)).body).toMatchObject({
      owners: [owner.id],
      requestable: true,
      max_membership_lifetime: 7200,
    });
    await tab.close();
  });
});
