import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { SECOND } from '../../src/platform/clock.js';
import { startNode } from '../support/cli.js';
import { liveness, outcome, signedInBrowser, times } from '../support/exchanges.js';
import { passwordTrier, tallyOf, WRONG } from '../support/guessing.js';
import { useServer } from '../support/server.js';

const DEVICE_CODE = 'urn:ietf:params:oauth:grant-type:device_code';

// Two nodes on one database. The one in this process has the clock that can be moved.
const fast = useServer();
let slow, user;

beforeAll(async () => {
  slow = await startNode(fast.store, { GRANTKEEP_ISSUER: fast.issuer });
  await fast.createApi(['photos']);
  user = await fast.createUser();
});
afterAll(() => slow?.stop());
beforeEach(() => void (fast.clock.offset = 5 * SECOND));

/** From now on the load balancer sends this browser to the slow node. */
function moveToSlow(browser) {
  browser.send = (url, init) => fetch(url.replace(fast.url, slow.url), init);
  return browser;
}

test.each([{ prompt: 'login' }, { prompt: 'select_account' }, { max_age: '0' }, { max_age: '3' }])(
  '%o asks again just after a sign-in on a faster node, and once only',
  async (demand) => {
    const app = await fast.createClient({ skip_consent: true });
    const page = await moveToSlow(await signedInBrowser(fast, user)).open(fast.authorizeUrl(app, demand));
    expect(page.has('[name=password]')).toBe(true);
    expect((await page.signIn(user)).answer).toHaveProperty('code');
  },
);

test('a generous max_age is met by a sign-in on a faster node', async () => {
  const app = await fast.createClient({ skip_consent: true });
  const browser = moveToSlow(await signedInBrowser(fast, user));
  expect((await browser.open(fast.authorizeUrl(app, { max_age: '60' }))).answer).toHaveProperty('code');
});

async function deviceToPoll() {
  const tool = await fast.createClient({ grant_types: [DEVICE_CODE], token_endpoint_auth_method: 'none' });
  const { device_code } = (await fast.asClient(tool, '/device_authorization', {})).body;
  return async (node) => (await node.token(tool, { grant_type: DEVICE_CODE, device_code })).body.error;
}

test('a device that polls on time is not slowed down by a slower node', async () => {
  const poll = await deviceToPoll();
  // Five seconds ago, the fast node's clock showed what the slow one's shows now.
  fast.clock.offset = 0;
  expect([await poll(fast), await poll(slow)]).toEqual(['authorization_pending', 'authorization_pending']);
});

test('a device that polls too often is slowed down, though it takes the nodes in turn', async () => {
  const poll = await deviceToPoll();
  await poll(fast);
  await poll(slow);
  expect(await poll(fast)).toBe('slow_down');
});

test('a clock that is set back earns a device no slow_down', async () => {
  const poll = await deviceToPoll();
  await poll(fast);
  fast.clock.advance(-5 * SECOND);
  expect(await poll(fast)).toBe('authorization_pending');
});

test('the same lifetime, chosen again on a slower node, ends no token', async () => {
  const [app, browser] = [await fast.createClient({ scope: 'photos' }), fast.browser()];
  const tokens = await fast.codeTokens(app, user, { browser, consent: { lifetime: '3600' } });
  const again = await moveToSlow(browser).authorize(fast.authorizeUrl(app, { prompt: 'consent' }), user);
  expect(again.answer).toHaveProperty('code');
  expect(await liveness(slow, app, tokens)).toEqual([true, true]);
});

test('no page says that a sign-in on a faster node is yet to come', async () => {
  const browser = moveToSlow(await signedInBrowser(fast, await fast.createUser()));
  const { text } = await browser.open('/account/sessions');
  expect(text).toContain('Last used just now');
  expect(text).not.toMatch(/in \d seconds?/);
});

test('a refresh may be repeated on a node with either clock', async () => {
  const app = await fast.createClient({ scope: 'photos' });
  for (const nodes of [
    [fast, slow],
    [slow, fast],
  ]) {
    const { refresh_token } = await fast.passwordTokens(app, user);
    for (const node of nodes) expect(outcome(await node.refresh(app, refresh_token))).toBe('200');
  }
});

test('guesses that come to both nodes at once are held to one limit, and right passwords all get in', async () => {
  const [app, victim] = [await fast.createClient(), await fast.createUser()];
  const tries = [fast, slow].map((node) => passwordTrier(node, app));
  const burst = async (changes) => tallyOf(await times(40, (index) => tries[index % 2]('127.0.0.1', victim, changes)));
  expect(await burst({})).toEqual({ 200: 40 });
  expect(await burst(WRONG)).toEqual({ 400: 10, 429: 30 });
});
