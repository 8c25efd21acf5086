import { All, Controller, Get, Module, Req, VersioningType } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Passport } from 'passport';
import { expect, onTestFinished, test } from 'vitest';
import { authenticateRequest, mcpAuthInfo, refusalFor, serveResourceMetadata } from '../src/index.js';
import { GrantkeepModule, Scopes } from '../src/nest/index.js';
import { GrantkeepStrategy } from '../src/passport/index.js';
import { createTestIssuer } from '../src/testing/index.js';
import { json, serve } from './support/serve.js';

const audience = 'https://crm.example.com/api/mcp';
const PATH = '/.well-known/oauth-protected-resource/api/mcp';
const POINTER = `resource_metadata="https://crm.example.com${PATH}"`;

@Controller()
class Mcp {
  @Get('mcp')
  @Scopes('mcp:tools')
  handle(@Req() request: object) {
    return mcpAuthInfo(request);
  }

  @All('*')
  rest() {}
}

async function onNest(verifier) {
  @Module({ imports: [GrantkeepModule.forRoot({ verifier })], controllers: [Mcp] })
  class App {}
  const app = await NestFactory.create(App, new FastifyAdapter(), { logger: false, abortOnError: false });
  app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI });
  await app.listen(0, '127.0.0.1');
  onTestFinished(() => app.close());
  return app.getUrl();
}

async function onNode(verifier) {
  const metadata = serveResourceMetadata(verifier);
  const { url } = await serve(async (request, response) => {
    if (metadata(request, response)) return;
    try {
      await authenticateRequest(verifier, request, { scopes: 'mcp:tools' });
      json(response, mcpAuthInfo(request));
    } catch (error: any) {
      const { status, headers, body } = refusalFor(error, request);
      json(response, body, status, headers);
    }
  });
  return url;
}

async function onPassport(verifier) {
  const metadata = serveResourceMetadata(verifier);
  const passport = new Passport().use(new GrantkeepStrategy({ verifier }));
  const guard = passport.authenticate('grantkeep', { session: false, scope: 'mcp:tools' });
  const { url } = await serve((request, response) =>
    metadata(request, response, () =>
      guard(Object.assign(request, { res: response }), response, () => json(response, mcpAuthInfo(request))),
    ),
  );
  return url;
}

const HOSTS = Object.entries({ Nest: onNest, 'node:http': onNode, Passport: onPassport });

test.each(HOSTS)('%s serves the document to anyone, from any origin, at the path-inserted URL', async (_, start) => {
  const resourceMetadata = { scopes: 'mcp:tools', name: 'Café CRM', documentation: 'https://example.com/crm' };
  const { verifier, issuer } = await createTestIssuer({ audience, resourceMetadata });
  const url = await start(verifier);

  const response = await fetch(url + PATH);
  expect(response.headers.get('access-control-allow-origin')).toBe('*');
  expect(await response.json()).toEqual({
    resource: audience,
    authorization_servers: [issuer],
    scopes_supported: ['mcp:tools'],
    bearer_methods_supported: ['header'],
    dpop_signing_alg_values_supported: expect.arrayContaining(['ES256']),
    resource_name: 'Café CRM',
    resource_documentation: 'https://example.com/crm',
  });
  const preflight = await fetch(url + PATH, { method: 'OPTIONS' });
  expect([preflight.status, preflight.headers.get('access-control-allow-headers')]).toEqual([204, '*']);
  expect((await fetch(`${url}${PATH}/?x=1`, { method: 'HEAD' })).status).toBe(200);
  expect((await fetch(url + PATH, { method: 'POST' })).status).toBe(405);
  expect((await fetch(`${url}${PATH}/other`)).ok).toBe(false);
});

test.each(HOSTS)('%s names the document and the needed scope in every challenge', async (_, start) => {
  const { verifier, mint } = await createTestIssuer({ audience, resourceMetadata: true });
  const url = `${await start(verifier)}/api/mcp`;
  const challenge = async (authorization?: string) => {
    const { status, headers } = await fetch(url, { headers: authorization ? { authorization } : {} });
    return `${status} ${headers.get('www-authenticate')!.replace(/ error_description="[^"]+",|, (DPoP )?algs=.*/g, '')}`;
  };
  const guidance = `scope="mcp:tools", ${POINTER}`;
  expect(await challenge()).toBe(`401 Bearer ${guidance}`);
  expect(await challenge('Bearer nonsense')).toBe(`401 Bearer error="invalid_token", ${guidance}`);
  expect(await challenge('DPoP nonsense')).toBe(`401 DPoP error="invalid_token", ${guidance}`);
  expect(await challenge(`Bearer ${await mint()}`)).toBe(`403 Bearer error="insufficient_scope", ${guidance}`);

  const token = await mint({ scope: 'mcp:tools', sub: 'mira', client_id: 'agent' });
  expect(await (await fetch(url, { headers: { authorization: `Bearer ${token}` } })).json()).toMatchObject({
    token,
    clientId: 'agent',
    scopes: ['mcp:tools'],
    resourceMetadataUrl: `https://crm.example.com${PATH}`,
    extra: { sub: 'mira' },
  });
});

test('without the option, no document is served and no challenge changes', async () => {
  const { verifier } = await createTestIssuer({ audience });
  const url = await onNest(verifier);
  expect((await fetch(url + PATH)).status).toBe(404);
  expect((await fetch(`${url}/api/mcp`)).headers.get('www-authenticate')).toMatch(/^Bearer, DPoP algs="[^"]+"$/);
  expect(() => serveResourceMetadata(verifier)).toThrow('"resourceMetadata"');
});

test('a later check of the same request asks for the scopes of the earlier one too', async () => {
  const { verifier, mint } = await createTestIssuer({ audience, resourceMetadata: true });
  const request = { headers: { authorization: `Bearer ${await mint({ scope: 'read' })}` } };
  await authenticateRequest(verifier, request, { scopes: 'read' });
  const error = await authenticateRequest(verifier, request, { scopes: 'write' }).catch((thrown) => thrown);
  expect(refusalFor(error, request).headers['www-authenticate']).toContain('scope="read write"');
});

test('an audience with no path has the bare well-known URL, and a demand for DPoP is declared', async () => {
  const options = { audience: 'https://crm.example.com/', resourceMetadata: true, dpop: { required: true } };
  expect((await createTestIssuer(options)).verifier.resourceMetadata).toMatchObject({
    url: 'https://crm.example.com/.well-known/oauth-protected-resource',
    document: { resource: 'https://crm.example.com/', dpop_bound_access_tokens_required: true },
  });
});

test.each([
  [{ audience: 'urn:crm' }, '"audience" must be the http or https URL'],
  [{ audience: `${audience}#x` }, 'no query or fragment'],
  [{ resourceMetadata: 'yes' }, 'true, false or an object'],
  [{ resourceMetadata: { scopes: 'a"b' } }, 'not a valid scope name'],
  [{ resourceMetadata: { documentation: 'here' } }, '"resourceMetadata.documentation"'],
])('the setting %j stops the start', async (options: any, message) => {
  await expect(createTestIssuer({ audience, resourceMetadata: true, ...options })).rejects.toThrow(message);
});

test('an MCP server is never told of a caller whose token was not checked', () => {
  expect(() => mcpAuthInfo({ headers: {} })).toThrow('Guard the route');
});
