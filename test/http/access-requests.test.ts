import { describe, expect, test } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../src/platform/clock.js';
import { createEmployee, createRequestable, TWO_HOURS } from '../support/access-requests.js';
import { unique } from '../support/api.js';
import { signedInBrowser } from '../support/exchanges.js';
import { useServerWithMail } from '../support/mailbox.js';
import { addMember, browserThroughProvider, createExternalUser, createOrganization } from '../support/organizations.js';
import { createColleague, createPortal } from '../support/portal.js';
import { createSamlApp, postedBy } from '../support/saml-app.js';
import { connectScim, refs } from '../support/scim.js';

const { server, mailsTo, mailTo } = useServerWithMail();
const decide = ({ id }, verb, body) => server.admin.post(`/access-requests/${id}/${verb}`, body);
const read = async ({ id }) => (await server.admin.get(`/access-requests/${id}`)).body;
const list = async (query) => (await server.admin.get(`/access-requests?${new URLSearchParams(query)}`)).body.items;
const fault = ({ status, body }) => `${status} ${body.errors?.[0].field}`;
const change = ({ id }, patch) => server.admin.patch(`/groups/${id}`, patch);
const pageOf = ({ id }) => `/account/requests/${id}`;
const eventsOf = async ({ id }, type) => (await server.admin.get(`/events?type=${type}&user_id=${id}`)).body.items;
const minutesTo = (time) => Math.round((Date.parse(time) - server.clock.now()) / MINUTE);

async function asRole(role, user) {
  await server.admin.patch(`/users/${user.id}`, { roles: [`grantkeep:${role}`] });
  const scope = { admin: 'admin', support: 'admin:revoke', auditor: 'admin:read', helpdesk: 'admin:helpdesk' }[role];
  const client = await server.createClient({ scope });
  const { access_token } = await server.codeTokens(client, user, { scope });
  return (method, path, body) => server.callAdmin(method, path, body, { authorization: `Bearer ${access_token}` });
}

describe('a request', () => {
  test('is made on the account page, decided by an owner, and gone after its time', async () => {
    const { owner, user, group, open, endOf } = await createRequestable(server);
    const form = await (await open(user, `/account/groups?q=${group.name}`)).follow('Request');
    const sent = await form.submit('/request', { reason: 'The <b>queue</b>\nis stuck', duration: TWO_HOURS });
    expect(sent.text).toContain('It waits for an owner');

    const { link } = await mailTo(owner.email);
    const page = await (await server.browser().open(link)).signIn(owner);
    expect([page.text.includes('The <b>queue</b> is stuck'), await endOf()]).toEqual([true, undefined]);
    server.clock.advance(5 * MINUTE);
    await page.submit(new URL(link).pathname, { decision: 'approve', comment: 'Be careful' });
    expect(minutesTo(await endOf())).toBe(120);
    expect((await mailTo(user.email)).subject).toBe(`Your request for ${group.name} was approved`);
    expect(await list({ user_id: user.id })).toMatchObject([
      { status: 'approved', comment: 'Be careful', decided_by: { user_id: owner.id } },
    ]);
    expect((await sent.agent.open('/account')).text).toContain('Ends in 2 hours');
    server.clock.advance(2 * HOUR);
    expect(await endOf()).toBeUndefined();
  });

  test('that is unsound is refused by its field', async () => {
    const { input, ask, group } = await createRequestable(server);
    const [closed, guest] = [
      await server.create('/groups', { name: unique('Closed') }),
      await createExternalUser(server),
    ];
    const member = await createEmployee(server, { groups: [closed.id] });
    await change(closed, { owners: [input.user_id] });
    await ask();
    const answers = [];
    for (const changes of [
      { duration: group.max_membership_lifetime + 1 },
      { duration: 0 },
      { reason: ' ' },
      { user_id: 'nobody' },
      { group_id: closed.id },
      { group_id: closed.id, user_id: member.id },
      { user_id: guest.id },
      {},
    ])
      answers.push(fault(await server.admin.post('/access-requests', { ...input, ...changes })));
    expect(answers).toEqual([
      '400 duration',
      '400 duration',
      '400 reason',
      '400 user_id',
      '409 group_id',
      '409 group_id',
      '409 user_id',
      '409 group_id',
    ]);
  });

  test('has one winner among decisions at once, and tells the others what became of it', async () => {
    const { ask, owner, user, open } = await createRequestable(server);
    const request = await ask();
    const page = await open(owner, pageOf(request));
    const answers = await Promise.all(['approve', 'deny', 'approve', 'deny'].map((verb) => decide(request, verb)));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409, 409, 409]);
    const late = await page.submit(request.id, { decision: 'approve' });
    expect([late.status, late.alert]).toEqual([409, `This request was ${(await read(request)).status} already.`]);
    expect(await mailsTo(user.email)).toHaveLength(1);
  });

  test('may be shortened and not lengthened, and never shortens what the person has', async () => {
    const { ask, giveFor, endOf } = await createRequestable(server);
    const request = await ask();
    expect(fault(await decide(request, 'approve', { duration: TWO_HOURS + 1 }))).toBe('400 duration');
    expect((await decide(request, 'approve', { duration: 600 })).body.approved_duration).toBe(600);
    expect(minutesTo(await endOf())).toBe(10);
    const [second, end] = [await ask(), await giveFor(5 * HOUR)];
    expect([(await decide(second, 'approve')).body.membership_expires_at, await endOf()]).toEqual([end, end]);
  });

  test.each([
    ['the group is no longer requestable', ({ group }) => change(group, { requestable: false }), '409 group_id'],
    ['the limit has shrunk', ({ group }) => change(group, { max_membership_lifetime: 600 }), '400 duration'],
    [
      'the group has gained an admin role',
      ({ group }) => change(group, { roles: ['grantkeep:auditor'] }),
      '409 group_id',
    ],
    [
      'the person is disabled',
      ({ user }) => server.admin.patch(`/users/${user.id}`, { enabled: false }),
      '409 user_id',
    ],
  ])('cannot be approved once %s, but can be denied', async (_, meanwhile, expected) => {
    const made = await createRequestable(server);
    const request = await made.ask();
    await meanwhile(made);
    expect([fault(await decide(request, 'approve')), await made.endOf()]).toEqual([expected, undefined]);
    expect((await decide(request, 'deny')).body.status).toBe('denied');
  });

  test('is not approved by the one who asked, as an owner or as an admin, and the overview says that it waits', async () => {
    const { ask, owner, group, open, endOf } = await createRequestable(server);
    const [own, other] = [await ask({ user_id: owner.id }), await ask()];
    const form = (await open(owner, pageOf(other))).dom.querySelector(`form[action$="${other.id}"]`);
    const page = await open(owner, pageOf(own));
    expect([form !== null, page.has('[name=decision]')]).toEqual([true, false]);
    page.dom.querySelector('form[action$=cancel]').setAttribute('action', server.url + pageOf(own));
    expect((await page.submit(own.id, { decision: 'approve', duration: 3600 })).alert).toMatch(/^Nobody decides/);
    const call = await asRole('admin', owner);
    expect(fault(await call('POST', `/access-requests/${own.id}/approve`, {}))).toBe('409 user_id');
    expect(await endOf(owner)).toBeUndefined();
    const { items } = (await server.admin.get('/attention?limit=1000')).body;
    expect(items.filter(({ name }) => name === group.name)).toMatchObject([{ kind: 'group_needs_owner' }]);
    await server.admin.delete(`/users/${owner.id}`);
  });

  test('is hidden from others, and from someone who has stopped being an owner', async () => {
    const { ask, owner, group, open, members, user } = await createRequestable(server);
    const request = await ask();
    expect([
      (await open(await createEmployee(server), pageOf(request))).status,
      (await open(user, members)).status,
    ]).toEqual([404, 404]);
    const page = await open(owner, pageOf(request));
    await change(group, { owners: [] });
    expect([(await page.submit(request.id, { decision: 'approve' })).status, (await read(request)).status]).toEqual([
      404,
      'pending',
    ]);
  });

  test('for a group with an admin role needs a fresh sign-in, and for one with require_mfa a second factor', async () => {
    const { ask, owner, open } = await createRequestable(server, { roles: ['grantkeep:auditor'] });
    const request = await ask();
    const page = await open(owner, pageOf(request));
    server.clock.advance(11 * MINUTE);
    const signIn = await page.submit(request.id, { decision: 'approve' });
    expect((await read(request)).status).toBe('pending');
    await (await signIn.signIn(owner)).submit(request.id, { decision: 'approve' });
    expect((await read(request)).status).toBe('approved');

    const guarded = await createRequestable(server, { require_mfa: true });
    const second = await guarded.ask();
    const next = await (await guarded.open(guarded.owner, pageOf(second))).submit(second.id, { decision: 'approve' });
    expect([new URL(next.url).pathname.startsWith('/sign-in'), (await read(second)).status]).toEqual([true, 'pending']);
  });

  test('can be cancelled, lapses after a week, and is purged after a year', async () => {
    const { ask, user, open } = await createRequestable(server);
    const cancelled = await ask();
    await (await open(user, '/account')).submit('/cancel');
    const lapsing = await ask();
    server.clock.advance(7 * DAY);
    expect(fault(await decide(lapsing, 'approve'))).toBe('409 status');
    const having = async (status) => (await list({ user_id: user.id, status })).map(({ id }) => id);
    expect([await having('pending'), await having('expired'), await having('cancelled')]).toEqual([
      [],
      [lapsing.id],
      [cancelled.id],
    ]);
    await server.runJob('lapsed access requests');
    expect([await having('expired'), (await eventsOf(user, 'access_request.expired')).length]).toEqual([
      [lapsing.id],
      1,
    ]);
    server.clock.advance(366 * DAY);
    await server.runJob('purge');
    expect(await list({ user_id: user.id })).toEqual([]);
  });

  test('cannot be repeated more than ten times a day', async () => {
    const { ask, input, owner } = await createRequestable(server);
    for (let round = 0; round < 10; round++) await decide(await ask(), 'deny');
    expect([(await server.admin.post('/access-requests', input)).status, (await mailsTo(owner.email)).length]).toEqual([
      429, 10,
    ]);
  });

  test('is in the download of one’s data, and goes with its person or its group', async () => {
    const [one, two] = [await createRequestable(server), await createRequestable(server)];
    const requests = [await one.ask(), await two.ask()];
    await server.admin.patch(`/users/${one.user.id}`, { external: true, username: one.user.email });
    const download = await (
      await one.open({ ...one.user, username: one.user.email }, '/account/data')
    ).submit('/account/data');
    expect(JSON.parse(download.html).access_requests).toMatchObject([{ id: requests[0].id, reason: 'An incident' }]);
    await server.admin.delete(`/users/${one.user.id}`);
    await server.admin.delete(`/groups/${two.group.id}`);
    for (const { id } of requests) expect((await decide({ id }, 'deny')).status).toBe(404);
  });
});

test('external people and sign-ins for an organization see no groups', async () => {
  const { group, user } = await createRequestable(server);
  const organization = await createOrganization(server);
  await addMember(server, organization, user);
  for (const browser of [
    await signedInBrowser(server, await createExternalUser(server)),
    await browserThroughProvider(server, organization, user),
  ]) {
    expect((await browser.open('/account')).text).not.toContain('Request access');
    for (const address of ['/account/groups', `/account/groups/${group.id}/request`])
      expect((await browser.open(address)).text).not.toContain(group.name);
  }
});

test.each(['support', 'auditor', 'helpdesk'])(
  'the role %s cannot make an admins’ group requestable or owned',
  async (role) => {
    const user = await createEmployee(server);
    const call = await asRole(role, user);
    const { id, name } = await server.create('/groups', { name: unique('Admins'), roles: ['grantkeep:admin'] });
    const terms = { requestable: true, owners: [user.id] };
    const groups = [{ name, roles: ['grantkeep:admin'], ...terms }];
    const answers = [
      await call('PATCH', `/groups/${id}`, terms),
      await call('POST', '/groups', { ...groups[0], name: unique('More') }),
      await call('POST', '/configuration/apply', { configuration: { groups } }),
      await call('POST', '/imports/setup', { source: 'old', groups }),
    ];
    expect(answers.map(({ status }) => status)).toEqual([403, 403, 403, 403]);
  },
);

test('a SCIM client cannot make its group requestable or owned', async () => {
  const scim = await connectScim(server);
  const [person, displayName] = [await scim.addUser(), unique('Team')];
  await scim.addGroup({ displayName, members: refs(person), requestable: true, owners: [person.id] });
  expect((await server.admin.get(`/groups?q=${displayName}`)).body.items).toMatchObject([
    { requestable: false, owners: [] },
  ]);
});

describe('an app that refuses someone', () => {
  test('offers the request, and is where it leads afterwards', async () => {
    const { user, group, open } = await createRequestable(server);
    const app = await server.createClient({ client_name: 'Deploys', allowed_groups: [group.id], skip_consent: true });
    const offer = await open(user, server.authorizeUrl(app, { state: 'kept' }));
    const back = new URL(offer.dom.querySelector('a.button').getAttribute('href'));
    expect([offer.status, back.searchParams.get('error')]).toEqual([403, 'access_denied']);
    const waiting = await offer.submit('/request', { reason: 'A release' });
    expect((await waiting.follow('Try Deploys again')).text).toContain('Waiting');
    await decide((await list({ user_id: user.id }))[0], 'approve');
    expect((await waiting.follow('Try Deploys again')).answer).toMatchObject({
      code: expect.any(String),
      state: 'kept',
    });
  });

  test('does so by SAML too', async () => {
    const { user, group, open } = await createRequestable(server);
    const app = await createSamlApp(server, { name: 'Cloud', allowed_groups: [group.id] });
    const waiting = await (await open(user, app.url())).submit('/request', { reason: 'A release' });
    await decide((await list({ user_id: user.id }))[0], 'approve');
    expect(postedBy(await waiting.follow('Try Cloud again')).xml).toContain('status:Success');
  });

  test('shows no page for prompt=none, where the group would not help, or where none is requestable', async () => {
    const { user, group } = await createRequestable(server);
    const browser = await signedInBrowser(server, user);
    const app = await server.createClient({ allowed_groups: [group.id] });
    const shop = await server.createClient({ allowed_groups: [group.id], require_organization: true });
    const pages = [
      await browser.open(server.authorizeUrl(app, { prompt: 'none' })),
      await browser.open(server.authorizeUrl(shop)),
    ];
    await change(group, { requestable: false });
    pages.push(await browser.open(server.authorizeUrl(app)));
    expect(pages.map(({ status, answer }) => `${status} ${answer.error}`)).toEqual(Array(3).fill('302 access_denied'));
  });
});

describe('an owner', () => {
  test('finds, extends and removes members, within the limit and not themself', async () => {
    const { owner, user, members, open, giveFor, endOf } = await createRequestable(server);
    await giveFor(2 * HOUR);
    await giveFor(HOUR, owner);
    const page = await (await open(owner, `${members}?q=${user.email}`)).follow('Manage');
    const extend = (duration) => page.submit(user.id, { duration });
    expect([(await extend(3600)).status, (await extend(86_400)).alert]).toEqual([409, 'Choose at most 8 hours.']);
    await extend(4 * 3600);
    expect(minutesTo(await endOf())).toBe(240);
    page.dom.querySelector(`form[action$="${user.id}"]`).setAttribute('action', `${server.url}${members}/${owner.id}`);
    expect((await page.submit(owner.id, { duration: 4 * 3600 })).alert).toMatch(/^Nobody decides/);
    await (await page.submit('/remove')).submit('/remove');
    expect([await endOf(), minutesTo(await endOf(owner))]).toEqual([undefined, 60]);
  });

  test('is offered only ends that add something, and leaves the approval on record and its page true', async () => {
    const { owner, user, members, open, ask } = await createRequestable(server);
    const request = await ask();
    await decide(request, 'approve', {});
    const page = await open(owner, `${members}/${user.id}`);
    expect(page.dom.querySelectorAll('option').map(({ text }) => text)).toEqual(['4 hours', '8 hours']);
    await page.submit(user.id);
    const { items } = (await server.admin.get(`/users/${user.id}/memberships`)).body;
    expect(items).toMatchObject([{ access_request_id: request.id, given_by: [{ user_id: owner.id }] }]);
    const own = await open(user, pageOf(request));
    expect(own.text).toContain('Ends in 4 hours');
    await (await page.submit('/remove')).submit('/remove');
    expect((await own.agent.open(pageOf(request))).text).toContain('It has ended');
  });

  test('is told in their language which source gives a membership', async () => {
    const [scim, owner] = [
      await connectScim(server, { name: 'Payroll' }),
      await createEmployee(server, { locale: 'zh-CN' }),
    ];
    const person = await scim.addUser();
    await scim.addGroup({ displayName: unique('Team'), members: refs(person) });
    const [{ group_id }] = (await server.admin.get(`/users/${person.id}/memberships`)).body.items;
    await change({ id: group_id }, { owners: [owner.id] });
    const address = `/account/groups/${group_id}/members/${person.id}`;
    const page = await (await signedInBrowser(server, owner)).open(address);
    page.dom.querySelector('form').setAttribute('action', `${server.url}${address}/remove`);
    const refused = await page.submit('/remove', { confirmed: 'yes' });
    expect([refused.status, refused.alert]).toEqual([409, '该成员资格来自 Payroll，只能在那里终止。']);
  });
});

describe('an end', () => {
  const tell = async (milliseconds = 0) => {
    server.clock.advance(milliseconds);
    await server.runJob('end notices');
  };

  test('is told once when a quarter is left, and can be extended by a request though the group is not requestable', async () => {
    const { owner, user, group, giveFor, open } = await createRequestable(server, { requestable: false });
    const expires_at = await giveFor(2 * HOUR);
    await tell();
    await tell(85 * MINUTE);
    expect(await mailsTo(user.email)).toEqual([]);
    await tell(6 * MINUTE);
    await tell(MINUTE);
    expect(await eventsOf(user, 'membership.ending')).toMatchObject([{ data: { group_id: group.id, expires_at } }]);
    expect((await mailTo(owner.email)).subject).toBe(`Memberships of ${group.name} end soon`);
    await (await open(user, (await mailTo(user.email)).link)).submit('/request', { reason: 'Not done yet' });
    await decide((await list({ user_id: user.id }))[0], 'approve');
    await tell();
    await tell(50 * MINUTE);
    expect(await eventsOf(user, 'membership.ending')).toHaveLength(2);
  });

  test('that has been moved is not told', async () => {
    const { user, giveFor } = await createRequestable(server);
    await giveFor(HOUR);
    await tell();
    await giveFor(8 * HOUR);
    await tell(50 * MINUTE);
    expect(await eventsOf(user, 'membership.ending')).toEqual([]);
  });

  test('of many at once is one mail to an owner', async () => {
    const { owner, group } = await createRequestable(server, { max_membership_lifetime: 120 });
    for (let count = 0; count < 30; count++) await server.createUser({ password: undefined, groups: [group.id] });
    await tell();
    expect((await mailTo(owner.email)).text).toContain('And 10 more.');
  });

  test('in an organization is told to its admins, who can move it for others', async () => {
    const portal = await createPortal(server);
    const colleague = await createColleague(server, portal);
    await server.admin.patch(`/users/${portal.admin.id}`, { email_verified: true });
    await (await portal.open(`/members/${colleague.id}`)).submit('/end', { days: '1' });
    const end = (await server.admin.get(`/organizations/${portal.id}/members/${colleague.id}`)).body.expires_at;
    server.clock.advance(Date.parse(end) - server.clock.now() - 4 * MINUTE);
    await tell();
    expect(await eventsOf(colleague, 'membership.ending')).toMatchObject([{ organization_id: portal.id }]);
    expect((await mailTo(portal.admin.email)).link).toContain(`/portal/${portal.id}/members`);
    const page = await (
      await signedInBrowser(server, portal.admin)
    ).open(`/portal/${portal.id}/members/${colleague.id}`);
    await page.submit('/end', { days: '1' });
    expect(
      minutesTo((await server.admin.get(`/organizations/${portal.id}/members/${colleague.id}`)).body.expires_at),
    ).toBe(1440);
    page.dom
      .querySelector('form[action$=end]')
      .setAttribute('action', `${server.url}/portal/${portal.id}/members/${portal.admin.id}/end`);
    expect((await page.submit('/end', { days: '1' })).alert).toMatch(/^Another admin/);
  });

  test('that the company set can be brought closer by the organization, and never passed or lifted', async () => {
    const portal = await createPortal(server);
    const colleague = await createColleague(server, portal);
    const path = `/organizations/${portal.id}/members/${colleague.id}`;
    // Opened before the company's word, so it still offers every choice.
    const page = await portal.open(`/members/${colleague.id}`);
    await addMember(server, portal, colleague, { expires_at: new Date(server.clock.now() + 10 * DAY).toISOString() });
    const choose = async (days) => {
      const { alert } = await page.submit('/end', { days });
      const { expires_at } = (await server.admin.get(path)).body;
      return [/^Only /.test(alert ?? ''), expires_at && Math.round(minutesTo(expires_at) / 1440)];
    };
    expect(await choose('none')).toEqual([true, 10]);
    expect(await choose('1')).toEqual([false, 1]);
    await page.submit(colleague.id, { admin: 'on' });
    expect(await choose('30')).toEqual([true, 1]);
    expect(await choose('7')).toEqual([false, 7]);
    await addMember(server, portal, colleague, {});
    expect(await choose('30')).toEqual([false, 30]);
    expect(await choose('none')).toEqual([false, null]);
  });
});

// Last, since it takes the role from the first admin.
test('an owner cannot remove the last admin', async () => {
  const { owner, user, group, members, open } = await createRequestable(server, {
    roles: ['grantkeep:admin'],
    max_membership_lifetime: undefined,
  });
  await server.admin.put(`/groups/${group.id}/members/${user.id}`);
  const { items } = (await server.admin.get('/users?role=grantkeep:admin')).body;
  for (const { id } of items.filter(({ id }) => id !== user.id))
    await server.admin.patch(`/users/${id}`, { roles: [], groups: [] });
  const refused = await (await open(owner, `${members}/${user.id}`)).submit('/remove', { confirmed: 'yes' });
  expect([refused.status, refused.alert]).toEqual([409, 'They are the last administrator, and cannot be removed.']);
});
