import { decodeJwt } from 'jose';
import { toString as drawQrCode } from 'qrcode';
import { MoreThan } from 'typeorm';
import { beforeAll, describe, expect, test } from 'vitest';
import { ThrottleCount } from '../../src/domain/credentials/credential.entity.js';
import { MINUTE, SECOND } from '../../src/platform/clock.js';
import { toForm } from '../support/api.js';
import { enrolOn } from '../support/authenticator-app.js';
import { times } from '../support/exchanges.js';
import { browserAt, newAddress, tallyOf, whileReadOnly } from '../support/guessing.js';
import { useServer } from '../support/server.js';

const DEVICE_CODE = 'urn:ietf:params:oauth:grant-type:device_code';

describe('the device grant', () => {
  const server = useServer({ GRANTKEEP_TRUST_PROXY: '127.0.0.1' });
  let cli, user, browser;

  const createCli = (fields) =>
    server.createClient({
      token_endpoint_auth_method: 'none',
      grant_types: [DEVICE_CODE, 'refresh_token'],
      redirect_uris: [],
      scope: 'openid deploy logs',
      ...fields,
    });
  const begin = async (client = cli, fields = {}) => ({
    ...(await server.asClient(client, '/device_authorization', fields)).body,
    client,
  });
  const poll = ({ client, device_code }) => server.token(client, { grant_type: DEVICE_CODE, device_code });
  const errorOf = async (device) => (await poll(device)).body.error;
  const enter = async (user_code, agent = browser) => (await agent.open('/device')).submit('/device', { user_code });
  const answer = (page, decision = 'allow', fields = {}) => page.submit('/device/confirm', { decision, ...fields });

  beforeAll(async () => {
    await server.createApi(['deploy', 'logs']);
    [cli, user, browser] = [await createCli(), await server.createUser(), server.browser()];
    await browser.signIn(user);
  });

  test('a person follows the link, signs in and allows, and the device gets its tokens once', async () => {
    const device = await begin(await createCli());
    expect(device).toMatchObject({
      user_code: expect.stringMatching(/^[B-Z]{4}-[B-Z]{4}$/),
      verification_uri: `${server.issuer}/device`,
      expires_in: 600,
      interval: 5,
    });
    expect(await errorOf(device)).toBe('authorization_pending');
    const entry = await server.browser().open(device.verification_uri_complete);
    const consent = await (await entry.submit('/device')).signIn(user);
    expect(consent.text).toContain(device.user_code);
    expect((await answer(consent, 'allow', { scope: 'logs' })).title).toBe('Device connected');
    const polls = await Promise.all(Array.from({ length: 10 }, () => poll(device)));
    expect(polls.map(({ body }) => body.error ?? 'tokens').sort()).toEqual([
      ...Array(9).fill('invalid_grant'),
      'tokens',
    ]);
    const { body } = polls.find(({ status }) => status === 200);
    expect([body.scope, decodeJwt(body.id_token).sub]).toEqual(['openid logs', user.id]);
    expect((await server.refresh(device.client, body.refresh_token)).status).toBe(200);
  });

  test('neither an earlier consent nor skip_consent spares the page with the code', async () => {
    await answer(await enter((await begin()).user_code));
    for (const client of [cli, await createCli({ skip_consent: true, token_endpoint_auth_method: undefined })]) {
      const device = await begin(client);
      const page = await enter(device.user_code);
      expect([page.title, page.text]).toEqual([
        `Continue to ${client.client_id}?`,
        expect.stringContaining(device.user_code),
      ]);
      expect(await errorOf(device)).toBe('authorization_pending');
      await answer(page);
      expect((await poll(device)).status).toBe(200);
    }
  });

  test('a code is found however it is typed', async () => {
    const { user_code } = await begin();
    const wide = [...user_code].map((letter) => String.fromCharCode(letter.charCodeAt(0) + 0xfee0)).join('');
    for (const typed of [user_code.toLowerCase(), ` ${user_code.replace('-', ' ')} `, wide]) {
      expect((await enter(typed)).text).toContain(user_code);
    }
  });

  test('the first answer is final', async () => {
    const device = await begin();
    const [first, second] = [await enter(device.user_code), await enter(device.user_code)];
    expect((await answer(first, 'deny')).title).toBe('Device not connected');
    expect((await answer(second)).title).toBe('This code is no longer valid');
    expect(await errorOf(device)).toBe('access_denied');
    expect((await enter(device.user_code)).status).toBe(400);
  });

  test('a form from another site answers nothing', async () => {
    const device = await begin();
    const page = await enter(device.user_code);
    expect((await answer(page, 'allow', { csrf: 'guessed' })).status).toBe(403);
    expect(await errorOf(device)).toBe('authorization_pending');
  });

  test('each early poll earns slow_down, and five more seconds', async () => {
    const device = await begin();
    const errors = [];
    for (const seconds of [0, 5, 0, 6, 15, 11]) {
      server.clock.advance(seconds * SECOND);
      errors.push(await errorOf(device));
    }
    const [pending, slow] = ['authorization_pending', 'slow_down'];
    expect(errors).toEqual([pending, pending, slow, slow, pending, slow]);
  });

  test('a poll by Basic with an empty secret may be repeated once with the id in the body', async () => {
    const device = await begin();
    const { client_id } = cli;
    const byBasic = async () => {
      const body = toForm({ grant_type: DEVICE_CODE, device_code: device.device_code, client_id });
      const headers = { authorization: `Basic ${btoa(`${client_id}:`)}` };
      return (await server.fetch('/token', { method: 'POST', body, headers })).body.error;
    };
    for (let round = 0; round < 3; round++) {
      server.clock.advance(5 * SECOND);
      expect([await byBasic(), await errorOf(device)]).toEqual(['authorization_pending', 'authorization_pending']);
    }
    expect(await errorOf(device)).toBe('slow_down');
  });

  test('ten wrong codes close the form to their network, even for a right code', async () => {
    const guesser = server.browser({ 'x-forwarded-for': '203.0.113.7' });
    const { user_code } = await begin();
    for (let guess = 0; guess < 10; guess++) {
      expect((await enter('BBBB-BBBB', guesser)).status).toBe(400);
      if (guess === 5) expect((await enter(user_code, guesser)).status).toBe(200);
    }
    const closed = await enter(user_code, guesser);
    expect([closed.status, closed.alert]).toEqual([429, expect.stringContaining('Too many attempts')]);
    expect((await enter(user_code)).status).toBe(200);
    server.clock.advance(15 * MINUTE);
    expect((await enter((await begin()).user_code, guesser)).status).toBe(200);
  });

  test('someone who signs in need not wait for a closed network, and has ten wrong codes of their own', async () => {
    const [address, { user_code }] = [newAddress(), await begin()];
    const guesses = await times(25, () => enter('BBBB-BBBB', browserAt(server, address)));
    expect(tallyOf(guesses.map(({ status }) => status))).toEqual({ 400: 10, 429: 15 });
    const closed = await enter(user_code, browserAt(server, address));
    const entry = await (await closed.follow('Sign in first, and you need not wait')).signIn(await server.createUser());
    expect((await entry.submit('/device')).has('[name=decision]')).toBe(true);
    const own = await times(11, () => enter('BBBB-BBBB', entry.agent));
    expect(tallyOf(own.map(({ status }) => status))).toEqual({ 400: 10, 429: 1 });
    expect((await enter(user_code, entry.agent)).text).not.toContain('Sign in first');
  });

  test('any number of right codes may come from one network at once', async () => {
    const [address, { user_code }] = [newAddress(), await begin()];
    const pages = await times(40, () => enter(user_code, browserAt(server, address)));
    expect(tallyOf(pages.map(({ status }) => status))).toEqual({ 200: 40 });
  });

  test('no code is looked up while the database takes no writes', async () => {
    const [page, { user_code }] = [await server.browser().open('/device'), await begin()];
    await whileReadOnly(server, async () => {
      for (const code of ['BBBB-BBBB', user_code])
        expect((await page.submit('/device', { user_code: code })).status).toBe(503);
    });
  });

  test('one network may lodge 1,000 requests in a public client’s name', async () => {
    const setCounts = (attempts) =>
      server.database.table(ThrottleCount).update({ attempts: MoreThan(0) }, { attempts });
    server.clock.advance(15 * MINUTE);
    await begin();
    await setCounts(999);
    expect([(await begin()).error, (await begin()).error]).toEqual([undefined, 'temporarily_unavailable']);
    server.clock.advance(15 * MINUTE);
  });

  test('the page lists the scopes that were allowed earlier, and they can be unticked', async () => {
    const tool = await createCli();
    await answer(await enter((await begin(tool, { scope: 'deploy' })).user_code), 'allow', { lifetime: '3600' });
    const page = await enter((await begin(tool, { scope: 'logs' })).user_code);
    expect(page.text).toMatch(/logs\s+Allowed earlier.*\s*deploy/);
    await answer(page, 'allow', { scope: 'logs', lifetime: '0' });
    const { items } = (await server.admin.get(`/users/${user.id}/consents`)).body;
    expect(items.find(({ client_id }) => client_id === tool.client_id).scope).toBe('logs');
  });

  test('after ten minutes both codes are dead', async () => {
    const device = await begin();
    const page = await enter(device.user_code);
    server.clock.advance(10 * MINUTE);
    expect((await answer(page)).title).toBe('This code is no longer valid');
    expect(await errorOf(device)).toBe('expired_token');
  });

  test('a device code is for its own client, which must be registered for the grant and the scope', async () => {
    const device = await begin();
    await answer(await enter(device.user_code));
    expect(await errorOf({ ...device, client: await createCli() })).toBe('invalid_grant');
    expect(await errorOf({ ...device, device_code: device.user_code })).toBe('invalid_grant');
    expect((await begin(await server.createClient())).error).toBe('unauthorized_client');
    expect((await begin(cli, { scope: 'admin' })).error).toBe('invalid_scope');
    expect((await begin(cli, { resource: 'https://nowhere.example.com' })).error).toBe('invalid_target');
  });

  test('it skips no allowed_groups', async () => {
    await server.create('/groups', { name: 'operators' });
    const device = await begin(await createCli({ allowed_groups: ['operators'] }));
    const page = await enter(device.user_code);
    expect([page.status, server.lastReason]).toEqual([403, 'user_not_in_allowed_groups']);
    expect(await errorOf(device)).toBe('access_denied');
  });

  test('it skips no required factor, even one demanded after the page was shown', async () => {
    const [device, agent] = [await begin(await createCli()), server.browser()];
    const consent = await (await enter(device.user_code, agent)).signIn(await server.createUser());
    await server.admin.patch(`/clients/${device.client.client_id}`, { require_mfa: true });
    const enrol = await answer(consent);
    expect(enrol.url).toContain('/sign-in/enrol');
    expect(await errorOf(device)).toBe('authorization_pending');
    await enrolOn(enrol, server.clock);
    await answer(await enter(device.user_code, agent));
    expect(decodeJwt((await poll(device)).body.access_token).amr).toContain('mfa');
  });

  test('it skips no disabled account, before the answer or after it', async () => {
    const [leaver, agent] = [await server.createUser(), server.browser()];
    const [answered, unanswered] = [await begin(), await begin()];
    await answer(await (await enter(answered.user_code, agent)).signIn(leaver));
    const page = await enter(unanswered.user_code, agent);
    await server.admin.patch(`/users/${leaver.id}`, { enabled: false });
    expect((await answer(page)).has('[name=password]')).toBe(true);
    expect([await errorOf(answered), await errorOf(unanswered)]).toEqual(['invalid_grant', 'authorization_pending']);
  });

  test('the QR code holds the complete address, as an image or as text for a terminal', async () => {
    const { qr_code_uri, verification_uri_complete: url } = await begin();
    const get = (more) => server.fetch(qr_code_uri.slice(server.url.length) + more);
    const image = await get('');
    expect([image.headers.get('content-type'), image.text]).toEqual([
      'image/svg+xml',
      await drawQrCode(url, { type: 'svg' }),
    ]);
    expect((await get('&format=terminal')).text).toBe(await drawQrCode(url, { type: 'terminal', small: true }));
    expect((await server.fetch('/device/qr?user_code=https://evil.example.com')).status).toBe(400);
  });
});
