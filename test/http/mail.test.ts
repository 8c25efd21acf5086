import { once } from 'node:events';
import { syncBuiltinESMExports } from 'node:module';
import { createServer } from 'node:net';
import os from 'node:os';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../src/platform/clock.js';
import { greetingName } from '../../src/platform/mail/transport.js';
import { PASSWORD, unique } from '../support/api.js';
import { userWithApp } from '../support/authenticator-app.js';
import { useServerWithMail } from '../support/mailbox.js';
import { createApp, isSignedIn } from '../support/openid.js';
import { eventually } from '../support/processes.js';
import { useReceiver } from '../support/receiver.js';

const { server, mailbox, mailTo, mailsTo } = useServerWithMail({
  GRANTKEEP_COMPANY_NAME: 'Smith & <Sons>',
  GRANTKEEP_COMPANY_COLOR: '#aa3300',
});
const receiver = useReceiver();
const NEW_PASSWORD = `another ${PASSWORD}`;
const DEAD = 'This link no longer works';

const address = () => `${unique('person')}@example.com`;
const createUser = (fields) => server.createUser({ email: address(), ...fields });
const stored = async ({ id }) => (await server.admin.get(`/users/${id}`)).body;
const open = (link) => server.browser().open(link);
const choose = (page, fields) => page.submit('/sign-in/link', { new_password: NEW_PASSWORD, ...fields });
const subjects = async (email) => (await mailsTo(email)).map(({ subject }) => subject);

async function forgot(username, browser = server.browser()) {
  return (await browser.open('/sign-in/forgot')).submit('/sign-in/forgot', { username });
}

async function mailedLink(user, purpose) {
  expect(await server.create(`/users/${user.id}/links`, { purpose })).not.toHaveProperty('url');
  return (await mailTo(user.email)).link;
}

describe('links', () => {
  test('an invitation sets the first password and proves the address', async () => {
    const user = await createUser({ password: undefined });
    const saved = await choose(await open(await mailedLink(user, 'invitation')));
    expect(await isSignedIn(saved.agent)).toBe(false);
    await (await saved.follow('Sign in')).signIn({ ...user, password: NEW_PASSWORD });
    expect([await isSignedIn(saved.agent), (await stored(user)).email_verified]).toEqual([true, true]);
    expect(await mailsTo(user.email)).toEqual([]);
  });

  test.each([
    ['invitation', 7 * DAY],
    ['password_reset', HOUR],
    ['email_verification', DAY],
  ])('a link for %s survives a scanner, works once, and expires', async (purpose, lifetime) => {
    const [user, late] = [await createUser({ password: undefined }), await createUser({ password: undefined })];
    const [link, unused] = [await mailedLink(user, purpose), await mailedLink(late, purpose)];
    for (const method of ['HEAD', 'GET', 'GET']) expect((await fetch(link, { method })).status).toBe(200);
    expect((await stored(user)).email_verified).toBe(false);
    server.clock.advance(lifetime - MINUTE);
    const pages = [await open(link), await open(link), await open(link)];
    const results = await Promise.all(pages.map((page) => choose(page)));
    expect(results.map(({ status }) => status).sort()).toEqual([200, 410, 410]);
    const form = await open(unused);
    server.clock.advance(MINUTE);
    expect([(await open(link)).title, (await choose(form)).title]).toEqual([DEAD, DEAD]);
  });

  test.each([{ password: NEW_PASSWORD }, { email: 'moved@example.com' }, { enabled: false }])(
    'a reset link dies with %o',
    async (patch) => {
      const user = await createUser();
      const link = await mailedLink(user, 'password_reset');
      await server.admin.patch(`/users/${user.id}`, patch);
      expect((await open(link)).title).toBe(DEAD);
    },
  );

  test('a weak password does not use the link up', async () => {
    const page = await open(await mailedLink(await createUser(), 'password_reset'));
    const again = await choose(page, { new_password: 'Password123!' });
    expect(again.alert).toContain('too easy to guess');
    expect((await choose(again)).title).toBe('Password saved');
  });

  test('a link that was cut short says so, and offers a way on', async () => {
    const page = await open('/sign-in/link?token=abc');
    expect([page.title, (await page.follow('Go to sign-in')).title]).toEqual([DEAD, 'Sign in']);
  });
});

describe('a forgotten password', () => {
  test('is reset from the mail, signs other browsers out, and leads back to the app', async () => {
    const [user, app] = [await createUser(), await createApp(server)];
    const { agent: earlier } = await server.browser().signIn(user);
    const start = await server.browser().open(server.authorizeUrl(app, { state: 'kept' }));
    await (
      await start.follow('Forgot your password?')
    ).submit('/sign-in/forgot', { username: user.email.toUpperCase() });
    const form = await (await choose(await open((await mailTo(user.email)).link))).follow('Sign in');
    expect((await form.signIn(user)).status).toBe(400);
    const { answer } = await form.signIn({ ...user, password: NEW_PASSWORD });
    expect(answer).toMatchObject({ code: expect.any(String), state: 'kept' });
    expect(await isSignedIn(earlier)).toBe(false);
    expect(await subjects(user.email)).toEqual(['Your password was changed']);
  });

  test('leaves the second factor in place', async () => {
    const { user } = await userWithApp(server, { email: address() });
    await mailsTo(user.email);
    const saved = await choose(await open(await mailedLink(user, 'password_reset')));
    expect((await saved.agent.signIn({ ...user, password: NEW_PASSWORD })).title).toBe('Confirm that it is you');
  });

  test('can disconnect every app, which hears of it', async () => {
    const user = await createUser();
    const app = await createApp(server, { backchannel_logout_uri: `${receiver.url}/logout` });
    const { refresh_token } = await server.codeTokens(app, user, { scope: 'openid offline_access' });
    await choose(await open(await mailedLink(user, 'password_reset')), { disconnect: 'on' });
    await server.drainOutbox();
    expect((await server.refresh(app, refresh_token)).body.error).toBe('invalid_grant');
    expect(receiver.requestsTo('/logout')).toHaveLength(1);
  });

  test('gets one answer, whether or not the account exists', async () => {
    const [known, disabled, bare] = [
      await createUser(),
      await createUser({ enabled: false }),
      await server.createUser(),
    ];
    const answers = new Set();
    for (const name of [known.username, disabled.username, bare.username, 'nobody@example.com']) {
      const { status, text } = await forgot(name);
      answers.add(`${status} ${text}`);
    }
    expect([...answers]).toEqual([expect.stringMatching(/^200 Check your mail/)]);
    expect([await mailsTo(disabled.email), await mailsTo('nobody@example.com')]).toEqual([[], []]);
  });

  test('fills no mailbox, and does not show that it has stopped', async () => {
    const user = await createUser();
    for (let time = 0; time < 5; time++) {
      expect((await forgot(user.username)).title).toBe('Check your mail');
      await server.drainOutbox();
    }
    expect(await mailsTo(user.email)).toHaveLength(3);
  });
});

describe('a new address', () => {
  async function askFor(user, email) {
    const { agent } = await server.browser().signIn(user);
    return (await agent.open('/account/profile')).submit('/account/profile/email', { email });
  }

  test('takes effect when it is confirmed, and the old one is told', async () => {
    const [user, email] = [await createUser({ email_verified: true }), address()];
    await askFor(user, email);
    expect((await stored(user)).email).toBe(user.email);
    await (await open((await mailTo(email)).link)).submit('/sign-in/link');
    expect(await stored(user)).toMatchObject({ email, email_verified: true });
    expect(await subjects(user.email)).toEqual(['Your email address was changed']);
  });

  test('that is someone else’s is refused only to the reader of that mailbox', async () => {
    const [user, owner] = [await createUser(), await createUser()];
    expect((await askFor(user, owner.email)).text).toContain('We have sent a link');
    const page = await (await open((await mailTo(owner.email)).link)).submit('/sign-in/link');
    expect([page.alert, (await stored(user)).email]).toEqual([
      'Another account already uses this address.',
      user.email,
    ]);
  });

  test.each(['a@example.com\r\nBcc: b@example.com', 'a@example.com, b@example.com', 'plain'])(
    '%j is no address',
    async (email) => {
      expect((await askFor(await createUser(), email)).alert).toBe('That is not an email address.');
    },
  );
});

describe('what is sent', () => {
  test('a change of factors is announced', async () => {
    const { user, browser, recoveryCodes } = await userWithApp(server, { email: address() });
    expect(await subjects(user.email)).toEqual(['A sign-in method was added: Authenticator app']);
    await (await server.browser().signIn(user)).submit('/sign-in/factor', { code: recoveryCodes[0] });
    expect(await subjects(user.email)).toEqual(['A recovery code was used (9 left)']);
    const page = await browser.open('/account/security');
    await page.submit('/account/security/recovery-codes');
    expect(await subjects(user.email)).toEqual(['Your recovery codes were replaced']);
    await page.submit('/account/security/remove', { last: 'yes' });
    expect(await subjects(user.email)).toEqual(['A sign-in method was removed: Authenticator app']);
  });

  test('mail has the company’s name and colour, and names stay text', async () => {
    const user = await createUser({ username: '<img src=x>' });
    await forgot(user.email);
    const { from, subject, text, html, link } = await mailTo(user.email);
    expect([from.value[0].address, subject]).toEqual(['sso@example.com', 'Reset your Smith & <Sons> password']);
    expect(text).toContain('<img src=x>');
    expect(html).not.toMatch(/<img|<Sons/);
    expect(html).toContain(`href="${link.replace('&', '&amp;')}"`);
    expect(html).toContain('#aa3300');
  });

  test('a link is in the language of the page that asked for it, and a notice in the person’s own', async () => {
    const user = await createUser({ locale: 'en' });
    const browser = server.browser({ 'accept-language': 'zh-CN' });
    await forgot(user.username, browser);
    const { subject, link } = await mailTo(user.email);
    expect(subject).toBe('重置您的 Smith & <Sons> 密码');
    await choose(await browser.open(link));
    expect(await subjects(user.email)).toEqual(['Your password was changed']);
  });

  test('an invitation, and its page, are in the person’s language', async () => {
    const user = await createUser({ locale: 'zh-CN', password: undefined });
    await server.create(`/users/${user.id}/links`, { purpose: 'invitation' });
    const { subject, link } = await mailTo(user.email);
    expect([subject, (await open(link)).title]).toEqual(['您的 Smith & <Sons> 账号已开通', '设置密码']);
  });
});

describe('the mail server', () => {
  test('loses nothing by being down, even over a restart', async () => {
    const user = await createUser();
    await mailbox.stop();
    expect((await forgot(user.username)).title).toBe('Check your mail');
    expect(await mailsTo(user.email)).toEqual([]);
    await server.restart();
    await mailbox.start();
    server.clock.advance(MINUTE);
    expect((await open((await mailTo(user.email)).link)).title).toBe('Choose a password');
  });

  test('delays nobody by being silent', async () => {
    const user = await createUser();
    const sockets = [];
    await mailbox.stop();
    const silent = createServer((socket) => sockets.push(socket)).listen(mailbox.port, '127.0.0.1');
    await once(silent, 'listening');
    await server.create(`/users/${user.id}/links`, { purpose: 'invitation' });
    await eventually(() => sockets.length > 0);
    expect(sockets[0].closed).toBe(false);
    silent.close();
    for (const socket of sockets) socket.destroy();
    await server.drainOutbox();
    await mailbox.start();
    server.clock.advance(MINUTE);
    expect((await mailTo(user.email)).subject).toContain('account is ready');
  });

  test('is not given its password in the clear, unless the URL says so', async () => {
    const logins = [];
    const url = `smtp://sso:p%40ss@127.0.0.1:${mailbox.port}`;
    await mailbox.stop();
    await mailbox.start({
      allowInsecureAuth: true,
      onAuth: ({ username, password }, _, done) => done(null, { user: logins.push(`${username}:${password}`) }),
    });
    await server.restart({ GRANTKEEP_SMTP_URL: url });
    const user = await createUser();
    await forgot(user.username);
    expect([await mailsTo(user.email), logins]).toEqual([[], []]);
    await server.restart({ GRANTKEEP_SMTP_URL: `${url}?requireTLS=false` });
    server.clock.advance(MINUTE);
    await mailTo(user.email);
    expect(logins).toEqual(['sso:p@ss']);
  });

  test('is greeted by the issuer’s host on a machine that has no full name, unless the URL names another', async () => {
    const greetings = [];
    await mailbox.stop();
    await mailbox.start({
      onMailFrom: (_, { hostNameAppearsAs }, done) => done(null, greetings.push(hostNameAppearsAs)),
    });
    const machine = vi.spyOn(os, 'hostname').mockReturnValue('grantkeep-7d9f');
    syncBuiltinESMExports();
    onTestFinished(() => (machine.mockRestore(), syncBuiltinESMExports()));
    for (const options of ['', '?name=relay.example.com']) {
      await server.restart({
        GRANTKEEP_ISSUER: 'https://sso.example.com/id',
        GRANTKEEP_SMTP_URL: `smtp://127.0.0.1:${mailbox.port}${options}`,
      });
      const user = await createUser();
      await server.create(`/users/${user.id}/links`, { purpose: 'invitation' });
      await mailTo(user.email);
    }
    await server.restart({ GRANTKEEP_ISSUER: server.url });
    expect(greetings).toEqual(['sso.example.com', 'relay.example.com']);
  });

  test.each([
    ['node1.corp.example', 'https://sso.example.com', 'node1.corp.example'],
    ['localhost.localdomain', 'https://sso.example.com:8443', 'sso.example.com'],
    ['pod', 'http://192.0.2.1', '[192.0.2.1]'],
    ['pod', 'http://[2001:db8::1]', '[IPv6:2001:db8::1]'],
  ])('hears from the machine %s, under %s, the name %s', (machine, issuer, name) => {
    expect(greetingName(machine, issuer)).toBe(name);
  });

  test('need not exist: an admin then gets a link to hand over, which proves no address', async () => {
    await server.restart({ GRANTKEEP_SMTP_URL: undefined });
    const user = await createUser({ password: undefined });
    const path = `/users/${user.id}/links`;
    expect((await open('/sign-in/forgot')).text).toContain('Ask your administrator');
    expect((await server.admin.post(path, { purpose: 'invitation', mail: true })).status).toBe(409);
    const { url } = await server.create(path, { purpose: 'invitation' });
    expect((await choose(await open(url))).title).toBe('Password saved');
    expect([(await open(url)).title, (await stored(user)).email_verified]).toEqual([DEAD, false]);
  });
});
