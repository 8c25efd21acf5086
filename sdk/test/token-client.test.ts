import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { decodeJwt, exportJWK, exportPKCS8, jwtVerify } from 'jose';
import { expect, onTestFinished, test, vi } from 'vitest';
import { TokenCache } from '../src/client/token-cache.js';
import { createTestClock } from '../src/testing/index.js';
import { startClient } from './support/client.js';
import { json, serve } from './support/serve.js';
import { eventually, newKey } from './support/stand-in.js';

const JWT_BEARER = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';

test('many callers share one request, and later ones get the cached token', async () => {
  const { client, requests } = await startClient({ scope: ['read', 'write'], resource: 'urn:billing' });
  const tokens = await Promise.all(Array.from({ length: 50 }, client.token));
  expect(new Set([...tokens, await client.token()]).size).toBe(1);
  expect(requests().map(({ form }) => form)).toEqual([
    { grant_type: 'client_credentials', scope: 'read write', resource: 'urn:billing' },
  ]);
});

test('a token is renewed early, and nobody waits for that', async () => {
  const { server, client, requests } = await startClient();
  const first = await client.token();
  server.clock.advance(256);
  expect(await client.token()).toBe(first);
  await eventually(async () => expect(await client.token()).not.toBe(first));
  expect(requests()).toHaveLength(2);
});

test('renewals are spread between 70% and 85% of the lifetime', async () => {
  const clock = createTestClock();
  const request = vi.fn(async () => ({ accessToken: 't', tokenType: 'Bearer' as const, expiresIn: 100 }));
  const caches = Array.from({ length: 100 }, () => new TokenCache(request, clock, () => undefined));
  const renewedAfter = async (seconds: number) => {
    clock.advance(seconds);
    await Promise.all(caches.map((cache) => cache.get()));
    return request.mock.calls.length - 100;
  };
  await renewedAfter(0);
  expect(await renewedAfter(69)).toBe(0);
  expect(await renewedAfter(8)).toSatisfy((count: number) => count > 0 && count < 100);
  expect(await renewedAfter(8)).toBe(100);
});

test('in an outage the old token serves until its end, and the failure is not cached', async () => {
  const onError = vi.fn();
  const { server, client, requests } = await startClient({ onError });
  const first = await client.token();
  server.routes['/token'] = (_, response) => json(response, {}, 503);
  server.clock.advance(280);
  await client.token();
  await eventually(() => expect(onError).toHaveBeenCalledOnce());
  expect(await client.token()).toBe(first);
  server.clock.advance(16);
  await expect(client.token()).rejects.toMatchObject({ responseStatus: 503, transient: true });
  expect(requests()).toHaveLength(3);
  server.routes['/token'] = server.normal['/token'];
  expect(await client.token()).not.toBe(first);
});

test('an id and secret are form-encoded for Basic', async () => {
  const { client, requests } = await startClient({ clientId: 'a:b', clientSecret: 'p+q%z:9' });
  await client.token();
  expect(requests()[0]?.headers.authorization).toBe(`Basic ${btoa('a%3Ab:p%2Bq%25z%3A9')}`);
});

test.each(['ES256', 'RS256'])('an %s key signs a new, short assertion for each request', async (alg) => {
  const key = await newKey(alg);
  const ids = new Set();
  for (const privateKey of [key.privateKey, await exportPKCS8(key.privateKey), await exportJWK(key.privateKey)]) {
    const { server, client, requests } = await startClient({ clientSecret: undefined, privateKey, keyId: 'k1' });
    await client.token();
    await client.exchange('subject');
    for (const { form } of requests()) {
      const expected = { issuer: 'shop', subject: 'shop', audience: server.issuer };
      const { payload, protectedHeader } = await jwtVerify(form.client_assertion!, key.publicKey, expected);
      expect(form.client_assertion_type).toBe(JWT_BEARER);
      expect(protectedHeader).toEqual({ alg, kid: 'k1' });
      expect(payload.exp! - server.now()).toBe(60);
      ids.add(payload.jti);
    }
  }
  expect(ids.size).toBe(6);
});

test("a workload's token is read afresh for each request", async () => {
  const folder = await mkdtemp(join(tmpdir(), 'workload-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const workloadTokenFile = join(folder, 'token');
  const { server, client, requests } = await startClient({ clientSecret: undefined, workloadTokenFile });
  for (const token of ['first', 'second']) {
    await writeFile(workloadTokenFile, `${token}\n`);
    await client.token();
    const expected = { client_id: 'shop', client_assertion: token, client_assertion_type: JWT_BEARER };
    expect(requests().at(-1)?.form).toMatchObject(expected);
    server.clock.advance(300);
  }
});

test('a client needs exactly one way to authenticate', async () => {
  await expect(startClient({ clientSecret: undefined })).rejects.toThrow('exactly one');
  await expect(startClient({ workloadToken: () => 't' })).rejects.toThrow('exactly one');
  await expect(startClient({ clientSecret: undefined, privateKey: 'junk' })).rejects.toThrow('"privateKey"');
});

test('an exchange names its subject and target, and is never cached', async () => {
  const { client, requests } = await startClient({ scope: 'own' });
  const first = await client.exchange('subject', { resource: 'urn:ledger' });
  expect(requests()[0]?.form).toEqual({
    grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
    subject_token: 'subject',
    subject_token_type: 'urn:ietf:params:oauth:token-type:access_token',
    resource: 'urn:ledger',
  });
  expect((await client.exchange('subject', { resource: 'urn:ledger' })).accessToken).not.toBe(first.accessToken);
  expect((await client.exchange('subject')).scope).toBe('own');
});

test("a refusal carries the server's code and advice", async () => {
  const { server, client } = await startClient();
  server.routes['/token'] = (_, response) => json(response, { error: 'invalid_scope', error_description: 'No.' }, 400);
  const message = expect.stringContaining('invalid_scope: No.');
  await expect(client.token()).rejects.toMatchObject({ code: 'invalid_scope', transient: false, message });
});

test("the token endpoint's demand for a nonce is met, once", async () => {
  const { server, client, requests } = await startClient({ dpop: true });
  let wanted = 'n1';
  server.routes['/token'] = (call, response) =>
    decodeJwt(String(call.headers.dpop)).nonce === wanted
      ? server.normal['/token'](call, response)
      : json(response, { error: 'use_dpop_nonce' }, 400, { 'dpop-nonce': 'n1' });
  expect(decodeJwt(await client.token()).cnf).toBeDefined();
  wanted = 'never given';
  await expect(client.exchange('subject')).rejects.toMatchObject({ code: 'use_dpop_nonce' });
  expect(requests()).toHaveLength(4);
});

test('a client that asked for a bound token refuses a bearer token', async () => {
  const { server, client } = await startClient({ dpop: true });
  server.routes['/token'] = (_, response) => json(response, { access_token: 't', token_type: 'Bearer', expires_in: 9 });
  await expect(client.token()).rejects.toThrow('a DPoP token');
});

test('a call to the issuer follows no redirect, and has limits of size and time', async () => {
  const { server, client } = await startClient({ timeout: 30 });
  const reached = vi.fn();
  const elsewhere = await serve(reached);
  server.routes['/token'] = (_, response) => json(response, {}, 307, { location: elsewhere.url });
  await expect(client.token()).rejects.toThrow('answered 307');
  expect(reached).not.toHaveBeenCalled();
  server.routes['/token'] = (_, response) => json(response, 'x'.repeat(1_100_000));
  await expect(client.token()).rejects.toThrow('larger than');
  const hasty = await startClient({ timeout: 0.5 });
  hasty.server.routes['/token'] = (_, response) => response.write('{');
  await expect(hasty.client.token()).rejects.toThrow('No full answer');
});
