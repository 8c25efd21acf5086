import { beforeAll, describe, expect, test } from 'vitest';
import { ACCESS_RULE } from '../../src/http/authentication/access.js';
import { HOUR } from '../../src/platform/clock.js';
import { liveness, outcome, OWN } from '../support/exchanges.js';
import { routesOf } from '../support/routes.js';
import { useServer } from '../support/server.js';

const server = useServer();
const SCOPES = 'admin admin:read admin:revoke';

const routes = () => routesOf(server);
const label = ({ method, path }) => `${method} ${path}`;
const undeclared = () =>
  routes()
    .filter(({ rule }) => !rule)
    .map(label);
const adminRoutes = () => routes().filter(({ path }) => /^\/admin\/v1\/(?!openapi\.json$)/.test(path));
const call = ({ method = 'GET', path }, token) =>
  server.fetch(path.replace(/:\w+/g, 'x'), { method, headers: token ? { authorization: `Bearer ${token}` } : {} });
const USERS = { path: '/admin/v1/users' };

describe('every route', () => {
  test('declares who may call it', () => {
    expect(routes().map(label)).toEqual(expect.arrayContaining(['POST /token', 'GET /account', 'GET /admin/v1/users']));
    expect(undeclared()).toEqual([]);
  });

  test('that declares nothing is found by the walk, and refused by the guard', async () => {
    const { handler, rule } = routes().find((route) => label(route) === 'GET /admin/v1/openapi.json');
    Reflect.deleteMetadata(ACCESS_RULE, handler);
    try {
      expect(undeclared()).toEqual(['GET /admin/v1/openapi.json']);
      expect((await server.fetch('/admin/v1/openapi.json')).status).toBe(403);
    } finally {
      Reflect.defineMetadata(ACCESS_RULE, rule, handler);
    }
  });

  test('of the admin API refuses a stranger, and a token for another API', async () => {
    await server.createApi(['read']);
    const insider = await server.createClient({ scope: 'read', roles: ['grantkeep:admin'] });
    const { access_token } = await server.tokens(insider, OWN);
    for (const route of adminRoutes()) {
      expect([(await call(route)).status, (await call(route, access_token)).status], label(route)).toEqual([401, 401]);
    }
  });
});

describe('the admin roles', () => {
  const tokenOf = async (role) => server.tokens(await server.createClient({ scope: SCOPES, roles: [role] }), OWN);
  const writesOpenTo = async ({ access_token }) => {
    const writes = adminRoutes().filter(({ method }) => method !== 'GET');
    const answers = await Promise.all(writes.map((route) => call(route, access_token)));
    return writes.filter((_, index) => answers[index].status !== 403).map(label);
  };

  test.each([
    ['grantkeep:admin', SCOPES],
    ['grantkeep:support', 'admin:read admin:revoke'],
    ['grantkeep:auditor', 'admin:read'],
  ])('%s gives %s', async (role, scope) => {
    const tokens = await tokenOf(role);
    expect([tokens.scope, (await call(USERS, tokens.access_token)).status]).toEqual([scope, 200]);
  });

  test('an auditor can change nothing', async () => {
    expect(await writesOpenTo(await tokenOf('grantkeep:auditor'))).toEqual([]);
  });

  test('support can only revoke and sign people out', async () => {
    const open = await writesOpenTo(await tokenOf('grantkeep:support'));
    expect(open).toContain('POST /admin/v1/revocations');
    expect(
      open.filter(
        (route) => !/^POST .*\/revocations$|^DELETE .*\/(authorizations|consents|sessions|api-keys)\b/.test(route),
      ),
    ).toEqual([]);
  });

  test('neither a client nor a person gets an admin scope without a role of their own', async () => {
    expect(outcome(await server.token(await server.createClient({ scope: SCOPES }), OWN))).toBe('400 invalid_scope');
    const { username, password } = await server.createUser();
    const mighty = await server.createClient({ scope: SCOPES, roles: ['grantkeep:admin'] });
    expect(outcome(await server.token(mighty, { grant_type: 'password', username, password }))).toBe(
      '400 invalid_scope',
    );
  });

  test('a client that loses its role loses its tokens', async () => {
    const client = await server.createClient({ scope: SCOPES, roles: ['grantkeep:admin'] });
    const tokens = await server.tokens(client, OWN);
    await server.admin.patch(`/clients/${client.client_id}`, { roles: ['grantkeep:auditor'] });
    expect([(await call(USERS, tokens.access_token)).status, await liveness(server, client, tokens)]).toEqual([
      401,
      [false],
    ]);
  });

  test.each([
    ['leaves the group', (user) => server.admin.patch(`/users/${user.id}`, { groups: [] })],
    ['sees the group lose it', (_, group) => server.admin.patch(`/groups/${group.id}`, { roles: [] })],
    ['sees the group deleted', (_, group) => server.admin.delete(`/groups/${group.id}`)],
  ])('a person who %s loses the tokens of its role, and keeps the others', async (name, demote) => {
    const group = await server.create('/groups', { name, roles: ['grantkeep:auditor'] });
    const [user, client] = [
      await server.createUser({ groups: [group.id] }),
      await server.createClient({ scope: `${SCOPES} profile` }),
    ];
    const tokens = await server.passwordTokens(client, user, { scope: 'admin:read' });
    const others = await server.passwordTokens(client, user, { scope: 'profile' });
    expect((await call(USERS, tokens.access_token)).status).toBe(200);
    await demote(user, group);
    expect((await call(USERS, tokens.access_token)).status).toBe(401);
    expect([await liveness(server, client, tokens), await liveness(server, client, others)].flat()).toEqual([
      false,
      false,
      true,
      true,
    ]);
  });
});

describe('bearer tokens (RFC 6750)', () => {
  let token;
  const challenge = ({ status, headers }) => `${status} ${headers.get('www-authenticate')}`;
  beforeAll(async () => {
    const auditor = await server.createClient({ scope: SCOPES, roles: ['grantkeep:auditor'] });
    token = (await server.tokens(auditor, OWN)).access_token;
  });

  test('a token in the query counts as none, and the challenge has no error code', async () => {
    expect(challenge(await server.fetch(`${USERS.path}?access_token=${token}`))).toBe('401 Bearer realm="grantkeep"');
  });

  test('the scheme has no case', async () => {
    expect((await server.fetch(USERS.path, { headers: { authorization: `bEaReR ${token}` } })).status).toBe(200);
  });

  test('each error of §3.1 has its status and challenge', async () => {
    expect(challenge(await call(USERS, 'two words'))).toMatch(/^400 Bearer .*error="invalid_request"/);
    expect(challenge(await call({ ...USERS, method: 'POST' }, token))).toMatch(
      /^403 .*"insufficient_scope".*scope="admin"/,
    );
    server.clock.advance(HOUR);
    expect(challenge(await call(USERS, token))).toMatch(/^401 Bearer .*error="invalid_token"/);
  });
});
