import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import type { Verifier } from '../src/index.js';
import { createTestClock, createTestIssuer } from '../src/testing/index.js';
import { json } from './support/serve.js';
import { AUDIENCE, eventually, startStandIn } from './support/stand-in.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] }));
afterEach(() => void vi.useRealTimers());

const tick = () => vi.advanceTimersByTimeAsync(250);

async function watch(verifier: Verifier, token: string) {
  const ends: string[] = [];
  const stop = verifier.watch({ token, claims: await verifier.verify(token) }, ({ reason }) => ends.push(reason));
  return { ends, stop };
}

async function inMemory() {
  const clock = createTestClock();
  return { clock, ...(await createTestIssuer({ audience: AUDIENCE, clock })) };
}

async function withKey(options = {}) {
  const server = await startStandIn();
  const claims = server.claims({ active: true, token_type: 'Bearer', scope: 'a b', exp: server.now() + 86_400 });
  server.state.opaque.set('gkp_key', claims);
  const verifier = await server.verifier({ introspection: { clientId: 'billing', clientSecret: 's' }, ...options });
  return { server, verifier, claims };
}

test('a revocation ends the watches of its token once, and no others', async () => {
  const server = await startStandIn();
  const verifier = await server.verifier();
  const mine = await watch(verifier, await server.mint({ rev: ['session', 'mira'] }));
  const other = await watch(verifier, await server.mint());
  server.revoke('session');
  server.revoke('mira');
  await eventually(() => expect(verifier.health().listSize).toBe(2));
  expect([mine.ends, other.ends, verifier.watching]).toEqual([['revoked'], [], 1]);
  server.revoke(server.key.kid);
  await eventually(() => expect(other.ends).toEqual(['revoked']));
});

test('a token that died between its check and its watch ends', async () => {
  const { verifier, mint, revoke } = await inMemory();
  const token = await mint();
  const claims = await verifier.verify(token);
  revoke(token);
  expect(await new Promise((done) => verifier.watch({ token, claims }, done))).toMatchObject({ reason: 'revoked' });
});

test('a watch ends at the expiry, and not before', async () => {
  const { verifier, mint, clock } = await inMemory();
  const { ends } = await watch(verifier, await mint());
  clock.advance(299);
  await tick();
  expect(ends).toEqual([]);
  clock.advance(1);
  await tick();
  expect(ends).toEqual(['expired']);
});

test('a stale list ends every watch, as does closing the verifier', async () => {
  const { verifier, mint, setStale } = await inMemory();
  const first = await watch(verifier, await mint());
  setStale(true);
  await tick();
  setStale(false);
  const second = await watch(verifier, await mint());
  await verifier.close();
  expect([first.ends, second.ends]).toEqual([['revocation_list_stale'], ['closed']]);
});

test('a stale list ends nothing where it is accepted', async () => {
  const server = await startStandIn();
  const verifier = await server.verifier({ whenStale: 'accept', maxStaleness: 10 });
  const { ends } = await watch(verifier, await server.mint());
  server.clock.advance(20);
  await tick();
  expect([verifier.health().status, ends]).toEqual(['stale', []]);
});

test('watches share one timer, and stopped ones leave nothing behind', async () => {
  const { verifier, mint, revoke } = await inMemory();
  const token = await mint();
  const watches = [await watch(verifier, token), await watch(verifier, token)];
  expect(vi.getTimerCount()).toBe(1);
  for (const { stop } of watches) stop();
  revoke(token);
  expect([watches.flatMap(({ ends }) => ends), verifier.watching, vi.getTimerCount()]).toEqual([[], 0, 0]);
});

test('a listener that throws keeps no other from hearing', async () => {
  const { verifier, mint, revoke } = await inMemory();
  const token = await mint();
  verifier.watch({ token, claims: await verifier.verify(token) }, () => JSON.parse(''));
  const { ends } = await watch(verifier, token);
  revoke(token);
  expect(ends).toEqual(['revoked']);
});

test('an API key is watched by its rev', async () => {
  const { server, verifier, claims } = await withKey();
  const { ends } = await watch(verifier, 'gkp_key');
  server.revoke(claims.jti);
  await eventually(() => expect(ends).toEqual(['revoked']));
});

test.each([
  [{ active: false }, 'inactive'],
  [{ scope: 'a' }, 'revoked'],
])('an API key is introspected again after a minute, and %o ends it', async (change, reason) => {
  const { server, verifier, claims } = await withKey();
  const { ends } = await watch(verifier, 'gkp_key');
  server.state.opaque.set('gkp_key', { ...claims, ...change });
  server.clock.advance(60);
  await tick();
  await eventually(() => expect(ends).toEqual([reason]));
  expect(server.callsTo('/introspect')).toHaveLength(2);
});

test('a key that cannot be introspected lasts until maxStaleness', async () => {
  const errors: Error[] = [];
  const { server, verifier } = await withKey({ maxStaleness: 100, onError: (error) => errors.push(error) });
  const { ends } = await watch(verifier, 'gkp_key');
  server.routes['/introspect'] = (_, response) => json(response, {}, 503);
  server.clock.advance(60);
  await tick();
  server.revoke('another');
  await eventually(() => expect([errors.length, verifier.health().listAge]).toEqual([1, 0]));
  expect(ends).toEqual([]);
  server.clock.advance(60);
  await tick();
  await eventually(() => expect(ends).toEqual(['issuer_unavailable']));
});
