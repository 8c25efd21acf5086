import { beforeAll, describe, expect, test } from 'vitest';
import { HOUR, MINUTE } from '../../src/platform/clock.js';
import { unique } from '../support/api.js';
import { outcome, PUBLIC, redeem, signedInBrowser, times } from '../support/exchanges.js';
import { useServer } from '../support/server.js';

const server = useServer({ GRANTKEEP_TRUST_PROXY: '127.0.0.1,::1' });
const ALLOW = { decision: 'allow' };
let user, trusted;
const isSignedIn = async (browser) => !(await browser.open('/account')).has('[name=password]');
const consentPage = async (browser, fields) => browser.open(server.authorizeUrl(await server.createClient(), fields));

beforeAll(async () => {
  user = await server.createUser();
  trusted = await server.createClient({ skip_consent: true });
});

describe('tabs and old forms', () => {
  test('two sign-in tabs both finish, each with its own state, the second first', async () => {
    const browser = server.browser();
    const one = await browser.open(server.authorizeUrl(trusted, { state: 'one' }));
    const two = await browser.open(server.authorizeUrl(trusted, { state: 'two' }));
    const answers = [(await two.signIn(user)).answer, (await one.signIn(user)).answer];
    expect(answers.map(({ state }) => state)).toEqual(['two', 'one']);
    for (const { code } of answers) expect(outcome(await redeem(server, trusted, code))).toBe('200');
  });

  test('going back and submitting again leads on to the app', async () => {
    const signIn = await consentPage(server.browser(), { state: 'again' });
    const consent = await signIn.signIn(user);
    const pages = [
      await consent.submit('/authorize/consent', ALLOW),
      await consent.submit('/authorize/consent', ALLOW),
      await signIn.signIn(user),
    ];
    for (const { answer } of pages) expect(answer).toMatchObject({ state: 'again', code: expect.any(String) });
  });

  test('forms that are submitted hours later lead on, by a new sign-in where need be', async () => {
    const signIn = await consentPage(server.browser(), { state: 'late' });
    server.clock.advance(20 * HOUR);
    const consent = await signIn.signIn(user);
    server.clock.advance(20 * HOUR);
    const again = await (await consent.submit('/authorize/consent', ALLOW)).signIn(user);
    expect((await again.submit('/authorize/consent', ALLOW)).answer).toMatchObject({
      state: 'late',
      code: expect.any(String),
    });
  });

  test('a form whose cookies are gone says so, and gives the way back', async () => {
    const browser = server.browser();
    const form = await browser.open(server.authorizeUrl(trusted, { state: 'kept' }));
    browser.cookies.clear();
    const refusal = await form.signIn(user);
    expect([refusal.status, refusal.title]).toEqual([403, 'This form has expired']);
    expect((await (await refusal.follow('Try again')).signIn(user)).answer.state).toBe('kept');
  });

  test('a consent form that was shown to one person does not count for the next', async () => {
    const browser = await signedInBrowser(server, user);
    const form = await consentPage(browser);
    const other = await server.createUser();
    await (await form.follow('Use another account')).signIn(other);
    const page = await form.submit('/authorize/consent', ALLOW);
    expect([page.location, page.text]).toEqual([undefined, expect.stringContaining('for another account')]);
    expect((await page.follow('Continue')).text).toContain(other.username);
  });
});

describe('other sites', () => {
  test('cannot submit a form: it needs this browser’s token and our origin', async () => {
    const strangers = (await server.browser().open('/sign-in')).dom.querySelector('[name=csrf]').getAttribute('value');
    const [fresh, browser] = [server.browser(), await signedInBrowser(server, user)];
    const tokens = await server.passwordTokens(trusted, user);
    const forms = [
      [await fresh.open('/sign-in'), '/sign-in', { username: user.username, password: user.password }],
      [await consentPage(browser), '/authorize/consent', ALLOW],
      [await browser.open('/account'), '/account/withdraw', { client_id: trusted.client_id }],
      [
        await browser.open('/account/password'),
        '/account/password',
        { current_password: user.password, new_password: 'what the stranger chose' },
      ],
    ];
    const forgeries = [
      [{ csrf: undefined }],
      [{ csrf: strangers }],
      [{}, { origin: 'https://other.example' }],
      [{}, { origin: 'null' }],
      [{}, { origin: 'null', 'sec-fetch-site': 'cross-site' }],
      [{}, { origin: 'null', 'sec-fetch-site': 'same-site' }],
      [{}, { 'sec-fetch-site': 'same-site' }],
      [{}, { origin: 'https://other.example', 'sec-fetch-site': 'same-origin' }],
      [{ csrf: strangers }, { origin: 'null', 'sec-fetch-site': 'same-origin' }],
    ];
    for (const [page, route, fields] of forms) {
      for (const [changes, headers] of forgeries) {
        expect((await page.submit(route, { ...fields, ...changes }, headers)).status, route).toBe(403);
      }
    }
    expect([await isSignedIn(fresh), await server.isActive(trusted, tokens.access_token)]).toEqual([false, true]);
  });

  test('are told from our own page, although a proxy’s no-referrer takes its Origin away', async () => {
    const browser = server.browser({ origin: 'null', 'sec-fetch-site': 'same-origin' });
    await browser.signIn(user);
    expect(await isSignedIn(browser)).toBe(true);
  });

  test('cannot frame a page, and no cache keeps one', async () => {
    const browser = await signedInBrowser(server, user);
    const pages = [
      await server.browser().open('/sign-in'),
      await consentPage(browser),
      await browser.open('/account'),
      await browser.open('/authorize'),
    ];
    for (const { headers } of pages) {
      expect(headers.get('content-security-policy')).toContain("frame-ancestors 'none'");
      expect([headers.get('x-frame-options'), headers.get('cache-control')]).toEqual(['DENY', 'no-store']);
    }
  });

  test('learn no address from a page: it sends no Referer, and loads nothing from elsewhere', async () => {
    const consent = await consentPage(await signedInBrowser(server, user), { state: 'private' });
    for (const { headers } of [await server.browser().open(server.authorizeUrl(trusted)), consent]) {
      const policy = headers.get('content-security-policy');
      const sources = policy.split('; ').flatMap((directive) => directive.split(' ').slice(1));
      expect([headers.get('referrer-policy'), policy.split(';')[0]]).toEqual(['same-origin', "default-src 'none'"]);
      expect(new Set(sources)).toEqual(new Set(["'none'", "'self'", 'data:', server.url]));
    }
  });

  test('gain nothing by planting cookies before a sign-in', async () => {
    const planter = await signedInBrowser(server, await server.createUser());
    const victim = server.browser();
    victim.cookies = new Map(planter.cookies);
    await (await victim.open(server.authorizeUrl(trusted, { prompt: 'login' }))).signIn(user);
    expect([await isSignedIn(victim), await isSignedIn(planter)]).toEqual([true, false]);
  });

  test('a password is never posted on: the form is answered by 303, with a cookie that scripts cannot read', async () => {
    const browser = server.browser();
    const csrf = (await browser.open('/sign-in')).dom.querySelector('[name=csrf]').getAttribute('value');
    const { status, headers } = await server.fetch('/sign-in', {
      method: 'POST',
      headers: { cookie: [...browser.cookies].map((pair) => pair.join('=')).join('; ') },
      body: new URLSearchParams({ csrf, username: user.username, password: user.password }),
    });
    expect([status, headers.get('set-cookie')]).toEqual([
      303,
      expect.stringMatching(/session=.*HttpOnly; SameSite=Lax/),
    ]);
  });
});

describe('guessing passwords', () => {
  const from = (address, { username }, password = 'a wrong guess') =>
    server.token(trusted, { grant_type: 'password', username, password }, { 'x-forwarded-for': address });
  const signIn = async (address, person) => outcome(await from(address, person, person.password));
  const THROTTLED = '429 temporarily_unavailable';

  test('ten wrong guesses close one account to one network, on the page too, for 15 minutes', async () => {
    const victim = await server.createUser();
    const guesses = await times(10, (index) =>
      from(`2001:db8::${index + 1}`, { username: ` ${victim.username.toUpperCase()}` }),
    );
    expect(new Set(guesses.map(outcome))).toEqual(new Set(['400 invalid_grant']));
    const refused = await from('2001:db8::ffff', victim, victim.password);
    expect([outcome(refused), Number(refused.headers.get('retry-after')) > 0]).toEqual([THROTTLED, true]);
    expect((await server.browser({ 'x-forwarded-for': '2001:db8::1' }).signIn(victim)).status).toBe(429);
    expect([await signIn('192.0.2.1', victim), await signIn('2001:db8::1', user)]).toEqual(['200', '200']);
    server.clock.advance(15 * MINUTE);
    expect(await signIn('2001:db8::1', victim)).toBe('200');
  });

  test('the right password forgives the wrong ones before it', async () => {
    const person = await server.createUser();
    await times(9, () => from('192.0.2.7', person));
    expect(await signIn('192.0.2.7', person)).toBe('200');
    await from('192.0.2.7', person);
    expect(await signIn('192.0.2.7', person)).toBe('200');
  });

  test('guesses from many networks close an account to strangers, but not to its owner’s network', async () => {
    const victim = await server.createUser();
    await signIn('192.0.2.1', victim);
    await times(30, (index) => from(`198.51.100.${index}`, victim));
    expect([await signIn('203.0.113.1', victim), await signIn('192.0.2.1', victim)]).toEqual([THROTTLED, '200']);
    server.clock.advance(15 * MINUTE);
    expect(await signIn('203.0.113.1', victim)).toBe('200');
  });

  test('one network gets a hundred wrong guesses over all accounts', async () => {
    for (let batch = 0; batch < 10; batch++)
      await times(10, () => from('203.0.113.9', { username: `nobody-${batch}` }));
    expect([await signIn('203.0.113.9', user), await signIn('203.0.113.10', user)]).toEqual([THROTTLED, '200']);
  });

  test('an unknown user, a disabled one and a wrong password look the same', async () => {
    const disabled = await server.createUser({ enabled: false });
    const answers = [
      await from('192.0.2.7', user),
      await from('192.0.2.7', { username: 'nobody' }),
      await from('192.0.2.7', disabled, disabled.password),
    ];
    expect(new Set(answers.map(({ body }) => body.error_description)).size).toBe(1);
    expect(answers.map(outcome)).toEqual(Array(3).fill('400 invalid_grant'));
  });
});

test('behind a trusted proxy, a caller cannot choose their address by a header of their own', async () => {
  const headers = { 'x-forwarded-for': '192.0.2.66, 127.0.0.1, 198.51.100.9', forwarded: 'for=192.0.2.66' };
  const { id } = (await server.admin.post('/users', { username: 'behind-a-proxy' }, headers)).body;
  expect((await server.admin.get(`/events?user_id=${id}`)).body.items).toMatchObject([{ address: '198.51.100.9' }]);
});

describe('behind proxies that write each hop with its port', () => {
  beforeAll(() => server.restart({ GRANTKEEP_TRUST_PROXY: '127.0.0.1,10.0.0.0/8,fd00::/8' }));

  test.each([
    ['203.0.113.9, 10.0.0.6:44100', '203.0.113.9'],
    ['203.0.113.9:5000,10.0.0.6:44100,10.0.0.7:1', '203.0.113.9'],
    ['[2001:db8::9]:5000, [fd00::6]:44100, [fd00::7]', '2001:db8::9'],
    ['2001:db8::9:5000, ::ffff:10.0.0.6:44100', '2001:db8::9:5000'],
    ['192.0.2.66, 198.51.100.9:44100, 10.0.0.6:44100', '198.51.100.9'],
    [`${'192.0.2.66, '.repeat(30)}198.51.100.9`, '198.51.100.9'],
    ['192.0.2.66, unknown:80', '127.0.0.1'],
  ])('%s is from %s', async (hops, address) => {
    const { id } = (await server.admin.post('/users', { username: unique('user') }, { 'x-forwarded-for': hops })).body;
    expect((await server.admin.get(`/events?user_id=${id}`)).body.items).toMatchObject([{ address }]);
  });

  test('doctor is told that they are trusted', async () => {
    const headers = { 'x-forwarded-for': '203.0.113.9:5000, 10.0.0.6:44100' };
    expect((await server.fetch('/health/proxy', { headers })).body).toEqual({ hops: 2, address: '203.0.113.9' });
  });
});

describe('an app in a web view or an extension', () => {
  test.each(['capacitor://localhost', 'ionic://localhost', 'tauri://localhost:1420', 'chrome-extension://abcdefgh'])(
    'calls from %s once that is registered',
    async (origin) => {
      const allowed = async (app) =>
        (await server.asClient(app, '/revoke', { token: 'a' }, { origin })).headers.get('access-control-allow-origin');
      const app = await server.createClient({ ...PUBLIC, allowed_origins: [origin] });
      const preflight = await server.fetch('/token', { method: 'OPTIONS', headers: { origin } });
      expect(preflight.headers.get('access-control-allow-origin')).toBe(origin);
      expect([await allowed(app), await allowed(trusted)]).toEqual([origin, null]);
    },
  );

  test.each(
    'null file:// file://host data://a javascript://a app:// app:/a app://a/ app://* app://u@a App://a https://a.example:443'.split(
      ' ',
    ),
  )('cannot register %s, which is no one app’s origin', async (origin) => {
    const { body } = await server.admin.post('/clients', { grant_types: [], allowed_origins: [origin] });
    expect(body.errors).toMatchObject([{ field: 'allowed_origins' }]);
  });
});

test('under an https issuer, no other host and no plain connection can set or read a cookie', async () => {
  await server.restart({ GRANTKEEP_ISSUER: 'https://sso.example.com' });
  const cookie = (await server.fetch('/sign-in')).headers.get('set-cookie');
  expect(cookie).toMatch(/^__Host-grantkeep_browser=.*; Path=\/; HttpOnly; Secure; SameSite=Lax$/);
});
