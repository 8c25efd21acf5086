import { decodeJwt } from 'jose';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../src/platform/clock.js';
import { liveness, outcome, pkce, PUBLIC, redeem, signedInBrowser } from '../support/exchanges.js';
import { useServer } from '../support/server.js';

// The browser stays signed in while the clock moves on.
const server = useServer({ GRANTKEEP_SESSION_IDLE_LIFETIME: '31536000', GRANTKEEP_SESSION_LIFETIME: '31536000' });
let shop, user, browser;
const open = (fields, app = shop) => browser.open(server.authorizeUrl(app, fields));
const grant = (fields, app = shop) => server.codeTokens(app, user, { browser, ...fields });
const values = (page, selector) => page.dom.querySelectorAll(selector).map((node) => node.getAttribute('value'));
const consentOf = async ({ client_id }) =>
  (await server.admin.get(`/users/${user.id}/consents`)).body.items.find((one) => one.client_id === client_id);

beforeAll(async () => {
  await server.createApi([
    { name: 'read', description: 'See your <photos>' },
    'write',
    'share',
    { name: 'audit', required_roles: ['auditor'] },
  ]);
  user = await server.createUser();
  browser = await signedInBrowser(server, user);
});
beforeEach(async () => {
  shop = await server.createClient({
    client_name: 'Print <b>shop</b>',
    scope: 'read write share',
    access_token_lifetime: 7200,
  });
});

test('the page names the app, the destination, each scope in words and the lifetimes', async () => {
  const page = await open({ scope: 'read write' });
  expect(page.title).toContain('Print <b>shop</b>');
  expect(page.html).not.toContain('<b>');
  expect(page.text).toMatch(/See your <photos>[^]*app\.example\.com/);
  expect(values(page, '[name=scope]')).toEqual(['read', 'write']);
  expect(values(page, '[name=lifetime] option')).toEqual(['3600', '86400', '2592000', '0']);
});

describe('scopes', () => {
  test('a request for more adds to the consent, and one for less leaves it alone', async () => {
    const first = await grant({ scope: 'read' });
    expect((await open({ scope: 'write' })).has('[name=decision]')).toBe(true);
    await grant({ scope: 'write' });
    const { code } = (await open({ scope: 'read' })).answer;
    expect((await redeem(server, shop, code)).body.scope).toBe('read');
    expect((await consentOf(shop)).scope).toBe('read write');
    expect(await liveness(server, shop, first)).toEqual([true, true]);
  });

  test('a declined scope is left out and remembered, by the password grant too', async () => {
    expect((await grant({ scope: 'read write', consent: { scope: 'read' } })).scope).toBe('read');
    const { code } = (await open({ scope: 'read write' })).answer;
    expect((await redeem(server, shop, code)).body.scope).toBe('read');
    expect((await server.passwordTokens(shop, user, { scope: 'read write' })).scope).toBe('read');
    expect(values(await open({ scope: 'read write share' }), '[name=scope][checked]')).toEqual(['read', 'share']);
  });

  test('a password request for declined scopes alone is refused, and the admin learns why', async () => {
    await grant({ consent: { scope: 'read' } });
    const { username, password } = user;
    const answer = await server.token(shop, { grant_type: 'password', username, password, scope: 'write' });
    expect([outcome(answer), server.lastReason]).toEqual(['400 invalid_scope', 'scope_declined']);
  });

  test('unticking a scope ends the authorizations that hold it, and no others', async () => {
    const [wide, narrow] = [await grant({ scope: 'read write' }), await grant({ scope: 'read' })];
    await grant({ scope: 'read write', prompt: 'consent', consent: { scope: 'read' } });
    expect(await liveness(server, shop, wide)).toEqual([false, false]);
    expect(await liveness(server, shop, narrow)).toEqual([true, true]);
  });

  test.each([{ decision: 'deny' }, { decision: 'allow', scope: [] }])(
    '%j is a no, and stores nothing',
    async (answer) => {
      expect((await (await open()).submit('/authorize/consent', answer)).answer.error).toBe('access_denied');
      expect(await consentOf(shop)).toBeUndefined();
    },
  );

  test('a scope that is added to the form is not granted', async () => {
    expect((await grant({ scope: 'read', consent: { scope: ['read', 'write', 'admin'] } })).scope).toBe('read');
    expect((await consentOf(shop)).scope).toBe('read');
  });

  test('a scope whose role the person lacks is not offered', async () => {
    const app = await server.createClient({ scope: 'read audit' });
    expect(values(await open({}, app), '[name=scope]')).toEqual(['read']);
    expect((await open({ scope: 'audit' }, app)).answer.error).toBe('access_denied');
  });
});

describe('lifetimes', () => {
  test('no token outlives the lifetime that the person chose, and then they are asked again', async () => {
    const first = await grant({ consent: { lifetime: '3600' } });
    const end = Date.parse((await consentOf(shop)).expires_at);
    server.clock.advance(50 * MINUTE);
    const second = (await server.refresh(shop, first.refresh_token)).body;
    const byPassword = await server.passwordTokens(shop, user);
    for (const { access_token } of [first, second, byPassword])
      expect(decodeJwt(access_token).exp).toBe(Math.floor(end / 1000));
    server.clock.advance(10 * MINUTE);
    expect(await liveness(server, shop, second)).toEqual([false, false]);
    expect(outcome(await server.refresh(shop, second.refresh_token))).toBe('400 invalid_grant');
    expect((await open()).has('[name=decision]')).toBe(true);
  });

  test('a shorter lifetime ends what would outlast it, and a longer one prolongs no token', async () => {
    const endless = await grant({ consent: { lifetime: '0' } });
    const daily = await grant({ prompt: 'consent', consent: { lifetime: '86400' } });
    expect(await liveness(server, shop, endless)).toEqual([false, false]);
    await grant({ prompt: 'consent', consent: { lifetime: '0' } });
    expect(await liveness(server, shop, daily)).toEqual([true, true]);
    server.clock.advance(DAY);
    expect(await liveness(server, shop, daily)).toEqual([false, false]);
  });

  test.each(['0', '61', '-1', 'x'])('the lifetime %s is not on offer, so the page is shown again', async (lifetime) => {
    const app = await server.createClient({ consent_lifetimes: [60] });
    const page = await (await open({}, app)).submit('/authorize/consent', { decision: 'allow', lifetime });
    expect(values(page, '[name=lifetime] option')).toEqual(['60']);
    expect(await consentOf(app)).toBeUndefined();
  });
});

describe('a choice that covers earlier scopes', () => {
  const allow = (page, fields) => page.submit('/authorize/consent', { decision: 'allow', lifetime: '0', ...fields });

  test('shows them, ticked, with the end that they have', async () => {
    await grant({ scope: 'read', consent: { lifetime: '3600' } });
    const page = await open({ scope: 'write' });
    expect(page.text).toMatch(/write\s+Allowed earlier, and due to end in 1 hour:\s*See your <photos>/);
    expect(values(page, '[name=scope][checked]')).toEqual(['write', 'read']);
    expect((await redeem(server, shop, (await allow(page)).answer.code)).body.scope).toBe('write');
    expect(await consentOf(shop)).toMatchObject({ scope: 'read write', expires_at: null });
  });

  test('lets the person untick them, which ends their tokens', async () => {
    const photos = await grant({ scope: 'read', consent: { lifetime: '3600' } });
    await allow(await open({ scope: 'write' }), { scope: 'write' });
    expect(await consentOf(shop)).toMatchObject({ scope: 'write', expires_at: null });
    expect(await liveness(server, shop, photos)).toEqual([false, false]);
    expect((await open({ scope: 'read' })).has('[name=decision]')).toBe(true);
  });

  test('is a no, and prolongs nothing, if only they stay ticked', async () => {
    await grant({ scope: 'read', consent: { lifetime: '3600' } });
    const before = await consentOf(shop);
    expect((await allow(await open({ scope: 'write' }), { scope: 'read' })).answer.error).toBe('access_denied');
    expect(await consentOf(shop)).toEqual(before);
  });

  test('is asked for again if another tab has allowed more since the page was shown', async () => {
    const stale = await open({ scope: 'write' });
    await grant({ scope: 'read', consent: { lifetime: '3600' } });
    const before = await consentOf(shop);
    expect(values(await allow(stale), '[name=scope]')).toEqual(['write', 'read']);
    expect(await consentOf(shop)).toEqual(before);
  });

  test('shows one that the app may no longer ask for, since it could be given back', async () => {
    await grant({ scope: 'read', consent: { lifetime: '3600' } });
    await server.admin.patch(`/clients/${shop.client_id}`, { scope: 'write' });
    expect(values(await open({ scope: 'write' }), '[name=scope]')).toEqual(['write', 'read']);
  });
});

describe('the account page', () => {
  test('lists an app with its scopes, its end and its last use', async () => {
    const app = await server.createClient({ client_name: 'Album maker', scope: 'read' });
    await grant({ consent: { lifetime: '2592000' } }, app);
    server.clock.advance(2 * HOUR);
    expect((await browser.open('/account')).text).toMatch(
      /Album maker\s+See your <photos>\s+Ends in .*Last used 2 hours ago/,
    );
  });

  test('withdrawing ends all that one app holds of one person, by whichever grant', async () => {
    const [other, neighbour] = [await server.createClient({ scope: 'read' }), await server.createUser()];
    const doomed = [await grant(), await server.passwordTokens(shop, user)];
    const [otherApps, neighbours] = [await grant({}, other), await server.passwordTokens(shop, neighbour)];
    const { code } = (await open()).answer;
    await (await browser.open('/account')).submit('/account/withdraw', { client_id: shop.client_id });
    for (const tokens of doomed) expect(await liveness(server, shop, tokens)).toEqual([false, false]);
    expect(outcome(await redeem(server, shop, code))).toBe('400 invalid_grant');
    expect(await liveness(server, other, otherApps)).toEqual([true, true]);
    expect(await liveness(server, shop, neighbours)).toEqual([true, true]);
    expect((await open()).has('[name=decision]')).toBe(true);
  });

  test.each([
    ['leaves apps connected', undefined, true],
    ['disconnects them on request', 'on', false],
  ])('a new password %s', async (_, disconnect, alive) => {
    const [person, own] = [await server.createUser(), server.browser()];
    const tokens = await server.codeTokens(shop, person, { browser: own });
    const change = { current_password: person.password, new_password: 'a quite different phrase', disconnect };
    expect((await (await own.open('/account/password')).submit('/account/password', change)).status).toBe(200);
    expect(await liveness(server, shop, tokens)).toEqual([alive, alive]);
    await server.passwordTokens(shop, { ...person, password: change.new_password });
  });
});

describe('an app that another program could pose as', () => {
  const { challenge } = pkce();
  const native = (fields) =>
    server.createClient({ ...PUBLIC, scope: 'read', redirect_uris: ['http://127.0.0.1/cb'], ...fields });

  test.each([true, false])(
    'gets a plain "Continue" that changes no consent, with skip_consent %s',
    async (skip_consent) => {
      const app = await native({ skip_consent });
      await browser.authorize(server.authorizeUrl(app, challenge), user, { lifetime: '3600' });
      const before = await consentOf(app);
      expect(before === undefined).toBe(skip_consent);
      const page = await open(challenge, app);
      expect([page.title, page.has('[name=scope]')]).toEqual([expect.stringMatching(/^Continue to/), false]);
      expect((await page.submit('/authorize/consent', { decision: 'allow', lifetime: '0' })).answer).toHaveProperty(
        'code',
      );
      expect((await page.submit('/authorize/consent', { decision: 'deny' })).answer.error).toBe('access_denied');
      expect(await consentOf(app)).toEqual(before);
    },
  );

  test.each(['token', 'id_token', 'code id_token'])(
    'gets nothing silently by %s, though it has a secret',
    async (response_type) => {
      const kind = { grant_types: ['authorization_code', 'implicit'], scope: 'openid', skip_consent: true };
      const app = await server.createClient({ ...kind, redirect_uris: ['http://127.0.0.1/cb'] });
      const silent = { prompt: 'none', nonce: 'n', scope: 'openid' };
      expect((await open({ ...silent, response_type }, app)).answer.error).toBe('interaction_required');
      expect((await open(silent, app)).answer).toHaveProperty('code');
    },
  );

  test('gets no code silently, and no second page after a sign-in', async () => {
    const app = await native({ skip_consent: true, redirect_uris: ['notes://cb'] });
    expect((await open({ ...challenge, prompt: 'none' }, app)).answer.error).toBe('interaction_required');
    const signIn = await server.browser().open(server.authorizeUrl(app, challenge));
    expect((await signIn.signIn(user)).answer).toHaveProperty('code');
  });
});
