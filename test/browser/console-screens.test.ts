import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ADMIN_PASSWORD } from '../support/api.js';
import { chromiumPath, expectWellMade, useChromium } from '../support/chromium.js';
import { ConsoleTab } from '../support/console.js';
import { eventually, freePort } from '../support/processes.js';
import { useServer } from '../support/server.js';

const MARKUP = '<script>alert(1)</script>';
const named = (name) => `${name} ${MARKUP}`;

// `list` and `record` say what a screen loads. `plain` screens show no name that anyone chose.
const SCREENS = [
  ['overview', '/', 'list'],
  ['clients', '/clients', 'list'],
  ['client', '/clients/expenses', 'record'],
  ['client-security', '/clients/expenses/security', ''],
  ['client-secrets', '/clients/expenses/secrets', 'list'],
  ['client-claims', '/clients/expenses/claims?user_id=ada', ''],
  ['new-app', '/new/app', 'plain'],
  ['apis', '/apis', 'list'],
  ['api', '/apis/billing', 'record'],
  ['new-api', '/new/api', 'plain'],
  ['trusted-issuers', '/trusted-issuers', 'list'],
  ['trusted-issuer', '/trusted-issuers/cluster', 'record'],
  ['new-trusted-issuer', '/new/trusted-issuer', 'plain'],
  ['users', '/users', 'list'],
  ['user', '/users/ada', 'record'],
  ['user-sessions', '/users/ada/sessions', 'list'],
  ['user-consents', '/users/ada/consents', 'list'],
  ['user-factors', '/users/ada/factors', 'list'],
  ['user-sources', '/users/:sourced/sources', 'list'],
  ['user-owned', '/users/:sourced', 'record'],
  ['new-user', '/new/user', 'plain'],
  ['groups', '/groups', 'list'],
  ['group', '/groups/:group', 'record list'],
  ['new-group', '/new/group', 'plain'],
  ['roles', '/roles', 'list'],
  ['role', `/roles/${encodeURIComponent(named('accountant'))}`, 'record list'],
  ['role-settings', `/roles/${encodeURIComponent(named('accountant'))}/settings`, ''],
  ['new-role', '/new/role', 'plain'],
  ['connections', '/connections', 'list'],
  ['connection-ldap', '/connections/directory', 'record'],
  ['connection-ldap-settings', '/connections/directory/settings', ''],
  ['connection-groups', '/connections/directory/groups', ''],
  ['connection-oidc', '/connections/okta', ''],
  ['connection-oidc-settings', '/connections/okta/settings', ''],
  ['connection-scim', '/connections/hr', ''],
  ['connection-activity', '/connections/hr/activity', 'list'],
  ['new-connection', '/new/connection', 'plain'],
  ['new-connection-ldap', '/new/connection?kind=active-directory', 'plain'],
  ['new-connection-oidc', '/new/connection?kind=entra', 'plain'],
  ['authorizations', '/authorizations', 'list'],
  ['revoke', '/revoke', 'plain'],
  ['keys', '/keys', 'list plain'],
  ['refusals', '/refusals', 'list'],
  ['refusal', '/refusals/:refusal', 'record'],
  ['events', '/events?client_id=expenses', 'list'],
  ['new-scim-target', '/new/scim-target', 'plain'],
  ['webhooks', '/webhooks', 'list'],
  ['webhook', '/webhooks/:webhook', 'record list'],
  ['new-webhook', '/new/webhook', 'plain'],
  ['nowhere', '/nowhere', 'plain'],
];

describe.skipIf(!chromiumPath)('every screen of the console', () => {
  const server = useServer({ GRANTKEEP_ALLOW_PRIVATE_WEBHOOKS: 'true' });
  const chromium = useChromium();
  const received = [];
  const receiver = createServer((request, response) => {
    received.push(request.headers['webhook-id']);
    response.writeHead(503).end();
  });
  const ids = {};
  const pathOf = (pattern) => pattern.replace(/:(\w+)/, (_, name) => ids[name]);
  const pathsThatLoad = (what) => SCREENS.filter(([, , loads]) => loads.includes(what)).map(([, path]) => pathOf(path));
  let tab;

  beforeAll(async () => {
    const scim = await server.create('/scim-connections', { id: 'hr', name: named('HR') });
    const provisioned = await fetch(`${scim.url}/Users`, {
      method: 'POST',
      headers: { authorization: `Bearer ${scim.token}`, 'content-type': 'application/scim+json' },
      body: JSON.stringify({
        schemas: ['urn:ietf:params:scim:schemas:core:2.0:User'],
        userName: 'grace',
        displayName: named('Grace'),
      }),
    });
    ids.sourced = (await provisioned.json()).id;
    await once(receiver.listen(0, '127.0.0.1'), 'listening');
    const url = `http://127.0.0.1:${receiver.address().port}/hook`;
    ids.webhook = (
      await server.create('/webhooks', { url, description: named('Payroll'), event_types: ['user.*'] })
    ).id;
    const role = (await server.create('/roles', { name: named('accountant'), description: 'Approves invoices' })).name;
    const group = await server.create('/groups', { name: named('Finance'), roles: [role] });
    ids.group = group.id;
    const scope = { name: 'invoices:read', description: 'See your invoices', required_roles: [role] };
    await server.createApi([scope], { id: 'billing', name: named('Billing') });
    await server.create('/trusted-issuers', {
      id: 'cluster',
      issuer: 'https://k8s.example.com',
      name: named('Cluster'),
    });
    const client = await server.createClient({
      ...{ client_id: 'expenses', client_name: named('Expenses'), scope: 'openid profile invoices:read' },
      claim_mappings: [{ claim: 'realm_access.roles', from: 'roles' }],
    });
    await server.create('/clients/expenses/secrets', { expires_at: new Date(Date.now() + 3 * 86_400_000) });
    const user = await server.createUser({
      id: 'ada',
      name: named('Ada'),
      email: 'ada@example.com',
      groups: [group.id],
    });
    await server.create('/connections', {
      ...{ id: 'directory', type: 'ldap', name: named('Head office') },
      ldap: {
        preset: 'openldap',
        urls: [`ldaps://127.0.0.1:${await freePort()}`],
        users_dn: 'dc=example',
        sync_interval: 0,
      },
      group_mappings: [{ from: 'cn=finance,dc=example', to: group.id }],
    });
    await server.create('/connections', {
      ...{ id: 'okta', type: 'oidc', name: named('Okta'), secret: 'a secret' },
      oidc: { preset: 'okta', issuer: `http://127.0.0.1:${await freePort()}`, client_id: 'grantkeep' },
    });
    await server.codeTokens(client, user);
    const refused = await fetch(server.authorizeUrl(client, { redirect_uri: `https://app.example.com/cb/${MARKUP}` }));
    ids.refusal = refused.headers.get('x-request-id');
    await server.drainOutbox();
    tab = await ConsoleTab.open(chromium, server, { username: 'grantkeep-admin', password: ADMIN_PASSWORD });
    await tab.main.locator('.recharts-bar').first().waitFor();
  });
  afterAll(async () => {
    receiver.close();
    await tab?.close();
  });

  test.each(SCREENS)('%s passes axe, fits a phone, and shows markup in a name as text', async (name, path, loads) => {
    await tab.visit(pathOf(path));
    if (!loads.includes('plain')) await tab.sees(MARKUP, tab.main);
    expect(await tab.main.locator('script, [role=alert]').count()).toBe(0);
    await expectWellMade(tab.page, `console-${name}`);
  });

  test('in a narrow window, the audit log wraps an event’s type only after a dot', async () => {
    const size = tab.page.viewportSize();
    await tab.page.setViewportSize({ width: 1100, height: 760 });
    await tab.visit('/events');
    const types = tab.main.locator('td code');
    await types.filter({ hasText: 'authorization.created' }).first().waitFor();
    const splitWords = await types.evaluateAll((codes) =>
      codes
        .flatMap((code) => [...code.childNodes].filter((node) => node instanceof Text))
        .flatMap((text) =>
          [...text.data.matchAll(/\w+/g)]
            .filter(({ 0: word, index }) => {
              const range = new Range();
              range.setStart(text, index);
              range.setEnd(text, index + word.length);
              return range.getClientRects().length > 1;
            })
            .map(([word]) => word),
        ),
    );
    await tab.page.setViewportSize(size);
    expect(splitWords).toEqual([]);
  });

  test('a failing webhook needs attention, and its delivery can be replayed', async () => {
    await tab.visit('/');
    await tab.row('Webhook failing').getByRole('link').click();
    await tab.sees('503', tab.row('user.created'));
    const earlier = received.length;
    await tab.confirm('Replay');
    await eventually(async () => (await server.drainOutbox(), received.length > earlier));
    expect(received.at(-1)).toBe(received[0]);
  });

  describe.each([
    ['list', (url) => url.searchParams.has('limit')],
    ['record', (url) => url.pathname.startsWith('/admin/')],
  ])('that loads a %s', (what, matches) => {
    async function checkAll(answer, check) {
      await tab.page.route(matches, answer);
      await tab.page.goto(`${tab.url}/nowhere`);
      await tab.sees('No such page');
      for (const path of pathsThatLoad(what)) {
        await tab.go(path);
        await check();
      }
    }

    const problem = (status, detail) => (route) =>
      route.fulfill({ status, json: { status, detail, request_id: 'r-1' } });

    test('says that it is loading', async () => {
      await checkAll(
        () => {},
        () => tab.main.getByRole('status', { name: 'Loading' }).first().waitFor(),
      );
      await expectWellMade(tab.page, `console-loading-${what}`);
      await tab.page.unrouteAll();
    });

    test('says that there is nothing', async () => {
      const nothing = (route) => route.fulfill({ json: { items: [], next_cursor: null } });
      await checkAll(what === 'list' ? nothing : problem(404, 'No such thing.'), () =>
        tab.main.locator('.empty').waitFor(),
      );
      await expectWellMade(tab.page, `console-empty-${what}`);
      await tab.page.unrouteAll();
    });

    test('says what failed, and tries again', async () => {
      await checkAll(problem(503, 'The database is away.'), () =>
        tab.sees('The database is away.', tab.main.getByRole('alert')),
      );
      await expectWellMade(tab.page, `console-error-${what}`);
      await tab.page.unrouteAll();
      await tab.press('Try again');
      await tab.row('user.created').waitFor();
    });
  });
});
