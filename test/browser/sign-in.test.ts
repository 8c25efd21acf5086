import { decodeJwt } from 'jose';
import { beforeAll, describe, expect, test } from 'vitest';
import { HOUR } from '../../src/platform/clock.js';
import { PASSWORD } from '../support/api.js';
import { AuthenticatorApp } from '../support/authenticator-app.js';
import { chromiumPath, signInWith, useChromium } from '../support/chromium.js';
import { useServerWithMail } from '../support/mailbox.js';
import { ACR_MFA, createApp } from '../support/openid.js';
import { useReceiver } from '../support/receiver.js';

describe.skipIf(!chromiumPath)('in Chromium', () => {
  const { server, mailTo } = useServerWithMail();
  const app = useReceiver();
  const chromium = useChromium();
  let client;

  beforeAll(async () => void (client = await createApp(server, { redirect_uris: [`${app.url}/cb`] })));

  const press = (page, name) => page.getByText(name, { exact: true }).and(page.locator('a, button')).click();
  const begin = (page, fields, asking = client) =>
    page.goto(server.authorizeUrl(asking, fields), { waitUntil: 'commit' });

  async function arrival(page) {
    await page.getByRole('heading', { name: 'The app', exact: true }).waitFor();
    return app.requestsTo('/cb').at(-1);
  }

  async function claimsOnArrival(page) {
    const { code } = (await arrival(page)).fields;
    const request = { grant_type: 'authorization_code', code, redirect_uri: client.redirect_uris[0] };
    return decodeJwt((await server.tokens(client, request)).id_token);
  }

  describe('a passkey', () => {
    /** A virtual authenticator takes up an autofill offer by itself, so tests of the buttons switch autofill off. */
    async function withPasskey({ autofill = false, ...abilities } = {}) {
      const [user, page] = [await server.createUser(), await chromium.newPage()];
      await page.addInitScript(() => {
        PublicKeyCredential.isConditionalMediationAvailable = async () => localStorage.autofill === 'true';
      });
      const devtools = await page.context().newCDPSession(page);
      await devtools.send('WebAuthn.enable');
      const { authenticatorId } = await devtools.send('WebAuthn.addVirtualAuthenticator', {
        options: {
          protocol: 'ctap2',
          transport: 'internal',
          hasResidentKey: true,
          hasUserVerification: true,
          isUserVerified: true,
          ...abilities,
        },
      });
      await page.goto(`${server.url}/account/security/add`);
      await signInWith(page, user);
      await press(page, 'Create a passkey');
      await press(page, 'I have saved them');
      await page.getByRole('heading', { name: 'Passkey · ' }).waitFor();
      await page.evaluate((on) => (localStorage.autofill = on), autofill);
      await page.context().clearCookies();
      return {
        user,
        page,
        device: (command, fields) => devtools.send(`WebAuthn.${command}`, { authenticatorId, ...fields }),
      };
    }

    test('signs in alone, as two factors, and honours "remember me"', async () => {
      const { user, page } = await withPasskey();
      await begin(page, { acr_values: ACR_MFA });
      await page.check('[name=remember]');
      await press(page, 'Use a passkey');
      expect(await claimsOnArrival(page)).toMatchObject({ sub: user.id, amr: ['hwk', 'mfa'], acr: ACR_MFA });
      const { items } = (await server.admin.get(`/users/${user.id}/sessions`)).body;
      expect(items.filter(({ remembered }) => remembered)).toHaveLength(1);
    });

    test('is accepted on a page that has been open for hours', async () => {
      const { user, page } = await withPasskey();
      await page.goto(server.authorizeUrl(client));
      server.clock.advance(5 * HOUR);
      await press(page, 'Use a passkey');
      expect((await claimsOnArrival(page)).sub).toBe(user.id);
    });

    test('signs in by autofill', async () => {
      const { user, page } = await withPasskey({ autofill: true });
      await begin(page);
      expect((await claimsOnArrival(page)).sub).toBe(user.id);
    });

    test('with no PIN is a second factor', async () => {
      const { user, page } = await withPasskey({ transport: 'usb', hasResidentKey: false, hasUserVerification: false });
      await begin(page);
      await signInWith(page, user);
      await page.getByRole('heading', { name: 'Confirm that it is you' }).waitFor();
      await page.waitForLoadState();
      await press(page, 'Use a passkey');
      expect((await claimsOnArrival(page)).amr).toEqual(['pwd', 'hwk', 'mfa']);
    });

    test('is refused when replayed, when it has not checked its owner, and for a disabled account', async () => {
      const { user, page, device } = await withPasskey();
      const refusal = () => page.getByText('That passkey was not accepted').waitFor();
      async function tryPasskey() {
        await begin(page, { prompt: 'login' });
        await press(page, 'Use a passkey');
      }
      const posted = page.waitForRequest('**/sign-in/passkey');
      await tryPasskey();
      await arrival(page);
      const form = Object.fromEntries(new URLSearchParams((await posted).postData()));
      form.once = 'another showing';
      expect(await (await page.request.post(`${server.url}/sign-in/passkey`, { form })).text()).toContain(
        'not accepted',
      );
      await device('setResponseOverrideBits', { isBadUV: true });
      await tryPasskey();
      await refusal();
      await device('setResponseOverrideBits', {});
      await server.admin.patch(`/users/${user.id}`, { enabled: false });
      await tryPasskey();
      await refusal();
    });
  });

  test('with JavaScript off, a person signs in, enrols an app, consents and is posted back', async () => {
    const asking = await createApp(server, {
      redirect_uris: client.redirect_uris,
      skip_consent: false,
      require_mfa: true,
    });
    const page = await chromium.newPage({ javaScriptEnabled: false });
    await begin(page, { response_mode: 'form_post' }, asking);
    await signInWith(page, await server.createUser());
    await page.fill('[name=code]', new AuthenticatorApp(await page.textContent('#totp-key'), server.clock).code());
    expect(await page.getByText('Create a passkey').isVisible()).toBe(false);
    for (const label of ['Add the app', 'I have saved them', 'Allow', 'Continue']) await press(page, label);
    expect(await arrival(page)).toMatchObject({ method: 'POST', fields: { code: expect.any(String) } });
  });

  test('a password is reset from the mail, and the sign-in goes on', async () => {
    const user = await server.createUser({ email: 'forgetful@example.com' });
    const page = await chromium.newPage();
    await begin(page);
    await press(page, 'Forgot your password?');
    await page.getByRole('heading', { name: 'Reset your password' }).waitFor();
    await page.fill('[name=username]', user.email);
    await press(page, 'Send the link');
    await page.getByText('Check your mail').waitFor();
    await page.setContent((await mailTo(user.email)).html);
    await press(page, 'Choose a new password');
    await page.fill('[name=new_password]', `another ${PASSWORD}`);
    await press(page, 'Save password');
    await press(page, 'Sign in');
    await signInWith(page, { ...user, password: `another ${PASSWORD}` });
    expect((await claimsOnArrival(page)).sub).toBe(user.id);
  });

  test.each([
    ['query', 'GET'],
    ['form_post', 'POST'],
  ])('our own policy stops neither a result nor an error on its way by %s', async (response_mode, method) => {
    const asking = await createApp(server, { redirect_uris: client.redirect_uris, skip_consent: false });
    const page = await chromium.newPage();
    const state = 'a+b/= c&d#%41';
    const complaints = [];
    page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && complaints.push(message.text()));
    await begin(page, { response_mode, state });
    await signInWith(page, await server.createUser());
    expect(await arrival(page)).toMatchObject({ method, fields: { state, code: expect.any(String) } });
    await begin(page, { response_mode, state }, asking);
    await press(page, 'Deny');
    expect(await arrival(page)).toMatchObject({ method, fields: { state, error: 'access_denied' } });
    expect(complaints).toEqual([]);
  });

  test('a page refuses to be framed', async () => {
    const page = await chromium.newPage();
    app.answers['/framing'] = (response) =>
      response.setHeader('content-type', 'text/html').end(`<iframe src="${server.url}/sign-in"></iframe>`);
    const failure = page.waitForEvent('requestfailed');
    await page.goto(`${app.url}/framing`);
    expect((await failure).failure().errorText).toBe('net::ERR_BLOCKED_BY_RESPONSE');
  });
});
