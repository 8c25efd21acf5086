import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createLocalJWKSet, decodeJwt, decodeProtectedHeader, jwtVerify } from 'jose';
import { beforeAll, describe, expect, test } from 'vitest';
import { createVerifier } from '../../sdk/src/index.js';
import { SECOND } from '../../src/platform/clock.js';
import { eventually } from '../support/processes.js';
import { useServer } from '../support/server.js';
import { createEmployee, disable } from './support/people.js';
import { RECIPES, register } from './support/recipes.js';

const VERIFIER = 'a-verifier-of-the-forty-three-characters-that-it-needs';

const server = useServer();
const clients = {};

beforeAll(async () => {
  for (const name of RECIPES) clients[name] = await register(server, name);
});

async function signIn(client, user, { redirect_uri = client.redirect_uris[0], scope = client.scope } = {}) {
  const code_challenge = createHash('sha256').update(VERIFIER).digest('base64url');
  const url = server.authorizeUrl(client, { redirect_uri, scope, code_challenge, code_challenge_method: 'S256' });
  const { code } = (await server.browser().authorize(url, user)).answer;
  return server.tokens(client, { grant_type: 'authorization_code', code, redirect_uri, code_verifier: VERIFIER });
}

describe('the recipes of docs/apps', () => {
  let user;
  beforeAll(async () => void (user = await createEmployee(server, { groups: ['engineering'] })));

  test.each(RECIPES)('%s is in the index, and its clients get every scope that they register', async (name) => {
    expect(readFileSync(new URL('../../docs/apps/README.md', import.meta.url), 'utf8')).toContain(`](${name}.md)`);
    const apps = clients[name].filter(({ grant_types }) => grant_types.includes('authorization_code'));
    expect(apps).not.toEqual([]);
    for (const client of apps) {
      const { scope, id_token } = await signIn(client, user);
      expect(scope.split(' ').sort()).toEqual(client.scope.split(' ').sort());
      expect(decodeJwt(id_token)).toMatchObject({ sub: user.id, aud: client.client_id });
    }
  });

  test.each([
    ['kubernetes', 'http://localhost:8000'],
    ['kubernetes', 'http://localhost:18000'],
    ['argo-cd', 'http://localhost:8085/auth/callback'],
  ])('the command line of %s can listen on %s, and refresh its ID token', async (name, redirect_uri) => {
    const client = clients[name].at(-1);
    const { refresh_token } = await signIn(client, user, { redirect_uri, scope: 'openid groups offline_access' });
    const { id_token } = (await server.refresh(client, refresh_token)).body;
    expect(decodeJwt(id_token)).toMatchObject({ sub: user.id, groups: ['engineering'] });
  });

  test('the API for Spring gets RS256 tokens of the plain type', async () => {
    const { access_token } = await signIn(clients.spring[0], user);
    expect(decodeProtectedHeader(access_token)).toMatchObject({ alg: 'RS256', typ: 'JWT' });
    expect(decodeJwt(access_token).aud).toBe('https://ledger.example.com');
  });
});

describe('after a person is disabled', () => {
  async function signInSomeone(client) {
    const user = await createEmployee(server);
    return { user, ...(await signIn(client, user)) };
  }

  test('introspection refuses their token at once', async () => {
    const [client] = clients.spring;
    const { user, access_token } = await signInSomeone(client);
    expect(await server.isActive(client, access_token)).toBe(true);
    await disable(server, user);
    expect(await server.isActive(client, access_token)).toBe(false);
  });

  test('the SDK refuses their token without waiting for its end', async () => {
    const { user, access_token } = await signInSomeone(clients['oidc-client-ts'][0]);
    const verifier = await createVerifier({ issuer: server.issuer, audience: 'https://orders.example.com' });
    try {
      expect((await verifier.verify(access_token)).sub).toBe(user.id);
      await disable(server, user);
      await eventually(
        () => expect(verifier.verify(access_token)).rejects.toMatchObject({ reason: 'revoked' }),
        10_000,
      );
    } finally {
      await verifier.close();
    }
  });

  test.each([
    ['access_token', 'spring', undefined, 300],
    ['access_token', 'spring', 60, 60],
    ['id_token', 'kubernetes', undefined, 300],
    ['id_token', 'kubernetes', 60, 60],
  ])('a stock library takes the %s of %s, with its lifetime set to %s, for %i s', async (kind, name, set, seconds) => {
    const [client] = clients[name];
    if (set) await server.admin.patch(`/clients/${client.client_id}`, { [`${kind}_lifetime`]: set });
    const { user, refresh_token, [kind]: token } = await signInSomeone(client);
    await disable(server, user);
    const keys = createLocalJWKSet((await server.fetch('/jwks')).body);
    const verifyAfter = (wait) => jwtVerify(token, keys, { currentDate: new Date(server.clock.now() + wait * SECOND) });
    expect((await verifyAfter(seconds - 20)).payload.sub).toBe(user.id);
    await expect(verifyAfter(seconds)).rejects.toMatchObject({ code: 'ERR_JWT_EXPIRED' });
    expect((await server.refresh(client, refresh_token)).body.error).toBe('invalid_grant');
  });
});
