import { APP_GUARD, APP_INTERCEPTOR } from '@nestjs/core';
import { describe, expect, test, vi } from 'vitest';
import { AccessGuard } from '../../src/http/authentication/access.guard.js';
import { pluginWith } from '../support/plugin.js';
import { useServer } from '../support/server.js';

async function askBoth(server, client) {
  const { access_token } = await server.tokens(client, { grant_type: 'client_credentials' });
  expect(await server.isActive(client, access_token)).toBe(true);
  return access_token;
}

async function createService(server) {
  await server.createApi(['busy']);
  return server.createClient({ scope: 'busy' });
}

const pathsOf = (spy) => spy.mock.calls.map(([context]) => context.switchToHttp().getRequest().url);

describe('/token and /introspect', () => {
  const server = useServer();
  server.modules = [pluginWith(() => undefined)];

  test('go round Nest’s router, and still refuse a stranger', async () => {
    const client = await createService(server);
    const byRouter = vi.spyOn(AccessGuard.prototype, 'canActivate');
    const token = await askBoth(server, client);
    const stranger = { ...client, client_secret: 'wrong' };
    for (const path of ['/token', '/introspect']) {
      const { status, body } = await server.asClient(stranger, path, { grant_type: 'client_credentials', token });
      expect([status, body.error]).toEqual([401, 'invalid_client']);
    }
    await server.asClient(client, '/revoke', { token });
    expect(pathsOf(byRouter)).toEqual(['/revoke']);
    byRouter.mockRestore();
  });
});

describe.each([
  ['guard', APP_GUARD, 'canActivate', () => true],
  ['interceptor', APP_INTERCEPTOR, 'intercept', (context, next) => next.handle()],
])('a plug-in’s global %s', (_, provide, method, letPass) => {
  const spy = vi.fn(letPass);
  const server = useServer();
  server.modules = [pluginWith(() => undefined, { providers: [{ provide, useValue: { [method]: spy } }] })];

  test('runs at /token and /introspect', async () => {
    const client = await createService(server);
    spy.mockClear();
    await askBoth(server, client);
    expect(pathsOf(spy)).toEqual(['/token', '/introspect']);
  });
});
