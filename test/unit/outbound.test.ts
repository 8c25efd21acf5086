import dns from 'node:dns';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { loadConfig } from '../../src/platform/config/config.js';
import { Outbound } from '../../src/platform/outbound.js';
import { findRoute } from '../../src/platform/outbound/route.js';
import { hasOpenssl, makeAuthority, useCompanyNetwork } from '../support/company-network.js';
import { freePort } from '../support/processes.js';

/** Never connected to: the proxy only notes them, and no other socket can leave loopback. */
const [PUBLIC, PUBLIC_V6] = ['11.0.0.1', '2600::1'];

describe.skipIf(!hasOpenssl)('an outgoing call', () => {
  const network = useCompanyNetwork(['DNS:app.example.test', 'IP:127.0.0.1']);
  let [plain, secure, seen, answer] = [];
  const outbound = (settings) => new Outbound(loadConfig({ GRANTKEEP_CA_FILE: network.authority.caFile, ...settings }));
  const proxied = (settings) => ({ HTTP_PROXY: network.proxy, HTTPS_PROXY: network.proxy, ...settings });
  /** The body, or why there is none. */
  const get = (url, settings, source = 'admin', more = {}) =>
    outbound(settings)
      .text(url, { source, ...more })
      .catch((error) => error.message);
  const at = (scheme, host = 'app.example.test') => `${scheme}://${host}:${scheme === 'https' ? secure : plain}/a?b=c`;
  const local = () => at('http', '127.0.0.1');

  beforeAll(async () => {
    const handle = async (request, response) => {
      const { method, url, headers, socket } = request;
      seen.push({ method, url, headers, name: socket.servername, body: await text(request) });
      answer(response);
    };
    plain = await network.host(http.createServer(handle));
    secure = await network.host(https.createServer(network.authority.tls, handle));
  });
  beforeEach(() => void ([seen, answer] = [[], (response) => response.end('hello')]));

  describe('has limits', () => {
    test('of 256 KiB, or the caller’s own', async () => {
      const ofSize = (size, more) => {
        answer = (response) => response.end('a'.repeat(size));
        return get(local(), {}, 'admin', more);
      };
      expect(await ofSize(262_144)).toHaveLength(262_144);
      expect(await ofSize(262_145)).toBe('The answer is larger than 262144 bytes.');
      expect(await ofSize(900_000, { maxBytes: 900_000 })).toBe('a'.repeat(900_000));
      expect(await ofSize(900_000, { skipBody: true })).toBe('');
    });

    test.each([
      ['gzip', gzipSync],
      ['br', brotliCompressSync],
    ])('that also hold for what %s unpacks to', async (coding, pack) => {
      const packed = (bytes) => {
        answer = (response) => response.setHeader('content-encoding', coding).end(bytes);
        return get(local());
      };
      expect(await packed(pack('\uFEFFPerić'))).toBe('Perić');
      expect(await packed(pack(Buffer.alloc(1_000_000)))).toMatch('larger than');
      expect(await packed('not packed')).toMatch('not sound');
    });

    test.each([
      ['headers', () => undefined],
      ['the rest of its body', (response) => response.write('a')],
    ])('of time, for a server that never sends %s, and then hangs up', async (_, stall) => {
      const closed = new Promise((done) => (answer = (response) => stall(response.on('close', done))));
      expect(await get(local(), {}, 'admin', { timeout: 500 })).toBe('No answer within 0.5 seconds.');
      await closed;
    });

    test('and takes no body that was cut short for a whole one', async () => {
      answer = (response) => response.setHeader('content-length', 9).write('a', () => response.destroy());
      await expect(outbound().text(local(), { source: 'admin' })).rejects.toMatchObject({ code: 'ECONNRESET' });
    });

    test.each(['file:///a', 'ftp://127.0.0.1/', 'http://a:b@127.0.0.1/', 'a'])('and does not go to %s', async (url) => {
      expect(await get(url)).toBe('The URL must be an http(s) one, with no password.');
    });
  });

  test('gives each address of a name long enough to answer from the other side of the world', async () => {
    expect(await get(local())).toBe('hello');
    const options = net.Socket.prototype.connect.mock.calls.flat(2).findLast((one) => one?.port === plain);
    expect(options.autoSelectFamilyAttemptTimeout).toBeGreaterThanOrEqual(500);
  });

  test('serves a library that takes a fetch', async () => {
    answer = (response) => response.writeHead(204, { 'x-seen': 'yes' }).end();
    const init = { method: 'POST', headers: { Authorization: 'Basic a' }, body: new URLSearchParams({ a: 'é' }) };
    const response = await outbound().fetch(local(), init, { source: 'admin' });
    expect([response.status, response.headers.get('x-seen')]).toEqual([204, 'yes']);
    const headers = { authorization: 'Basic a', 'content-type': expect.stringMatching('form'), 'content-length': '8' };
    expect(seen).toMatchObject([{ method: 'POST', url: '/a?b=c', headers, body: 'a=%C3%A9' }]);
  });

  describe('trusts', () => {
    test('the company’s CA only when it is named, and only for the names that it certified', async () => {
      network.names = { 'other.example.test': ['127.0.0.1'] };
      expect(await get(at('https', '127.0.0.1'))).toBe('hello');
      expect(await get(at('https', '127.0.0.1'), { GRANTKEEP_CA_FILE: '' })).toMatch(
        /unable to verify.*GRANTKEEP_CA_FILE/,
      );
      expect(await get(at('https', 'other.example.test'))).not.toMatch('GRANTKEEP_CA_FILE');
      expect(await get(at('https', 'other.example.test'))).toMatch('does not match');
      expect(await get(at('https', 'third.example.test'), proxied())).toMatch('does not match');
    });

    test('the public roots and NODE_EXTRA_CA_CERTS beside it', async () => {
      const { trustedAuthorities } = await import('../../src/platform/outbound/trust.js');
      const { rootCertificates, getCACertificates } = await import('node:tls');
      const other = makeAuthority([]);
      onTestFinished(() => (other.remove(), vi.unstubAllEnvs()));
      const settings = { GRANTKEEP_CA_FILE: other.caFile };
      expect(trustedAuthorities(loadConfig(settings)).length).toBeGreaterThan(rootCertificates.length);
      // Later versions of Node give their own list, as it was at their start.
      if (getCACertificates) return;
      vi.stubEnv('NODE_EXTRA_CA_CERTS', network.authority.caFile);
      expect(await get(at('https', '127.0.0.1'), settings)).toBe('hello');
    });
  });

  describe('behind a proxy', () => {
    test('is forwarded if it is http and tunnelled if it is https, although its name is unknown here', async () => {
      expect([await get(at('http'), proxied()), await get(at('https'), proxied())]).toEqual(['hello', 'hello']);
      expect(network.asked).toEqual([`GET ${at('http')}`, `CONNECT app.example.test:${secure}`]);
      expect(seen[1]).toMatchObject({ url: '/a?b=c', name: 'app.example.test' });
    });

    test('gives the proxy’s password to the proxy alone, over TLS if that is an https one', async () => {
      const withPassword = network.tlsProxy.replace('//', '//app:p%40ss@');
      for (const scheme of ['http', 'https'])
        expect(await get(at(scheme), { http_proxy: withPassword, https_proxy: withPassword })).toBe('hello');
      expect(network.credentials).toEqual(Array(2).fill(`Basic ${btoa('app:p@ss')}`));
      expect(seen[1].headers).not.toHaveProperty('proxy-authorization');
    });

    test('does not go round it when it refuses or is away, and names it without its password', async () => {
      network.names = { 'app.example.test': [PUBLIC] };
      network.refusal = 407;
      for (const scheme of ['http', 'https'])
        expect(await get(at(scheme), proxied())).toBe(`The proxy ${new URL(network.proxy).host} answered 407.`);
      const away = `127.0.0.1:${await freePort()}`;
      expect(await get(at('https'), { HTTPS_PROXY: `http://app:hunter2@${away}` })).toBe(
        `The proxy ${away} cannot be used (ECONNREFUSED).`,
      );
    });

    test('reaches loopback and the company’s own network directly, as it would without one', async () => {
      network.names = { 'app.example.test': ['127.0.0.1'] };
      for (const url of [local(), at('http', 'localhost'), at('http'), at('https')])
        expect(await get(url, proxied())).toBe('hello');
      expect(network.asked).toEqual([]);
    });

    test('turns to it for a private address that cannot be reached from here', async () => {
      network.names = { 'app.example.test': ['127.0.0.2'] };
      expect(await get(at('https'), proxied())).toBe('hello');
      expect(network.asked).toEqual([`CONNECT app.example.test:${secure}`]);
    });

    test.each([
      ['example.test', 'https://app.example.test', false],
      ['.example.test', 'https://example.test', false],
      ['a.test , *.EXAMPLE.test.', 'https://app.example.test.', false],
      ['bücher.test', 'https://xn--bcher-kva.test', false],
      ['ample.test', 'https://example.test', true],
      ['example.test:443', 'https://example.test', false],
      ['example.test:8443', 'https://example.test', true],
      ['11.0.0.0/8', `https://${PUBLIC}`, false],
      ['11.0.0.2,0.1', `https://${PUBLIC}`, true],
      [`[${PUBLIC_V6}]:443`, `https://[${PUBLIC_V6}]`, false],
      ['2600::/16', `https://[${PUBLIC_V6}]`, false],
      ['<local>,*', 'https://example.test', false],
      ...['127.9.9.9', '[::1]', '[::ffff:127.0.0.1]', '0.0.0.0', 'a.localhost'].map((one) => [
        '',
        `http://${one}`,
        false,
      ]),
      ['', 'http://127.0.0.1.example.test', true],
    ])('with NO_PROXY=%s, is %s for the proxy? %s', async (no_proxy, url, expected) => {
      const route = await findRoute(new URL(url), 'admin', loadConfig(proxied({ no_proxy })));
      expect(route.proxy !== undefined).toBe(expected);
    });
  });

  describe.each([
    ['stranger', 'GRANTKEEP_PRIVATE_HOSTS', { GRANTKEEP_ALLOW_PRIVATE_WEBHOOKS: 'true' }],
    ['webhook', 'GRANTKEEP_ALLOW_PRIVATE_WEBHOOKS', { GRANTKEEP_PRIVATE_HOSTS: '127.0.0.0/8,app.example.test' }],
  ])('to the URL of a %s', (source, setting, otherSetting) => {
    test.each([
      '127.0.0.1',
      '2130706433',
      '0x7f.1',
      '[::ffff:127.0.0.1]',
      'localhost',
      'app.example.test',
      'mixed.test',
    ])('does not reach %s, with a proxy or without, whatever the other kind may', async (host) => {
      network.names = { 'app.example.test': ['127.0.0.1'], 'mixed.test': [PUBLIC, '127.0.0.1'] };
      for (const settings of [otherSetting, proxied(otherSetting)]) {
        for (const scheme of ['http', 'https'])
          expect(await get(at(scheme, host), settings, source)).toMatch(new RegExp(`private address.*${setting}`));
      }
      expect([seen, network.asked]).toEqual([[], []]);
    });

    test('asks a proxy for the address that was judged, so that no second look-up can change it', async () => {
      const answers = [[PUBLIC_V6, PUBLIC], [PUBLIC_V6], ['127.0.0.1']];
      network.names = { 'app.example.test': () => answers.shift() };
      expect([await get(at('https'), proxied(), source), await get(at('http'), proxied(), source)]).toEqual([
        'hello',
        'hello',
      ]);
      expect(network.asked).toEqual([`CONNECT ${PUBLIC}:${secure}`, `CONNECT [${PUBLIC_V6}]:${plain}`]);
      expect(seen[0]).toMatchObject({ name: 'app.example.test', headers: { host: `app.example.test:${secure}` } });
      expect(await get(at('https'), proxied(), source)).toMatch('private address');
    });

    test('is not left to a proxy when its name is unknown here', async () => {
      expect(await get(at('https'), proxied(), source)).toMatch(new RegExp(`cannot be looked up.*${setting}`));
      expect(network.asked).toEqual([]);
    });

    test('follows no redirect', async () => {
      network.names = { 'app.example.test': [PUBLIC] };
      answer = (response) => response.writeHead(307, { location: local() }).end();
      expect([await get(at('https'), proxied(), source), seen.length]).toEqual(['The server answered 307.', 1]);
    });
  });

  describe('to the URL of a stranger, with GRANTKEEP_PRIVATE_HOSTS', () => {
    test.each([
      ['app.example.test', true],
      ['*.example.test', true],
      ['127.0.0.0/24', true],
      ['app.example.test:PORT', true],
      ['127.0.0.1:PORT', true],
      ['example.test', false],
      ['*.app.example.test', false],
      ['app.example.test:1', false],
      ['127.0.0.2', false],
    ])('of %s, reaches app.example.test on loopback? %s', async (listed, reaches) => {
      network.names = { 'app.example.test': ['127.0.0.1'] };
      const settings = { GRANTKEEP_PRIVATE_HOSTS: listed.replace('PORT', secure) };
      for (const all of [settings, proxied(settings)])
        expect(await get(at('https'), all, 'stranger')).toMatch(reaches ? 'hello' : 'private address');
    });

    test('connects to the address that was judged, although the name would then give another', async () => {
      const answers = [['127.0.0.2'], ['127.0.0.1']];
      network.names = { 'app.example.test': () => answers.shift() };
      expect(await get(at('http'), { GRANTKEEP_PRIVATE_HOSTS: '127.0.0.2' }, 'stranger')).toMatch('127.0.0.2');
      expect([seen, network.lookups]).toEqual([[], ['app.example.test']]);
    });

    test('takes no thread of the system for the look-up', async () => {
      network.names = { 'app.example.test': ['127.0.0.1'] };
      dns.promises.lookup.mockClear();
      expect(await get(at('http'), { GRANTKEEP_PRIVATE_HOSTS: '127.0.0.1' }, 'stranger')).toBe('hello');
      expect(dns.promises.lookup).not.toHaveBeenCalledWith('app.example.test', expect.anything());
    });

    test('leaves a name that is listed to the proxy', async () => {
      expect(await get(at('https'), proxied({ GRANTKEEP_PRIVATE_HOSTS: 'app.example.test' }), 'stranger')).toBe(
        'hello',
      );
    });
  });
});
