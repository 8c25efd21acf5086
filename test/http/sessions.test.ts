import { decodeJwt } from 'jose';
import { beforeAll, describe, expect, test } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../src/platform/clock.js';
import { toForm, unique } from '../support/api.js';
import { createApp, isSignedIn, verified } from '../support/openid.js';
import { eventually } from '../support/processes.js';
import { useReceiver } from '../support/receiver.js';
import { useServer } from '../support/server.js';

const server = useServer();
const receiver = useReceiver();
const BYE = 'https://app.example.com/bye?from=sso';
let app, user;

beforeAll(async () => {
  app = await createApp(server, { post_logout_redirect_uris: [BYE] });
  user = await server.createUser();
});

async function signIn(client = app, person = user, fields = {}) {
  const browser = server.browser();
  const tokens = await server.codeTokens(client, person, { browser, scope: 'openid', ...fields });
  return { browser, ...tokens, sid: decodeJwt(tokens.id_token).sid };
}

const logout = (browser, fields = {}) => browser.open(`/logout?${toForm(fields)}`);

describe('limits', () => {
  test('a session ends after two idle hours', async () => {
    const { browser } = await signIn();
    server.clock.advance(2 * HOUR - MINUTE);
    expect(await isSignedIn(browser)).toBe(true);
    server.clock.advance(2 * HOUR);
    expect(await isSignedIn(browser)).toBe(false);
  });

  test('a session in use ends after twelve hours', async () => {
    const { browser } = await signIn();
    for (let round = 1; round <= 8; round++) {
      server.clock.advance(1.5 * HOUR);
      expect(await isSignedIn(browser)).toBe(round < 8);
    }
  });

  test('"remember me" lasts thirty days, used or not', async () => {
    const browser = server.browser();
    await browser.signIn(user, { remember: 'on' });
    server.clock.advance(30 * DAY - MINUTE);
    expect(await isSignedIn(browser)).toBe(true);
    server.clock.advance(MINUTE);
    expect(await isSignedIn(browser)).toBe(false);
  });

  test.each([
    [undefined, /^grantkeep_session=[\w-]+; Path=\/; HttpOnly; SameSite=Lax$/],
    ['on', /^grantkeep_session=[\w-]+; Max-Age=259\d{4}; Path=\/; HttpOnly; SameSite=Lax$/],
  ])('only a remembered cookie outlives the browser (%s)', async (remember, pattern) => {
    const page = await server.browser().open('/sign-in');
    page.agent.base = 'follow no redirect';
    expect((await page.signIn(user, { remember })).headers.getSetCookie()[0]).toMatch(pattern);
  });

  test('signing in again replaces the cookie', async () => {
    const { browser } = await signIn();
    const copy = server.browser();
    copy.cookies = new Map(browser.cookies);
    await server.codeTokens(app, user, { browser, prompt: 'login' });
    expect([await isSignedIn(browser), await isSignedIn(copy)]).toEqual([true, false]);
  });

  test('another person’s sign-in ends the session that the browser had', async () => {
    const { browser, refresh_token } = await signIn();
    await server.codeTokens(app, await server.createUser(), { browser, prompt: 'login' });
    expect((await server.refresh(app, refresh_token)).body.error).toBe('invalid_grant');
  });
});

describe('logout begun by an app', () => {
  test('a hint from this session signs out at once, and state comes back unchanged', async () => {
    const { browser, id_token } = await signIn();
    const copy = server.browser();
    copy.cookies = new Map(browser.cookies);
    const state = 'a+b/= c&d#%41';
    const page = await logout(browser, { id_token_hint: id_token, post_logout_redirect_uri: BYE, state });
    expect(page.location).toBe(`${BYE}&state=a%2Bb%2F%3D%20c%26d%23%2541`);
    expect(await isSignedIn(copy)).toBe(false);
  });

  test('it works by POST', async () => {
    const { browser, id_token } = await signIn();
    const body = toForm({ id_token_hint: id_token, post_logout_redirect_uri: BYE });
    expect((await browser.open('/logout', { method: 'POST', body })).location).toBe(BYE);
    expect(await isSignedIn(browser)).toBe(false);
  });

  test('an expired hint works, even after its key has been withdrawn', async () => {
    const browser = server.browser();
    await browser.signIn(user, { remember: 'on' });
    const { id_token } = await server.codeTokens(app, user, { browser });
    await server.admin.post('/keys/rotate', {});
    server.clock.advance(3 * DAY);
    expect((await logout(browser, { id_token_hint: id_token, post_logout_redirect_uri: BYE })).location).toBe(BYE);
    expect(await isSignedIn(browser)).toBe(false);
  });

  test('with no parameters it asks, then shows a signed-out page', async () => {
    const { browser } = await signIn();
    const question = await logout(browser);
    expect([question.title, await isSignedIn(browser)]).toEqual(['Sign out?', true]);
    expect((await question.submit('/logout/confirm', { csrf: 'another' })).status).toBe(403);
    expect((await question.submit('/logout/confirm')).title).toBe('You are signed out');
    expect(await isSignedIn(browser)).toBe(false);
  });

  test('with only a client_id, or the hint of another session, it asks and then redirects', async () => {
    for (const fields of [{ client_id: app.client_id }, { id_token_hint: (await signIn()).id_token }]) {
      const question = await logout((await signIn()).browser, { ...fields, post_logout_redirect_uri: BYE });
      expect((await question.submit('/logout/confirm')).location).toBe(BYE);
    }
  });

  test.each([
    ['an unregistered URI', ({ id_token }) => ({ id_token_hint: id_token, post_logout_redirect_uri: `${BYE}&x=1` })],
    ['a URI with no client', () => ({})],
    ['a forged hint', ({ id_token }) => ({ id_token_hint: id_token.replace(/[^.]+$/, ''), client_id: app.client_id })],
    ['an access token as the hint', ({ access_token }) => ({ id_token_hint: access_token, client_id: app.client_id })],
    ['the hint of another client', ({ id_token }) => ({ id_token_hint: id_token, client_id: 'grantkeep-admin' })],
    ['a repeated parameter', () => ({ client_id: [app.client_id, app.client_id] })],
  ])('%s gets no redirect, but the person can still sign out', async (_, fields) => {
    const session = await signIn();
    const question = await logout(session.browser, { post_logout_redirect_uri: BYE, ...fields(session) });
    const page = await question.submit('/logout/confirm');
    expect([page.location, page.title]).toEqual([undefined, 'You are signed out']);
    expect(page.text).toContain('its request was faulty');
    expect(await isSignedIn(session.browser)).toBe(false);
  });

  test('the hint ends its session even if the browser has lost the cookie', async () => {
    const { id_token, refresh_token } = await signIn();
    await logout(server.browser(), { id_token_hint: id_token });
    expect((await server.refresh(app, refresh_token)).body.error).toBe('invalid_grant');
  });

  test('it ends the tokens of skip_consent apps, but not those with offline_access or consent', async () => {
    const { browser, id_token, access_token, refresh_token } = await signIn();
    const offline = await server.codeTokens(app, user, { browser, scope: 'openid offline_access' });
    const stranger = await createApp(server, { skip_consent: false });
    const consented = await server.codeTokens(stranger, user, { browser });
    await logout(browser, { id_token_hint: id_token });
    expect(await server.isActive(app, access_token)).toBe(false);
    expect((await server.refresh(app, refresh_token)).status).toBe(400);
    expect((await server.refresh(app, offline.refresh_token)).status).toBe(200);
    expect((await server.refresh(stranger, consented.refresh_token)).status).toBe(200);
  });
});

describe('ending sessions', () => {
  async function threeSessions() {
    const person = await server.createUser();
    const sessions = [await signIn(app, person), await signIn(app, person), await signIn(app, person)];
    return { person, sessions, alive: () => Promise.all(sessions.map(({ browser }) => isSignedIn(browser))) };
  }

  test('a person ends one or all of their own, and no one else’s', async () => {
    const { sessions, alive } = await threeSessions();
    const foreign = await signIn();
    const page = await sessions[0].browser.open('/account/sessions');
    for (const { sid } of [sessions[1], foreign]) await page.submit('/account/sessions/end', { id: sid });
    expect(await alive()).toEqual([true, false, true]);
    expect((await page.submit('/account/sessions/end-all')).title).toBe('You are signed out');
    expect(await alive()).toEqual([false, false, false]);
    expect(await isSignedIn(foreign.browser)).toBe(true);
  });

  test('an admin lists them, and ends one or all', async () => {
    const { person, sessions, alive } = await threeSessions();
    const path = `/users/${person.id}/sessions`;
    const { items } = (await server.admin.get(path)).body;
    expect(items.map(({ id }) => id).sort()).toEqual(sessions.map(({ sid }) => sid).sort());
    expect(items[0]).toMatchObject({ amr: ['pwd'], client_ids: [app.client_id] });
    expect((await server.admin.delete(`/users/${user.id}/sessions/${sessions[0].sid}`)).status).toBe(404);
    await server.admin.delete(`${path}/${sessions[1].sid}`);
    expect(await alive()).toEqual([true, false, true]);
    await server.admin.delete(path);
    expect(await alive()).toEqual([false, false, false]);
  });
});

describe('back-channel logout', () => {
  async function listeningApp(answer) {
    const path = `/${unique('logout')}`;
    receiver.answers[path] = answer;
    const client = await createApp(server, { backchannel_logout_uri: receiver.url + path });
    const received = () => receiver.requestsTo(path).map(({ fields }) => fields.logout_token);
    return { client, received, recover: () => delete receiver.answers[path] };
  }

  async function later(time) {
    server.clock.advance(time);
    await server.drainOutbox();
  }

  test('each app of the session is told once, the one that began it too, and no other', async () => {
    const [first, second, unused] = [await listeningApp(), await listeningApp(), await listeningApp()];
    const { browser, id_token, sid } = await signIn(first.client);
    await server.codeTokens(second.client, user, { browser });
    await signIn(unused.client);
    await logout(browser, { id_token_hint: id_token });
    await server.drainOutbox();
    for (const { client, received } of [first, second]) {
      expect(await verified(server, client, received()[0], { typ: 'logout+jwt' })).toEqual({
        iss: server.issuer,
        aud: client.client_id,
        sub: user.id,
        sid,
        iat: expect.any(Number),
        exp: expect.any(Number),
        jti: expect.any(String),
        events: { 'http://schemas.openid.net/event/backchannel-logout': {} },
      });
    }
    await later(HOUR);
    expect([first, second, unused].map(({ received }) => received().length)).toEqual([1, 1, 0]);
  });

  test.each([
    ['disabled', ({ id }) => server.admin.patch(`/users/${id}`, { enabled: false })],
    ['deleted', ({ id }) => server.admin.delete(`/users/${id}`)],
    ['signed out by an admin', ({ id }) => server.admin.delete(`/users/${id}/sessions`)],
  ])('an app hears of a person who is %s, even after the session has lapsed', async (_, act) => {
    const { client, received } = await listeningApp();
    const person = await server.createUser();
    const { sid } = await signIn(client, person);
    await later(DAY);
    await act(person);
    await server.drainOutbox();
    expect(received().map((token) => decodeJwt(token).sid)).toEqual([sid]);
  });

  test('an app that is down is told when it is back, with a token that has not expired', async () => {
    const { client, received } = await listeningApp();
    const { browser, id_token } = await signIn(client);
    await receiver.stop();
    expect((await logout(browser, { id_token_hint: id_token })).title).toBe('You are signed out');
    await later(0);
    await receiver.start();
    await later(DAY);
    expect(await verified(server, client, received()[0])).toHaveProperty('sid');
  });

  test.each([
    ['fails', (response) => response.writeHead(503).end()],
    ['redirects', (response) => response.writeHead(307, { location: `${receiver.url}/elsewhere` }).end()],
    ['answers without end', (response) => response.write(Buffer.alloc(2 ** 20))],
  ])('an app that %s is tried again after a pause, until it answers', async (_, answer) => {
    const { client, received, recover } = await listeningApp(answer);
    const { browser, id_token } = await signIn(client);
    await logout(browser, { id_token_hint: id_token });
    await later(0);
    const failed = received().length;
    recover();
    await later(MINUTE);
    await later(HOUR);
    expect(failed).toBeGreaterThan(0);
    expect(received()).toHaveLength(failed + 1);
    expect(receiver.requestsTo('/elsewhere')).toEqual([]);
  });

  test('an app that hangs delays neither the person nor another app, and is given up on for now', async () => {
    let hanging;
    const slow = await listeningApp((response) => (hanging = response));
    const quick = await listeningApp();
    const { browser, id_token } = await signIn(slow.client);
    await server.codeTokens(quick.client, user, { browser });
    await logout(browser, { id_token_hint: id_token });
    await eventually(() => quick.received().length === 1 && hanging !== undefined);
    expect(hanging.closed).toBe(false);
    slow.recover();
    await later(0);
    await later(MINUTE);
    expect(slow.received()).toHaveLength(2);
  });
});
