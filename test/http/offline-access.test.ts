import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { Authorization } from '../../src/domain/tokens/authorization.entity.js';
import { liveness, outcome, redeem, signedInBrowser } from '../support/exchanges.js';
import { useServer } from '../support/server.js';

const DEVICE_CODE = 'urn:ietf:params:oauth:grant-type:device_code';
const ASKED = 'openid photos offline_access';
const UNTICKED = { scope: 'photos' };

const server = useServer();
let app, user, browser;

beforeAll(async () => {
  await server.createApi(['photos']);
  user = await server.createUser();
});
beforeEach(async () => {
  const grant_types = ['authorization_code', 'implicit', 'password', 'refresh_token', DEVICE_CODE];
  app = await server.createClient({ scope: 'openid photos', grant_types });
  browser = await signedInBrowser(server, user);
});

const byCode = (scope, consent, fields) => server.codeTokens(app, user, { browser, scope, consent, ...fields });

async function byHybrid(scope, consent) {
  const url = server.authorizeUrl(app, { scope, response_type: 'code token' });
  const { code } = (await browser.authorize(url, user, consent)).answer;
  return (await redeem(server, app, code)).body;
}

async function byDevice(scope, consent) {
  const { user_code, device_code } = (await server.asClient(app, '/device_authorization', { scope })).body;
  const page = await (await browser.open('/device')).submit('/device', { user_code });
  await page.submit('/device/confirm', { decision: 'allow', ...consent });
  return server.tokens(app, { grant_type: DEVICE_CODE, device_code });
}

async function signOut(agent = browser) {
  await (await agent.open('/account')).submit('/logout/confirm');
  expect((await agent.open('/account')).has('[name=password]')).toBe(true);
}

describe.each([
  ['the code flow', byCode],
  ['a hybrid flow', byHybrid],
  ['the device grant', byDevice],
])('tokens from %s', (_, grant) => {
  test('end with the session if the person unticked offline_access', async () => {
    const { refresh_token } = await grant(ASKED, UNTICKED);
    const tokens = await server.tokens(app, { grant_type: 'refresh_token', refresh_token });
    await signOut();
    expect(await liveness(server, app, tokens)).toEqual([false, false]);
    expect(outcome(await server.refresh(app, tokens.refresh_token))).toBe('400 invalid_grant');
  });

  test.each([
    ['the person allowed it', ASKED],
    ['the app never asked for it', 'openid photos'],
  ])('outlast the session if %s', async (_, scope) => {
    const tokens = await grant(scope);
    await signOut();
    expect(await liveness(server, app, tokens)).toEqual([true, true]);
  });
});

describe('an app that was refused offline_access', () => {
  test.each([ASKED, 'openid photos'])('does not get round it by asking for "%s" in another session', async (scope) => {
    const first = await byCode(ASKED, UNTICKED);
    const other = server.browser();
    const second = await byCode(scope, {}, { browser: other });
    await signOut(other);
    expect(await liveness(server, app, second)).toEqual([false, false]);
    expect(await liveness(server, app, first)).toEqual([true, true]);
  });

  test('loses the earlier tokens that would have outlasted a sign-out', async () => {
    const earlier = await byCode('openid photos', {}, { browser: server.browser() });
    await byCode(ASKED, UNTICKED);
    expect(await liveness(server, app, earlier)).toEqual([false, false]);
  });

  test('gets no refresh token by the password grant', async () => {
    expect(await server.passwordTokens(app, user)).toHaveProperty('refresh_token');
    await byCode(ASKED, UNTICKED);
    expect(await server.passwordTokens(app, user, { scope: ASKED })).not.toHaveProperty('refresh_token');
  });

  test('loses at a sign-out what release 0.1.0 stored as lasting', async () => {
    const tokens = await byCode(ASKED, UNTICKED);
    const unmark = { ends_with_session: false };
    const marked = { client_id: app.client_id, ends_with_session: true };
    expect(await server.database.table(Authorization).update(marked, unmark)).toBe(1);
    await signOut();
    expect(await liveness(server, app, tokens)).toEqual([false, false]);
  });

  test('keeps the tokens that it gets once the person allows it', async () => {
    await byCode(ASKED, UNTICKED);
    const tokens = await byCode(ASKED, { scope: ['photos', 'offline_access'] }, { prompt: 'consent' });
    await signOut();
    expect(await liveness(server, app, tokens)).toEqual([true, true]);
  });
});
