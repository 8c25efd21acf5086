import { beforeAll, describe, expect, test, vi } from 'vitest';
import { CALLBACK } from '../support/api.js';
import { useServer } from '../support/server.js';
import { statementsOf, tablesScannedBy } from '../support/statements.js';

describe('the statements of each hot path', () => {
  const server = useServer();
  let client, browser;

  beforeAll(async () => {
    await server.createApi(['plain']);
    await server.createApi(['opaque'], { token_format: 'opaque' });
    await server.create('/groups', { name: 'staff' });
    const user = await server.createUser({ groups: ['staff'] });
    client = await server.createClient({ scope: 'openid plain opaque' });
    browser = server.browser();
    await server.codeTokens(client, user, { browser, scope: 'openid plain' });
  });

  const ownToken = (scope) => server.tokens(client, { grant_type: 'client_credentials', scope });
  const newCode = async () => (await browser.open(server.authorizeUrl(client, { scope: 'openid plain' }))).answer.code;
  const redeem = (code) => server.tokens(client, { grant_type: 'authorization_code', code, redirect_uri: CALLBACK });

  /** Each statement as its verb and table, once it is seen to use an index. */
  async function shapeOf(act) {
    // A cache asks for its version now and then, however many requests there are.
    const sent = (await statementsOf(server, act)).filter(({ sql }) => !sql.includes('cache_versions'));
    for (const statement of sent) {
      const scanned = await tablesScannedBy(server, statement);
      // Every webhook is asked whether it wants an event, and their number is limited.
      expect(scanned, statement.sql).toEqual(statement.sql.includes('FROM `webhooks`') ? ['webhooks'] : []);
    }
    return sent.map(({ sql }) => {
      const tables = [...sql.matchAll(/(?:FROM|JOIN|INTO|^UPDATE) `?(\w+)/g)].map(([, table]) => table);
      return [sql.split(' ')[0], ...tables].join(' ');
    });
  }

  /** One statement on MySQL. SQLite has no round trips to save. */
  const together = (...tables) =>
    server.database.isSqlite ? tables.map((table) => `SELECT ${table}`) : [`SELECT ${tables.join(' ')}`];
  const ASSIGNED = ['memberships', 'user_groups', 'user_roles'];
  const PERSON = ['users', ...ASSIGNED, 'identities'];

  test('a client-credentials JWT needs none', async () => {
    expect(await shapeOf(() => ownToken('plain'))).toEqual([]);
  });

  test('an opaque token needs one', async () => {
    expect(await shapeOf(() => ownToken('opaque'))).toEqual(['INSERT opaque_tokens']);
  });

  test.each([
    ['plain', ['SELECT revocations']],
    ['opaque', ['SELECT opaque_tokens', 'SELECT revocations']],
  ])('introspecting a token for %s reads only what can have ended it', async (scope, expected) => {
    const { access_token } = await ownToken(scope);
    expect(await shapeOf(async () => expect(await server.isActive(client, access_token)).toBe(true))).toEqual(expected);
  });

  test('an opaque token is read once, and the revocations every time', async () => {
    const { access_token } = await ownToken('opaque');
    await server.isActive(client, access_token);
    expect(await shapeOf(() => server.isActive(client, access_token))).toEqual(['SELECT revocations']);
    await server.create('/revocations', { token: access_token });
    expect(await server.isActive(client, access_token)).toBe(false);
  });

  test('after a quiet spell, one statement renews every cache', async () => {
    server.database.cacheVersions.outdate();
    const stopped = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 1);
    const sent = await statementsOf(server, () => ownToken('plain')).finally(() => stopped.mockRestore());
    // A job may have been the one to ask.
    expect(sent.length).toBeLessThanOrEqual(1);
  });

  test('a refresh reads the person as they are now, and writes once', async () => {
    const { refresh_token } = await redeem(await newCode());
    expect(await shapeOf(() => server.tokens(client, { grant_type: 'refresh_token', refresh_token }))).toEqual([
      'SELECT authorizations',
      ...together(...PERSON),
      'UPDATE authorizations',
    ]);
  });

  test('authorizing with a session judges again under the lock, and commits once', async () => {
    expect(await shapeOf(newCode)).toEqual([
      ...['SELECT sessions', ...together(...PERSON, 'factors'), 'SELECT consents'],
      ...['BEGIN', 'SELECT users', ...together(...ASSIGNED, 'sessions', 'consents')],
      ...['INSERT authorizations', 'INSERT audit_events', 'SELECT webhooks', 'INSERT codes', 'COMMIT'],
    ]);
  });

  test('a code exchange needs no transaction, and spends its code last', async () => {
    const code = await newCode();
    expect(await shapeOf(() => redeem(code))).toEqual([
      ...[...together('codes', 'authorizations'), ...together(...PERSON)],
      ...['UPDATE authorizations', 'UPDATE codes'],
    ]);
  });

  test('a statement that has no index is noticed', async () => {
    const statement = { sql: 'SELECT * FROM codes WHERE nonce = ?', values: ['x'] };
    expect(await tablesScannedBy(server, statement)).toEqual(['codes']);
  });
});
