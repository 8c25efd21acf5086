import { decodeJwt } from 'jose';
import { beforeAll, describe, expect, test } from 'vitest';
import { qrCodeUrl } from '../../src/http/pages/qr-code.js';
import { MINUTE } from '../../src/platform/clock.js';
import { unique } from '../support/api.js';
import { enrolOn, userWithApp } from '../support/authenticator-app.js';
import { ACR_MFA, ACR_SINGLE, createApp, isSignedIn, redeem } from '../support/openid.js';
import { useServer } from '../support/server.js';

const server = useServer();
const ENROL = 'Add a second factor';
const CONFIRM = 'Confirm that it is you';
let client;

beforeAll(async () => void (client = await createApp(server)));

const halfway = (user) => server.browser().signIn(user);
const enter = (page, code) => page.submit('/sign-in/factor', { code });
const accepts = async (page, code) => (await enter(page, code)).url.endsWith('/account');
const claimsOf = async (page, app = client) => decodeJwt((await redeem(server, app, page.answer.code)).id_token);
const factorsOf = async ({ id }) => (await server.admin.get(`/users/${id}/factors`)).body.items;

describe('an authenticator app', () => {
  test('is added only once it has given a right code, and a slip needs no new scan', async () => {
    const user = await server.createUser();
    const page = await (await server.browser().signIn(user)).agent.open('/account/security/add');
    expect(page.dom.querySelector('.qr').getAttribute('src')).toMatch(/^data:image\/svg/);
    const again = await page.submit('/account/security/add', { code: '12345' });
    expect(again.alert).toContain('That code is wrong');
    expect(again.dom.querySelector('#totp-key').text).toBe(page.dom.querySelector('#totp-key').text);
    expect(await factorsOf(user)).toEqual([]);
    expect(new Set((await enrolOn(again, server.clock)).recoveryCodes).size).toBe(10);
    expect(await factorsOf(user)).toMatchObject([{ type: 'totp' }]);
  });

  test('shows in amr and acr, in both tokens and after a refresh', async () => {
    const { user, app } = await userWithApp(server);
    const page = await server.browser().authorize(server.authorizeUrl(client), user);
    const first = await redeem(server, client, (await enter(page, app.nextCode())).answer.code);
    const { body } = await server.refresh(client, first.refresh_token);
    for (const token of [first.id_token, first.access_token, body.id_token, body.access_token]) {
      expect(decodeJwt(token)).toMatchObject({ amr: ['pwd', 'otp', 'mfa'], acr: ACR_MFA });
    }
  });

  test('gives codes that are good once, the one that enrolled it too', async () => {
    server.clock.advance(30_000 - (server.clock.now() % 30_000));
    const { user, app } = await userWithApp(server);
    const pages = [await halfway(user), await halfway(user), await halfway(user)];
    expect(await accepts(pages[0], app.code())).toBe(false);
    const code = app.nextCode();
    expect((await Promise.all(pages.map((page) => accepts(page, code)))).sort()).toEqual([false, false, true]);
  });

  test('may be one step off, and no more', async () => {
    const { user, app } = await userWithApp(server);
    server.clock.advance(5 * MINUTE);
    const results = [];
    app.nextCode();
    for (const steps of [-2, 2, -1, 1]) results.push(await accepts(await halfway(user), app.code(steps)));
    expect(results).toEqual([false, false, true, true]);
  });

  test('takes five wrong codes in a quarter of an hour, however often the password is typed', async () => {
    const { user, app } = await userWithApp(server);
    const page = await halfway(user);
    for (const code of ['0', '', 'ü'.repeat(6), '9'.repeat(5000), '1e5'])
      expect((await enter(page, code)).status).toBe(400);
    const refused = await enter(await halfway(user), app.nextCode());
    expect([refused.status, refused.alert]).toEqual([429, expect.stringContaining('Too many attempts')]);
    server.clock.advance(15 * MINUTE);
    expect(await accepts(await halfway(user), app.nextCode().replace(/^.../, '$& '))).toBe(true);
  });

  test('is asked of the person’s other sessions once it is added', async () => {
    const user = await server.createUser();
    const [here, there] = [(await halfway(user)).agent, (await halfway(user)).agent];
    await enrolOn(await here.open('/account/security/add'), server.clock);
    expect([await isSignedIn(here), (await there.open('/account')).title]).toEqual([true, CONFIRM]);
  });

  test('can be removed by its owner or an admin, and by no one else', async () => {
    const [mine, theirs] = [await userWithApp(server), await userWithApp(server)];
    const [{ id }] = await factorsOf(theirs.user);
    const page = await mine.browser.open('/account/security');
    await page.submit('/account/security/remove', { id });
    await page.submit('/account/security/remove', { last: 'yes' });
    expect([await factorsOf(mine.user), await factorsOf(theirs.user)]).toMatchObject([[], [{ id }]]);
    await server.admin.delete(`/users/${theirs.user.id}/factors/${id}`);
    expect(await isSignedIn((await halfway(theirs.user)).agent)).toBe(true);
  });
});

describe('recovery codes', () => {
  test('each works once, for its owner, however it is typed', async () => {
    const { user, recoveryCodes } = await userWithApp(server);
    expect(await accepts(await halfway((await userWithApp(server)).user), recoveryCodes[0])).toBe(false);
    expect(await accepts(await halfway(user), recoveryCodes[0].toUpperCase().replaceAll('-', ' '))).toBe(true);
    expect(await accepts(await halfway(user), recoveryCodes[0])).toBe(false);
  });

  test('new ones cancel the old', async () => {
    const { user, browser, recoveryCodes } = await userWithApp(server);
    const renewed = await (await browser.open('/account/security')).submit('/account/security/recovery-codes');
    const page = await halfway(user);
    expect(await accepts(page, recoveryCodes[0])).toBe(false);
    expect(await accepts(page, renewed.dom.querySelector('.codes code').text)).toBe(true);
  });
});

describe('a half-finished sign-in', () => {
  test('lapses after ten minutes', async () => {
    const { user, app } = await userWithApp(server);
    const page = await halfway(user);
    server.clock.advance(10 * MINUTE);
    expect((await enter(page, app.nextCode())).title).toBe('Sign in');
  });

  test.each([{ password: 'a wholly new passphrase' }, { enabled: false }])('is voided by %o', async (patch) => {
    const { user, app } = await userWithApp(server);
    const page = await halfway(user);
    await server.admin.patch(`/users/${user.id}`, patch);
    expect((await enter(page, app.nextCode())).title).toBe('Sign in');
  });

  test('can neither add a factor nor change the password in place of showing the factor', async () => {
    const { user } = await userWithApp(server);
    await server.admin.patch(`/users/${user.id}`, { must_change_password: true });
    const { agent } = await halfway(user);
    for (const route of ['/sign-in/enrol', '/sign-in/new-password', '/account/security/add']) {
      expect((await agent.open(route)).title, route).toBe('Sign in');
    }
  });

  test.each(['', '{', 'null', '{"id":"x","response":{"clientDataJSON":"e30"}}'])(
    'refuses %j as a passkey',
    async (passkey) => {
      const page = await server.browser().open('/sign-in');
      page.dom.querySelector('form[data-passkey]').removeAttribute('hidden');
      expect((await page.submit('/sign-in/passkey', { passkey })).alert).toContain('not accepted');
    },
  );
});

describe('step-up', () => {
  const stepUp = (fields) => server.authorizeUrl(client, { acr_values: ACR_MFA, ...fields });

  test.each([
    { acr_values: `unknown ${ACR_MFA}` },
    { acr_values: undefined, claims: JSON.stringify({ id_token: { acr: { essential: true, values: [ACR_MFA] } } }) },
  ])('%o raises the present session, with no second password', async (fields) => {
    const browser = server.browser();
    const before = decodeJwt((await server.codeTokens(client, await server.createUser(), { browser })).id_token);
    expect(before.acr).toBe(ACR_SINGLE);
    expect((await browser.open(stepUp({ ...fields, prompt: 'none' }))).answer.error).toBe('login_required');
    const { saved } = await enrolOn(await browser.open(stepUp(fields)), server.clock);
    expect(await claimsOf(await saved.follow('I have saved them'))).toMatchObject({ acr: ACR_MFA, sid: before.sid });
    expect((await browser.open(stepUp({ ...fields, prompt: 'none' }))).answer).toHaveProperty('code');
  });

  test('an essential acr that we cannot give is an error', async () => {
    const claims = JSON.stringify({ id_token: { acr: { essential: true, value: 'gold' } } });
    const { answer } = await server.browser().open(server.authorizeUrl(client, { claims }));
    expect(answer.error).toBe('unmet_authentication_requirements');
  });

  test('with max_age it asks for both factors again', async () => {
    const { user, browser, app } = await userWithApp(server);
    const page = await (await browser.open(stepUp({ max_age: 0 }))).signIn(user);
    expect((await claimsOf(await enter(page, app.nextCode()))).acr).toBe(ACR_MFA);
  });

  test('an old session must give the password before it may enrol', async () => {
    const { agent } = await halfway(await server.createUser());
    server.clock.advance(10 * MINUTE);
    expect((await agent.open(stepUp())).title).toBe('Sign in');
  });

  test('it does not bring back a session that was ended meanwhile', async () => {
    const user = await server.createUser();
    const page = await (await halfway(user)).agent.open(stepUp());
    await server.admin.delete(`/users/${user.id}/sessions`);
    expect((await enrolOn(page, server.clock)).saved.title).toBe('Sign in');
    expect(await factorsOf(user)).toEqual([]);
  });
});

describe('a required factor', () => {
  async function expectEnrolment(user, app) {
    const page = await server.browser().authorize(server.authorizeUrl(app), user);
    expect([page.title, await isSignedIn(page.agent)]).toEqual([ENROL, false]);
    const { saved } = await enrolOn(page, server.clock);
    expect((await claimsOf(await saved.follow('I have saved them'), app)).acr).toBe(ACR_MFA);
    return page.agent;
  }

  test('of an app is enrolled at the next sign-in to it', async () => {
    await expectEnrolment(await server.createUser(), await createApp(server, { require_mfa: true }));
  });

  test('of a group is enrolled at the next sign-in, and the last one cannot be removed', async () => {
    const { name } = await server.create('/groups', { name: unique('group'), require_mfa: true });
    const user = await server.createUser({ groups: [name] });
    const page = await (await expectEnrolment(user, client)).open('/account/security');
    expect((await page.submit('/account/security/remove')).status).toBe(409);
    expect(await factorsOf(user)).toHaveLength(1);
  });

  test('of everyone holds for earlier tokens too', async () => {
    const user = await server.createUser();
    const { refresh_token } = await server.passwordTokens(client, user);
    await server.restart({ GRANTKEEP_REQUIRE_MFA: 'true' });
    expect((await server.refresh(client, refresh_token)).body.error).toBe('invalid_grant');
    expect(
      (await server.token(client, { grant_type: 'password', username: user.username, password: user.password })).body
        .error,
    ).toBe('invalid_grant');
    await expectEnrolment(user, client);
  });
});

test('the label in the QR code has one colon, whatever the company and the person are called', async () => {
  await server.restart({ GRANTKEEP_COMPANY_NAME: 'Acme: Staff', GRANTKEEP_REQUIRE_MFA: 'false' });
  const { agent } = await halfway(await server.createUser({ username: 'eu:mira' }));
  const { dom } = await agent.open('/account/security/add');
  const secret = dom.querySelector('#totp-key').text.replace(/\s/g, '');
  const uri = `otpauth://totp/Acme%20Staff:eu%20mira?issuer=Acme%20Staff&secret=${secret}&algorithm=SHA1&digits=6&period=30`;
  expect(dom.querySelector('.qr').getAttribute('src')).toBe(await qrCodeUrl(uri));
});
