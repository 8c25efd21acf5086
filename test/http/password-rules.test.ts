import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { DAY } from '../../src/platform/clock.js';
import { loadConfig } from '../../src/platform/config/config.js';
import { PASSWORD, unique } from '../support/api.js';
import { signedInBrowser } from '../support/exchanges.js';
import { useServer } from '../support/server.js';

const folder = mkdtempSync(join(tmpdir(), 'grantkeep-words-'));
afterAll(() => rmSync(folder, { recursive: true }));

function listOf(content) {
  const path = join(folder, unique('words'));
  writeFileSync(path, content);
  return { GRANTKEEP_PASSWORD_BLOCKLIST_FILE: path };
}

describe('with every rule on', () => {
  const server = useServer({
    GRANTKEEP_PASSWORD_HISTORY: '3',
    GRANTKEEP_PASSWORD_MAX_AGE_DAYS: '90',
    ...listOf('# Ours\nNorthwind\nZürich\n北风\n'),
  });
  const change = async (browser, current_password, new_password) =>
    (await (await browser.open('/account/password')).submit('/account/password', { current_password, new_password }))
      .alert;
  async function reset({ id }, new_password) {
    const { url } = await server.create(`/users/${id}/links`, { purpose: 'password_reset' });
    return (await (await server.browser().open(url)).submit('/sign-in/link', { new_password })).alert;
  }

  test('none of the last three is taken again, by a change or by a reset', async () => {
    const user = await server.createUser();
    const browser = await signedInBrowser(server, user);
    const [second, third, fourth] = ['second', 'third', 'fourth'].map((word) => `the ${word} long phrase`);
    expect([await change(browser, PASSWORD, second), await change(browser, second, third)]).toEqual([
      undefined,
      undefined,
    ]);
    expect(await change(browser, third, PASSWORD)).toContain('your last 3');
    expect(await reset(user, second)).toContain('your last 3');
    expect(await reset(user, third)).toContain('your current one');
    expect([await reset(user, fourth), await reset(user, PASSWORD)]).toEqual([undefined, undefined]);
  });

  test.each([
    ['I love NORTH wind 2026', 'northwind'],
    ['sunny zurich mornings', 'zurich'],
    ['我们的北风吹得很大很大很大', '北风'],
  ])('%s holds a word of the list, and the form names it', async (password, word) => {
    const user = await server.createUser();
    expect(await reset(user, password)).toContain(`“${word}”`);
    expect((await server.admin.patch(`/users/${user.id}`, { password })).body.detail).toContain('company’s list');
  });

  test('a password that is too old must be replaced before it signs anyone in', async () => {
    const [user, client] = [await server.createUser(), await server.createClient()];
    const grant = { grant_type: 'password', username: user.username, password: user.password };
    server.clock.advance(89 * DAY);
    expect((await server.token(client, grant)).status).toBe(200);
    server.clock.advance(DAY);
    expect((await server.token(client, grant)).body.error).toBe('invalid_grant');
    const page = await server.browser().signIn(user);
    expect([page.text, page.agent.cookies.has('grantkeep_session')]).toEqual([
      expect.stringContaining('has expired'),
      false,
    ]);
    expect((await page.submit('/new-password', { new_password: 'a heron by the weir' })).url).toMatch(/\/account$/);
  });
});

describe('with a longest age alone', () => {
  const server = useServer({ GRANTKEEP_PASSWORD_MAX_AGE_DAYS: '90' });

  test('a reset does not renew the same password', async () => {
    const user = await server.createUser();
    const { url } = await server.create(`/users/${user.id}/links`, { purpose: 'password_reset' });
    const page = await (await server.browser().open(url)).submit('/sign-in/link', { new_password: user.password });
    expect(page.alert).toContain('your current one');
  });
});

describe('by default', () => {
  const server = useServer();

  test('no earlier hash is kept, and a password never expires', async () => {
    const user = await server.createUser();
    await server.admin.patch(`/users/${user.id}`, { password: user.password });
    const [row] = await server.database.select('SELECT earlier_hashes FROM passwords WHERE user_id = ?', [user.id]);
    server.clock.advance(3000 * DAY);
    expect([row.earlier_hashes, (await server.browser().signIn(user)).url]).toEqual(['[]', `${server.url}/account`]);
  });
});

describe('the list', () => {
  const wordsIn = (content) => [...loadConfig(listOf(content)).passwordRules.blockedWords];

  test.each([
    ['a byte order mark and CRLF', '\ufeffAcme\r\n\r\n  Café  \r\n'],
    ['UTF-16', Buffer.from('\ufeffAcme\nCafé', 'utf16le')],
    ['decomposed accents and CR', 'Acme\rCafe\u0301'],
  ])('may be saved with %s', (_, content) => expect(wordsIn(content)).toEqual(['acme', 'cafe']));

  test.each([
    ['acme\nab\n', /line 2 is not one word/],
    ['# nothing\n', /1 to 100000 words/],
    [Buffer.from('Café', 'latin1'), /not UTF-8/],
  ])('%j stops the start', (content, complaint) => expect(() => wordsIn(content)).toThrow(complaint));
});
