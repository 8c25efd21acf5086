import { decodeJwt } from 'jose';
import { describe, expect, onTestFinished, test } from 'vitest';
import { HOUR, MINUTE } from '../../src/platform/clock.js';
import { createEmployee, TWO_HOURS } from '../support/access-requests.js';
import { useDirectory, userOf } from '../support/directory.js';
import { outcome } from '../support/exchanges.js';
import { useServerWithMail } from '../support/mailbox.js';
import { createApp, isSignedIn, verified } from '../support/openid.js';
import { program } from '../support/programs.js';
import { createSamlApp, postedBy } from '../support/saml-app.js';
import { startScimTarget } from '../support/scim-target.js';
import { expectRevoked, verdict, verifierFor } from '../support/sdk.js';

const { server, mailTo } = useServerWithMail();

describe.skipIf(!program('slapd'))('a joiner, mover and leaver', () => {
  const directory = useDirectory(server);

  /** Staff use the wiki and the chat. Sales sees the leads. Production, which is only lent, deploys and opens the cloud. */
  async function createCompany() {
    const owner = await createEmployee(server);
    for (const name of ['seller', 'operator']) await server.create('/roles', { name });
    const lent = { owners: [owner.id], requestable: true, max_membership_lifetime: TWO_HOURS };
    for (const group of [
      { name: 'Sales', roles: ['seller'] },
      { name: 'Engineering' },
      { name: 'Production', roles: ['operator'], ...lent },
    ])
      await server.create('/groups', group);
    const api = await server.createApi([
      'pages',
      { name: 'leads', required_roles: ['seller'] },
      { name: 'deploy', required_roles: ['operator'] },
    ]);
    const wiki = await createApp(server, {
      scope: 'openid groups offline_access pages leads deploy',
      allowed_groups: ['Sales', 'Engineering'],
    });
    const cloud = await createSamlApp(server, { allowed_groups: ['Production'] });
    const [chat, cloudAccounts] = [await startScimTarget(), await startScimTarget()];
    for (const [{ url, token, close }, client_id] of [
      [chat, wiki.client_id],
      [cloudAccounts, cloud.id],
    ]) {
      onTestFinished(close);
      await server.create('/scim-targets', { name: client_id, url, token, client_id, push_groups: true });
    }
    const clock = { now: () => server.clock.now(), monotonic: () => performance.now() };
    const service = await verifierFor(server.issuer, api, { clock });
    return { owner, wiki, cloud, chat, cloudAccounts, service };
  }

  test('has in every app what the directory and an approval give, and no more', async () => {
    const { owner, wiki, cloud, chat, cloudAccounts, service } = await createCompany();
    const branch = await directory.branch({ trust_email: true });
    const sync = async () => {
      expect(await branch.sync()).toMatchObject({ outcome: 'done' });
      await server.drainOutbox();
    };
    const [mira, colleague] = await branch.people(2);
    const [sales, engineering] = [
      await branch.group([mira, colleague], 'sales'),
      await branch.group([colleague], 'engineering'),
    ];
    await branch.change({
      group_mappings: [
        { from: sales.dn, to: 'Sales' },
        { from: engineering.dn, to: 'Engineering' },
      ],
    });

    // She joins Sales.
    await sync();
    const { id } = await userOf(server, mira);
    const browser = server.browser();
    const joined = await server.codeTokens(wiki, mira, { browser });
    expect(await verified(server, wiki, joined.id_token)).toMatchObject({ sub: id, groups: ['Sales'] });
    expect(await verdict(service, joined.access_token)).toBe('accepted');
    expect(joined.scope).toContain('leads');
    expect([chat.user(mira.username).active, cloudAccounts.users()]).toEqual([true, []]);
    expect(chat.membersOf('Sales')).toContain(mira.username);

    // She moves to Engineering. Her token ends, and her sign-in does not.
    await directory.set(sales, { member: colleague.dn });
    await directory.set(engineering, { member: [colleague.dn, mira.dn] });
    await sync();
    await expectRevoked(service, joined.access_token);
    const { body: moved } = await server.refresh(wiki, joined.refresh_token);
    expect(decodeJwt(moved.access_token)).toMatchObject({ groups: ['Engineering'] });
    expect([moved.scope.includes('leads'), await verdict(service, moved.access_token)]).toEqual([false, 'accepted']);
    expect(chat.membersOf('Sales')).toEqual([colleague.username]);
    expect(chat.membersOf('Engineering')).toContain(mira.username);

    // The cloud refuses her, and offers the request. The owner approves.
    const refusal = await browser.open(cloud.url());
    expect(postedBy(refusal).status).toBe('RequestDenied');
    await refusal.submit('/request', { reason: 'An incident', duration: TWO_HOURS });
    const { link } = await mailTo(owner.email);
    const decision = await (await server.browser().open(link)).signIn(owner);
    await decision.submit(new URL(link).pathname, { decision: 'approve' });
    await server.drainOutbox();
    expect(postedBy(await browser.open(cloud.url()))).toMatchObject({ status: 'Success', nameId: id });
    expect(cloudAccounts.users()).toMatchObject([{ userName: mira.username, active: true }]);

    // The approval runs out, with nobody acting.
    server.clock.advance(2 * HOUR - 2 * MINUTE);
    const lastBrowser = server.browser();
    const lent = await server.codeTokens(wiki, mira, { browser: lastBrowser });
    expect([lent.scope.includes('deploy'), await verdict(service, lent.access_token)]).toEqual([true, 'accepted']);
    server.clock.advance(2 * MINUTE + 10_000);
    expect(await verdict(service, lent.access_token)).toBe('expired');
    expect(postedBy(await lastBrowser.open(cloud.url())).status).toBe('RequestDenied');
    const { body: after } = await server.refresh(wiki, lent.refresh_token);
    expect([after.scope.includes('deploy'), await verdict(service, after.access_token)]).toEqual([false, 'accepted']);
    await server.runJob('lapsed memberships');
    await server.drainOutbox();
    expect([cloudAccounts.user(mira.username).active, chat.user(mira.username).active]).toEqual([false, true]);

    // She leaves.
    await directory.remove(mira);
    await sync();
    await expectRevoked(service, after.access_token);
    expect(outcome(await server.refresh(wiki, after.refresh_token))).toBe('400 invalid_grant');
    expect(await isSignedIn(lastBrowser)).toBe(false);
    expect([chat.user(mira.username).active, chat.user(colleague.username).active]).toEqual([false, true]);
    expect((await server.admin.get(`/users/${id}/access`)).body.items).toEqual([]);
  });
});
