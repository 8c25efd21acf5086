import { expect, test } from 'vitest';
import { authenticateRequest, refusalFor } from '../src/index.js';
import { startClient } from './support/client.js';
import { json, serve } from './support/serve.js';
import { eventually } from './support/stand-in.js';

async function apiRefusing(refuses: (authorization?: string) => boolean) {
  const seen: { body: string; type?: string; authorization?: string }[] = [];
  const { url } = await serve(({ headers }, response, body) => {
    seen.push({ body, type: headers['content-type'], authorization: headers.authorization });
    json(response, {}, refuses(headers.authorization) ? 401 : 200);
  });
  return { url, seen };
}

test('calls that meet a 401 share one new token and are repeated with their bodies', async () => {
  const { client, requests } = await startClient();
  const dead = `Bearer ${await client.token()}`;
  const api = await apiRefusing((authorization) => authorization === dead);
  const init = { method: 'POST', body: new URLSearchParams({ n: '1' }) };
  const answers = await Promise.all([client.fetch(api.url, init), client.fetch(new Request(api.url, init))]);
  expect(answers.map(({ status }) => status)).toEqual([200, 200]);
  expect(api.seen).toHaveLength(4);
  for (const call of api.seen) expect(call).toMatchObject({ body: 'n=1', type: expect.stringContaining('urlencoded') });
  expect(requests()).toHaveLength(2);
});

test('a second 401 goes to the caller', async () => {
  const { client } = await startClient();
  const api = await apiRefusing(() => true);
  expect(await client.fetch(api.url)).toMatchObject({ status: 401, url: `${api.url}/` });
  expect(api.seen).toHaveLength(2);
});

test('a stream is sent once, and the next call has a new token', async () => {
  const { client } = await startClient();
  const dead = `Bearer ${await client.token()}`;
  const api = await apiRefusing((authorization) => authorization === dead);
  const upload = () => client.fetch(api.url, { method: 'PUT', body: new Blob(['data']).stream(), duplex: 'half' });
  expect([(await upload()).status, (await upload()).status]).toEqual([401, 200]);
  expect(api.seen.map(({ body }) => body)).toEqual(['data', 'data']);
});

test("a refused exchanged token is never replaced by the client's own", async () => {
  const { client } = await startClient();
  const api = await apiRefusing(() => true);
  const exchanged = await client.exchange('subject');
  expect((await exchanged.fetch(api.url)).status).toBe(401);
  expect(api.seen.map(({ authorization }) => authorization)).toEqual([`Bearer ${exchanged.accessToken}`]);
});

test('a DPoP client gets through an API that demands nonces, on one token', async () => {
  const { server, client, requests } = await startClient({ dpop: true });
  const verifier = await server.verifier({ dpop: { nonces: true, required: true } });
  let calls = 0;
  const api = await serve(async (request, response) => {
    calls++;
    try {
      json(response, (await authenticateRequest(verifier, request)).claims.sub);
    } catch (error: any) {
      const { status, headers, body } = refusalFor(error, request);
      json(response, body, status, headers);
    }
  });
  expect(await (await client.fetch(`${api.url}/a?b=c`, { method: 'post' })).json()).toBe('mira');
  expect((await client.fetch(api.url)).status).toBe(200);
  expect([calls, requests().length]).toEqual([3, 1]);
});

test('a call to an API follows no redirect, has limits, and can be aborted', async () => {
  const { client } = await startClient({ fetchLimits: { timeout: 30, maxBytes: 100 } });
  const { client: hasty } = await startClient({ fetchLimits: { timeout: 0.1 } });
  const controller = new AbortController();
  const api = await serve(({ url }, response) => {
    if (url === '/moved') json(response, {}, 302, { location: '/large' });
    if (url === '/large') json(response, 'x'.repeat(200));
    if (url === '/empty') response.writeHead(204).end();
    if (url === '/aborted') controller.abort();
  });
  expect((await client.fetch(`${api.url}/moved`)).status).toBe(302);
  expect((await client.fetch(`${api.url}/empty`)).status).toBe(204);
  await expect((await client.fetch(`${api.url}/large`)).text()).rejects.toThrow('larger than 100');
  await expect(hasty.fetch(`${api.url}/silent`)).rejects.toMatchObject({ name: 'TimeoutError' });
  const { signal } = controller;
  await expect(client.fetch(`${api.url}/aborted`, { signal })).rejects.toMatchObject({ name: 'AbortError' });
});

test('a late 401 for an old token does not throw away its successor', async () => {
  const { client, requests } = await startClient();
  const dead = `Bearer ${await client.token()}`;
  let refuseSlowCall: (() => void) | undefined;
  const api = await serve(({ url, headers }, response) => {
    const answer = () => json(response, {}, headers.authorization === dead ? 401 : 200);
    if (url === '/slow' && !refuseSlowCall) refuseSlowCall = answer;
    else answer();
  });
  const slow = client.fetch(`${api.url}/slow`);
  await eventually(() => expect(refuseSlowCall).toBeDefined());
  await client.fetch(api.url);
  refuseSlowCall?.();
  expect((await slow).status).toBe(200);
  expect(requests()).toHaveLength(2);
});
