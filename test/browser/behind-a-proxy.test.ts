import { createServer, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, describe, expect, test } from 'vitest';
import { chromiumPath, signInWith, useChromium } from '../support/chromium.js';
import { listen } from '../support/company-network.js';
import { useServer } from '../support/server.js';

describe.skipIf(!chromiumPath)('behind a proxy that adds "Referrer-Policy: no-referrer"', () => {
  const origins = [];
  let [proxy, neighbour, rewrite, forgery] = [];
  const server = useServer(async (port) => {
    const relay = (incoming, outgoing) => {
      const { method, url: path, headers } = incoming;
      if (method === 'POST') origins.push(headers.origin);
      const onward = request({ host: '127.0.0.1', port, method, path, headers }, async (answer) => {
        const { 'content-length': _, ...kept } = answer.headers;
        outgoing
          .writeHead(answer.statusCode, { ...kept, 'referrer-policy': 'no-referrer' })
          .end(rewrite(await text(answer)));
      });
      incoming.pipe(onward);
    };
    const headers = { 'content-type': 'text/html', 'referrer-policy': 'no-referrer' };
    proxy = await listen(createServer(relay));
    neighbour = await listen(createServer((_, response) => response.writeHead(200, headers).end(forgery)));
    return { GRANTKEEP_ISSUER: `http://127.0.0.1:${proxy.port}` };
  });
  const chromium = useChromium();
  afterAll(() => [proxy, neighbour].forEach((one) => one?.stop()));

  test.each([
    ['the page’s own policy keeps Origin', (html) => html, () => server.issuer],
    ['even without that policy', (html) => html.replace(/<meta name="referrer"[^>]*>/, ''), () => 'null'],
  ])('a person signs in: %s', async (_, change, origin) => {
    rewrite = change;
    const page = await chromium.newPage();
    await page.goto(`${server.issuer}/account`);
    await signInWith(page, await server.createUser());
    await page.waitForURL(`${server.issuer}/account`);
    expect(origins.splice(0)).toEqual([origin()]);
  });

  test('a neighbour who knows the form’s token still cannot post it', async () => {
    rewrite = (html) => html;
    const [page, user] = [await chromium.newPage(), await server.createUser()];
    await page.goto(`${server.issuer}/sign-in`);
    forgery = await page.locator('form:has([name=password])').evaluate((form) => form.outerHTML);
    await page.goto(`http://127.0.0.1:${neighbour.port}/`);
    await signInWith(page, user);
    await page.getByRole('heading', { name: 'This form has expired' }).waitFor();
    expect(origins.splice(0)).toEqual(['null']);
  });
});
