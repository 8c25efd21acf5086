import { beforeAll, describe, expect, test } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../src/platform/clock.js';
import { accessForms } from '../support/access-requests.js';
import { unique } from '../support/api.js';
import { keyForms } from '../support/api-keys.js';
import { AuthenticatorApp, enrolOn, userWithApp } from '../support/authenticator-app.js';
import { PUBLIC, signedInBrowser } from '../support/exchanges.js';
import { createPasskey } from '../support/fuzz/signed.js';
import { useServerWithMail } from '../support/mailbox.js';
import { addMember, createExternalUser, createOrganization, createUserInTwo } from '../support/organizations.js';
import { browserThroughProvider, createOpenApp, newAddress, NEWCOMER } from '../support/sign-up.js';
import { routesOf } from '../support/routes.js';
import { useLogoutApps } from '../support/saml-logout-app.js';
import { makeSetupLink } from '../support/setup.js';
import { useUpstream } from '../support/upstream.js';

const { server, mailsTo } = useServerWithMail();
const upstream = useUpstream(server);
const newSamlApp = useLogoutApps(server);
const NEW_PASSWORD = 'a heron by the weir';
let app, device, provider, bob;

beforeAll(async () => {
  app = await server.createClient({ scope: 'openid profile' });
  device = await server.createClient({ ...PUBLIC, grant_types: ['urn:ietf:params:oauth:grant-type:device_code'] });
  provider = await upstream.connect();
  await server.create('/groups', { name: 'Guarded', require_mfa: true });
  bob = await server.createUser({ name: 'Bob' });
});

const newUser = (fields) => server.createUser({ email: `${unique('alice')}@example.com`, ...fields });
const codeOn = (page) => new AuthenticatorApp(page.dom.querySelector('#totp-key').text, server.clock).code();
const optionsOn = (page) => JSON.parse(page.dom.querySelector('[data-options]').getAttribute('data-options'));
const userCode = async () => (await server.asClient(device, '/device_authorization', {})).body.user_code;
const eventsOf = async ({ id }) =>
  (await server.admin.get(`/events?user_id=${id}&limit=1000`)).body.items.map(({ type }) => type).sort();
/** Without the ids of groups and requests, which differ from one person to the next. */
const pathOf = ({ url, location }) =>
  new URL(location ?? url).pathname.replace(/^(\/account\/(?:groups|requests))\/[^/]+(\/members)?.*/, '$1/x$2');

/** Each gives a person, and the page with the form as they have filled it in. */
const inAccount = (address, changes) => async () => {
  const user = await newUser();
  return { user, page: await (await signedInBrowser(server, user)).open(address), changes };
};
const halfway = (fields, changes) => async () => {
  const user = await newUser(fields);
  return { user, page: await server.browser().signIn(user), changes };
};
const withFactor = async () => {
  const { user, browser } = await userWithApp(server);
  return { user, page: await browser.open('/account/security') };
};

const asExternal = (address) => async () => {
  const user = await createExternalUser(server);
  return { user, page: await (await signedInBrowser(server, user)).open(address) };
};
/** For a form that makes an account, and so has nobody's events to compare. */
const NOBODY = { id: 'nobody' };
const signUpForm = async () =>
  server.browser().open(`/sign-up?client_id=${(await createOpenApp(server, { client_uri: undefined })).client_id}`);
async function invitationTo(email) {
  await server.create(`/organizations/${(await createOrganization(server)).id}/invitations`, { email });
  return (await mailsTo(email))[0].link;
}

/** `stale` is what a form does once Bob has signed in on its browser. `anew` ones lead away, with something new each time. */
const FORMS = {
  '/sign-in': {
    open: async (user) => (
      (user = await newUser()),
      {
        user,
        page: await server.browser().open('/account'),
        changes: { username: user.username, password: user.password },
      }
    ),
    stale: 'is its own proof',
  },
  '/sign-in/passkey': {
    async open() {
      const [{ user, page }, passkey] = [await inAccount('/account/security/add')(), createPasskey(server.url)];
      const made = passkey.create(optionsOn(page));
      made.response.clientDataJSON = Buffer.from(
        JSON.stringify({ type: 'webauthn.create', challenge: optionsOn(page).challenge, origin: server.url }),
      ).toString('base64url');
      await page.filledIn('/add', { passkey: JSON.stringify(made) }, 'form')();
      const signIn = await server.browser().open('/account');
      return {
        user,
        page: signIn,
        changes: { passkey: JSON.stringify(passkey.get(optionsOn(signIn))) },
        forms: 'form',
      };
    },
    stale: 'is its own proof',
  },
  '/sign-in/factor': {
    async open() {
      const { user, recoveryCodes } = await userWithApp(server);
      return { user, page: await server.browser().signIn(user), changes: { code: recoveryCodes[0] } };
    },
  },
  '/sign-in/enrol': { open: halfway({ groups: ['Guarded'] }, (page) => ({ code: codeOn(page) })) },
  '/sign-in/new-password': { open: halfway({ must_change_password: true }, { new_password: NEW_PASSWORD }) },
  '/sign-in/forgot': {
    open: async (user) => (
      (user = await newUser()),
      { user, page: await server.browser().open('/sign-in/forgot'), changes: { username: user.username } }
    ),
    stale: 'is its own proof',
  },
  '/sign-in/link': {
    async open() {
      const user = await newUser();
      const { url } = await server.create(`/users/${user.id}/links`, { purpose: 'invitation', mail: false });
      return { user, page: await server.browser().open(url), changes: { new_password: NEW_PASSWORD } };
    },
    stale: 'is its own proof',
  },
  '/sign-in/upstream': {
    open: async () => ({
      user: await newUser(),
      page: await server.browser().open('/account'),
      changes: { connection: provider.id },
    }),
    anew: ({ location }) => expect(location).toContain(upstream.issuer),
    stale: 'is its own proof',
  },
  '/sign-in/organization': {
    async open() {
      const { user, acme } = await createUserInTwo(server);
      const shop = await server.createClient({ allow_external: true, require_organization: true });
      return {
        user,
        page: await server.browser().authorize(server.authorizeUrl(shop), user),
        changes: { organization: acme.id },
      };
    },
  },
  '/authorize/consent': {
    open: () => inAccount(server.authorizeUrl(app, { prompt: 'consent' }), { decision: 'allow' })(),
    anew: ({ answer: { code } }) =>
      server.tokens(app, { grant_type: 'authorization_code', code, redirect_uri: app.redirect_uris[0] }),
  },
  '/device': { open: async () => inAccount('/device', { user_code: await userCode() })(), stale: 'asks again' },
  '/device/confirm': {
    async open() {
      const { user, page } = await inAccount('/device')();
      return {
        user,
        page: await page.submit('/device', { user_code: await userCode() }),
        changes: { decision: 'allow' },
      };
    },
  },
  ...Object.fromEntries(Object.entries(accessForms(server)).map(([route, open]) => [route, { open }])),
  ...Object.fromEntries(Object.entries(keyForms(server)).map(([route, open]) => [route, { open }])),
  '/account/withdraw': {
    async open() {
      const { user, page } = await inAccount('/account')();
      await server.codeTokens(app, user, { browser: page.agent });
      return { user, page: await page.agent.open('/account') };
    },
  },
  '/account/organizations/leave': {
    async open() {
      const { user, page } = await inAccount('/account')();
      await addMember(server, await createOrganization(server), user);
      return { user, page: await (await page.agent.open('/account')).submit('/leave') };
    },
  },
  '/setup': {
    async open() {
      const { url } = await makeSetupLink(server, await createOrganization(server));
      return { user: await newUser(), page: await server.browser().open(url) };
    },
    stale: 'is its own proof',
  },
  '/account/profile': { open: inAccount('/account/profile', { name: 'Alice' }) },
  '/account/profile/email': { open: inAccount('/account/profile', { email: 'new@example.com' }) },
  '/account/password': {
    open: inAccount('/account/password', (_, user) => ({
      current_password: user.password,
      new_password: NEW_PASSWORD,
    })),
  },
  '/account/security/add': { open: inAccount('/account/security/add', (page) => ({ code: codeOn(page) })) },
  '/account/security/remove': {
    open: () => withFactor().then(async ({ user, page }) => ({ user, page: await page.submit('/remove') })),
  },
  '/account/security/recovery-codes': { open: withFactor },
  '/account/sessions/end': {
    async open() {
      const { user, page } = await inAccount('/account')();
      await signedInBrowser(server, user);
      return { user, page: await page.agent.open('/account/sessions') };
    },
  },
  '/account/sessions/end-all': { open: inAccount('/account/sessions') },
  '/account/data': {
    open: asExternal('/account/data'),
    anew: ({ html }) => expect(JSON.parse(html)).toHaveProperty('profile'),
  },
  '/account/delete': { open: asExternal('/account/delete') },
  '/sign-up': {
    open: async () => ({ user: NOBODY, page: await signUpForm(), changes: { email: newAddress() } }),
    stale: 'is its own proof',
  },
  '/sign-up/finish': {
    async open() {
      const email = newAddress();
      const { agent } = await (await signUpForm()).submit('/sign-up', { email });
      return { user: NOBODY, page: await agent.open((await mailsTo(email))[0].link), changes: NEWCOMER };
    },
    stale: 'is its own proof',
  },
  '/invitation': {
    open: async () => ({
      user: NOBODY,
      page: await server.browser().open(await invitationTo(newAddress())),
      changes: NEWCOMER,
    }),
    stale: 'is its own proof',
  },
  '/invitation/accept': {
    async open() {
      const user = await createExternalUser(server);
      return { user, page: await (await signedInBrowser(server, user)).open(await invitationTo(user.email)) };
    },
  },
  '/invitation/finish': {
    async open() {
      const user = await createExternalUser(server, { password: undefined });
      const browser = await browserThroughProvider(server, await createOrganization(server), user);
      return { user, page: await browser.open(await invitationTo(user.email)), changes: NEWCOMER };
    },
  },
  '/logout/confirm': { open: inAccount('/logout') },
  '/saml/slo/confirm': {
    async open() {
      const [user, browser] = [await newUser(), server.browser()];
      const samlApp = await newSamlApp({ signs: false, slo_url: undefined });
      return { user, page: await browser.open(await samlApp.logoutUrl(await samlApp.signIn(browser, user))) };
    },
  },
};

async function filledIn(route) {
  const { user, page, changes, forms, action = route } = await FORMS[route].open();
  const fields = typeof changes === 'function' ? changes(page, user) : changes;
  return { user, browser: page.agent, send: page.filledIn(action, fields, forms) };
}

/** The same browser, before it has heard the answer to its first click. */
const stillWaiting = ({ cookies }) => Object.assign(server.browser(), { cookies: new Map(cookies) });

test('every form of the pages is walked here', () => {
  const posted = routesOf(server).filter(
    ({ method, rule }) => method === 'POST' && ['browser', 'person'].includes(rule.caller),
  );
  expect(posted.map(({ path }) => path).sort()).toEqual(Object.keys(FORMS).sort());
});

describe.each(Object.keys(FORMS))('%s', (route) => {
  const { anew, stale } = FORMS[route];

  test('sent three times, at once and just after, gives what one click gives', async () => {
    const once = await filledIn(route);
    const expected = await once.send();
    expect([expected.status < 400, expected.alert]).toEqual([true, undefined]);

    const { user, browser, send } = await filledIn(route);
    const [second, third] = [stillWaiting(browser), stillWaiting(browser)];
    const pages = [...(await Promise.all([send(), send(second)])), await send(third)];
    for (const page of pages)
      expect([page.status, pathOf(page), page.alert]).toEqual([expected.status, pathOf(expected), undefined]);
    if (anew) for (const page of pages) await anew(page);
    else {
      await server.drainOutbox();
      expect(await eventsOf(user)).toEqual(await eventsOf(once.user));
      for (const page of pages) expect([page.text, page.agent.cookies]).toEqual([pages[0].text, browser.cookies]);
    }
  });

  test(`from a tab that is stale ${stale ?? 'is refused'}, and is refused from another browser`, async () => {
    const { user, browser, send } = await filledIn(route);
    expect((await send(await signedInBrowser(server, bob))).status).toBe(403);
    await (await browser.open(server.authorizeUrl(app, { prompt: 'login' }))).signIn(bob);
    const before = [await eventsOf(bob), await eventsOf(user)];
    const page = await send();
    if (stale === 'is its own proof') {
      // To sign in as Alice ends Bob's session, as on any shared computer.
      expect((await eventsOf(bob)).filter((type) => type !== 'session.ended')).toEqual(
        before[0].filter((type) => type !== 'session.ended'),
      );
      return expect([page.status < 400, page.alert]).toEqual([true, undefined]);
    }
    expect([await eventsOf(bob), await eventsOf(user)]).toEqual(before);
    if (stale === 'asks again') expect(page.text).toContain(`Signed in as ${bob.username}`);
    else expect(page.text).toMatch(/for another account/);
  });
});

describe('a step of a sign-in', () => {
  test('does not count for someone else who has come as far in another tab', async () => {
    const { browser, send } = await filledIn('/sign-in/new-password');
    const other = await newUser({ must_change_password: true });
    await (await browser.open('/sign-in')).signIn(other);
    expect((await send()).status).toBe(409);
    expect((await server.browser().signIn(other)).title).toBe('Choose a password');
  });

  test('counts one wrong password for two clicks', async () => {
    const user = await newUser();
    const send = (await server.browser().open('/account')).filledIn('/sign-in', {
      username: user.username,
      password: 'wrong',
    });
    expect([(await send()).status, (await send()).status]).toEqual([400, 400]);
    expect((await eventsOf(user)).filter((type) => type === 'sign_in.failed')).toHaveLength(1);
  });
});

describe('the page with recovery codes', () => {
  test('can be reloaded, until the person has signed out or the browser has been closed', async () => {
    const { browser, send } = await filledIn('/sign-in/enrol');
    const first = await send();
    server.clock.advance(5 * MINUTE);
    const again = await send();
    expect([again.text, again.headers.getSetCookie()]).toEqual([first.text, []]);
    const closed = stillWaiting(browser);
    closed.cookies.delete('grantkeep_session');
    const kept = stillWaiting(browser);
    expect((await send(closed)).title).toBe('This form has been sent already');
    await (await browser.open('/logout')).submit('/logout/confirm');
    for (const agent of [browser, kept]) expect((await send(agent)).title).toBe('This form has been sent already');
  });

  test('is neither shown nor made again once the sign-in is no longer recent', async () => {
    const { send } = await filledIn('/account/security/recovery-codes');
    await send();
    server.clock.advance(11 * MINUTE);
    expect((await send()).title).toBe('This form has been sent already');
  });

  test('leaves no code in the store, and offers them as a file', async () => {
    const { recoveryCodes, saved } = await userWithApp(server);
    const stored = JSON.stringify(await server.database.select('SELECT * FROM submissions'));
    expect(stored).toMatch(/"answer":"/);
    expect(recoveryCodes.filter((code) => stored.includes(code))).toEqual([]);
    const file = await (await fetch(saved.dom.querySelector('a[download]').getAttribute('href'))).text();
    expect(file.trim().split('\n').slice(2)).toEqual(recoveryCodes);
  });
});

describe('an action that a sign-in interrupts', () => {
  test.each(['/account/withdraw', '/account/sessions/end', '/account/sessions/end-all'])(
    '%s is offered again',
    async (route) => {
      const { user, send } = await filledIn(route);
      const ended = async () => (await eventsOf(user)).filter((type) => /withdrawn|ended/.test(type)).length;
      server.clock.advance(3 * HOUR);
      const signIn = await send();
      expect(signIn.text).toContain('Nothing has been changed yet');
      const page = await signIn.signIn(user);
      expect([page.text.includes('not done yet'), await ended()]).toEqual([true, 0]);
      const done = await page.filledIn(route, {}, '.unsent form')();
      expect([done.text.includes('not done yet'), (await ended()) > 0]).toEqual([false, true]);
    },
  );

  test('is offered after the second factor too', async () => {
    const { user, browser, app: phone } = await userWithApp(server);
    const question = await (await browser.open('/account/security')).submit('/remove');
    expect(question.title).toBe('Remove your last second factor?');
    server.clock.advance(11 * MINUTE);
    const factorPage = await (await question.submit('/remove')).signIn(user);
    const page = await factorPage.submit('/sign-in/factor', { code: phone.nextCode() });
    expect((await page.filledIn('/remove', {}, '.unsent form')()).text).toContain('The factor has been removed');
  });

  test('comes back filled in, but for its secrets', async () => {
    const profile = await filledIn('/account/profile');
    const password = await filledIn('/account/password');
    server.clock.advance(DAY);
    const page = await (await profile.send()).signIn(profile.user);
    expect([page.dom.querySelector('#name').getAttribute('value'), page.text]).toEqual([
      'Alice',
      expect.stringContaining('not done yet'),
    ]);
    const again = await (await password.send()).signIn(password.user);
    expect([again.text.includes('not done yet'), again.html.includes(NEW_PASSWORD)]).toEqual([true, false]);
  });

  test('keeps the choices of a consent', async () => {
    const user = await newUser();
    const page = await (
      await signedInBrowser(server, user)
    ).open(server.authorizeUrl(app, { scope: 'openid profile' }));
    const lifetime = page.dom.querySelector('option:not([selected])').getAttribute('value');
    server.clock.advance(DAY);
    const again = await (await page.submit('/consent', { decision: 'allow', scope: [], lifetime })).signIn(user);
    expect([again.text.includes('not done yet'), again.has('[name=scope][checked]')]).toEqual([true, false]);
    expect(again.dom.querySelector('option[selected]').getAttribute('value')).toBe(lifetime);
  });

  test('is not offered to another person, nor in another browser', async () => {
    const { user, send } = await filledIn('/account/sessions/end-all');
    server.clock.advance(DAY);
    const signIn = await send();
    expect((await (await server.browser().open(signIn.url)).signIn(user)).has('.unsent')).toBe(false);
    const page = await signIn.signIn(bob);
    expect([page.text.includes('for another account'), page.has('.unsent form')]).toEqual([true, false]);
  });

  test.each(['/sign-in/enrol', '/account/security/add'])('at %s keeps the key that was scanned', async (route) => {
    const { user, page } = await FORMS[route].open();
    server.clock.advance(11 * MINUTE);
    const again = await (await page.submit(route, { code: codeOn(page) })).signIn(user);
    expect([codeOn(again), again.text]).toEqual([codeOn(page), expect.stringContaining('not done yet')]);
    expect((await enrolOn(again, server.clock)).recoveryCodes).toHaveLength(10);
    expect((await again.agent.open(again.url)).text).not.toContain(page.dom.querySelector('#totp-key').text);
  });
});

test('a refused form keeps what was typed', async () => {
  const { page } = await FORMS['/account/profile'].open();
  const refused = await page.submit('/account/profile', { name: 'Kept', given_name: 'x'.repeat(201), locale: 'zh-CN' });
  const values = ['#name', '#locale [selected]'].map((field) => refused.dom.querySelector(field).getAttribute('value'));
  expect([refused.status, ...values]).toEqual([400, 'Kept', 'zh-CN']);
});

test('a session that has run out is listed while its apps refresh, and ending it ends them', async () => {
  const [user, company] = [await newUser(), await server.createClient({ skip_consent: true })];
  const { refresh_token } = await server.codeTokens(company, user);
  await signedInBrowser(server, user);
  server.clock.advance(DAY);
  const page = await (await signedInBrowser(server, user)).open('/account/sessions');
  expect(page.dom.querySelectorAll('.badge').map(({ text }) => text)).toEqual(['This browser', 'Only its apps']);
  expect((await server.admin.get(`/users/${user.id}/sessions`)).body.items).toHaveLength(2);
  await page.submit('/account/sessions/end');
  expect((await server.refresh(company, refresh_token)).status).toBe(400);
});

test('a reset link that has expired leads to a new one, for the same app and in the same language', async () => {
  const user = await newUser();
  const signIn = await server.browser().open(server.authorizeUrl(app, { ui_locales: 'zh-CN' }));
  const forgot = await signIn.agent.open(signIn.dom.querySelector('a[href*=forgot]').getAttribute('href'));
  await forgot.submit('/sign-in/forgot', { username: user.username });
  const [{ link }] = await mailsTo(user.email);
  server.clock.advance(DAY);
  await server.runJob('purge');
  const expired = await server.browser().open(link);
  await (await expired.follow('获取新链接')).submit('/sign-in/forgot', { username: user.username });
  const [next] = await mailsTo(user.email);
  const saved = await (await expired.agent.open(next.link)).submit('/sign-in/link', { new_password: NEW_PASSWORD });
  expect((await saved.follow('登录')).text).toContain(app.client_name);
});

test('the language that a device’s address asks for holds to the end', async () => {
  const entry = await server.browser().open('/device?ui_locales=zh-CN');
  const signIn = await entry.submit('/device', { user_code: await userCode() });
  const question = await signIn.signIn(await newUser());
  const pages = [entry, signIn, question, await question.submit('/device/confirm', { decision: 'allow' })];
  expect(pages.map(({ headers }) => headers.get('content-language'))).toEqual(Array(4).fill('zh-CN'));
});

describe('an invitation for an app', () => {
  test('ends in that app', async () => {
    const wiki = await server.createClient({ client_name: 'Wiki', client_uri: 'https://wiki.example.com/start' });
    const user = await newUser({ password: undefined });
    await server.create(`/users/${user.id}/links`, { purpose: 'invitation', client_id: wiki.client_id });
    const [{ link }] = await mailsTo(user.email);
    const saved = await (await server.browser().open(link)).submit('/sign-in/link', { new_password: NEW_PASSWORD });
    const signIn = await saved.follow('Sign in');
    expect(signIn.text).toContain('to continue to Wiki');
    expect((await signIn.signIn({ ...user, password: NEW_PASSWORD })).location).toBe(wiki.client_uri);
  });

  test('is refused where there is nowhere to end', async () => {
    for (const client_id of [app.client_id, 'unknown']) {
      const { body } = await server.admin.post(`/users/${bob.id}/links`, { purpose: 'invitation', client_id });
      expect(body).toMatchObject({ status: 400, errors: [{ field: 'client_id' }] });
    }
  });
});
