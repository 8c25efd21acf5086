import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { userOf } from '../support/directory.js';
import { makeCertificates } from '../support/openldap.js';
import { freePort, tempDir } from '../support/processes.js';
import { program } from '../support/programs.js';
import { useServer } from '../support/server.js';

/** One element of BER, as RFC 4511 §5.1 has it. */
function element(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from([tag, 0x82, body.length >> 8, body.length & 0xff]), body]);
}
const text = (value) => element(0x04, value);
const result = (tag, code) => element(tag, element(0x0a, [code]), text(''), text(''));
const paging = (cookie) =>
  element(0xa0, element(0x30, text('1.2.840.113556.1.4.319'), text(element(0x30, element(0x02, [0]), text(cookie)))));
function entry(uid) {
  const attribute = (name) => element(0x30, text(name), element(0x31, text(uid)));
  return element(0x64, text(`uid=${uid},dc=x`), element(0x30, attribute('uid'), attribute('entryUUID')));
}

describe.skipIf(!program('slapd'))('a directory that answers as slapd never does', () => {
  const server = useServer();
  const folder = tempDir();
  /** The people on each page of a search. */
  let pageAt, listener, path;

  function serve(socket) {
    let page = 0;
    socket.on('error', () => undefined);
    socket.on('data', (request) => {
      const idAt = 2 + (request[1] & 0x80 ? request[1] & 0x7f : 0);
      const operationAt = idAt + 2 + request[idAt + 1];
      const send = (...parts) => socket.write(element(0x30, request.subarray(idAt, operationAt), ...parts));
      if (request[operationAt] === 0x60) send(result(0x61, request.includes('uid=') ? 53 : 0));
      if (request[operationAt] !== 0x63) return;
      for (const uid of pageAt(page++)) send(entry(uid));
      send(result(0x65, 0), paging(pageAt(page) ? 'more' : ''));
    });
  }

  async function sync() {
    await server.admin.post(`${path}/sync`, {});
    await server.runJob('directory-sync');
    return (await server.admin.get(`${path}/sync`)).body.last_result;
  }

  beforeAll(async () => {
    const [ca_certificate, port] = [makeCertificates(folder), await freePort()];
    const [key, cert] = ['host.key', 'host.pem'].map((name) => readFileSync(join(folder, name)));
    await once((listener = createServer({ key, cert, noDelay: true }, serve).listen(port, '127.0.0.1')), 'listening');
    const ldap = {
      preset: 'openldap',
      urls: [`ldaps://127.0.0.1:${port}`],
      ca_certificate,
      users_dn: 'dc=x',
      sync_interval: 0,
    };
    path = `/connections/${(await server.create('/connections', { type: 'ldap', name: 'Odd', ldap })).id}`;
  });
  afterAll(() => {
    listener.close();
    rmSync(folder, { recursive: true });
  });

  test('is paged until the cookie is empty, past pages that are', async () => {
    pageAt = (page) => [[], ['ann'], [], [], ['bob']][page];
    expect(await sync()).toMatchObject({ outcome: 'done', counts: { created: 2 } });
  });

  test('is given up after 1,000 empty pages in a row', async () => {
    pageAt = () => [];
    expect(await sync()).toMatchObject({ outcome: 'failed', message: expect.stringContaining('1000 empty pages') });
    expect((await userOf(server, { username: 'bob' })).enabled).toBe(true);
  });

  test('refuses a locked account by result 53, which is no outage', async () => {
    pageAt = (page) => [['ann']][page];
    const fields = { grant_type: 'password', username: 'ann', password: 'her password' };
    const { status, body } = await server.token(await server.createClient(), fields);
    expect([status, body.error]).toEqual([400, 'invalid_grant']);
  });
});
