import { describe, expect, test } from 'vitest';
import { toForm } from '../support/api.js';
import { program } from '../support/programs.js';
import { useServer } from '../support/server.js';
import { createEmployee, useApp } from './support/people.js';
import { SECRET, startVault } from './support/vault.js';

describe.skipIf(!program('vault'))('Vault', () => {
  const server = useServer();
  const vault = useApp(server, startVault);

  /** The two calls that Vault's web interface makes, around the visit to the server. */
  async function visitServer(user) {
    const redirect_uri = vault.client.redirect_uris[0];
    const { auth_url } = (await vault.api(undefined, '/auth/oidc/oidc/auth_url', { redirect_uri })).body.data;
    return server.browser().authorize(auth_url, user);
  }

  async function signIn(user) {
    const { code, state } = (await visitServer(user)).answer;
    const { status, text, body } = await vault.api(undefined, `/auth/oidc/oidc/callback?${toForm({ code, state })}`);
    expect(status, text).toBe(200);
    return body.auth.client_token;
  }

  const readSecret = async (token) => (await vault.api(token, SECRET)).body.data?.data.password;
  const ownToken = async (client) => (await server.tokens(client, { grant_type: 'client_credentials' })).access_token;

  test('the command line signs a person in, with the policy of their group', async () => {
    const user = await createEmployee(server, { groups: ['engineering', 'platform'] });
    const token = await vault.login(async (link) => {
      const { location } = await server.browser().authorize(link, user);
      // The command may end before its page has arrived.
      await fetch(location).catch(() => undefined);
    });
    expect((await vault.api(token, '/auth/token/lookup-self')).body.data).toMatchObject({
      identity_policies: ['platform'],
      meta: { username: user.username },
    });
    expect(await readSecret(token)).toBe('tulip');
  });

  test('a person who has left the group loses its policy at the next sign-in', async () => {
    const user = await createEmployee(server, { groups: ['engineering', 'platform'] });
    expect(await readSecret(await signIn(user))).toBe('tulip');
    await server.admin.patch(`/users/${user.id}`, { groups: ['engineering'] });
    expect((await vault.api(await signIn(user), SECRET)).status).toBe(403);
  });

  test('a token cannot be renewed beyond an hour', async () => {
    const token = await signIn(await createEmployee(server, { groups: ['engineering'] }));
    const { auth } = (await vault.api(token, '/auth/token/renew-self', { increment: '24h' })).body;
    expect(auth.lease_duration).toBeLessThanOrEqual(3600);
  });

  test('someone outside the allowed group is refused', async () => {
    const { answer } = await visitServer(await createEmployee(server, { groups: ['platform'] }));
    expect([answer.error, server.lastReason]).toEqual(['access_denied', 'user_not_in_allowed_groups']);
    expect((await vault.api(undefined, `/auth/oidc/oidc/callback?${toForm(answer)}`)).status).toBe(400);
  });

  test('a service trades its access token for a token with its policy', async () => {
    expect(await readSecret(await vault.loginAsService(await ownToken(vault.service)))).toBe('tulip');
  });

  test('the token of another service is refused, and so is one for another API', async () => {
    const other = await server.createClient({ scope: 'vault:login' });
    await expect(vault.loginAsService(await ownToken(other))).rejects.toThrow('invalid subject');
    await server.createApi(['orders:read']);
    await server.admin.patch('/clients/deployer', { scope: 'vault:login orders:read' });
    const { access_token } = await server.tokens(vault.service, {
      grant_type: 'client_credentials',
      scope: 'orders:read',
    });
    await expect(vault.loginAsService(access_token)).rejects.toThrow('invalid audience');
  });
});
