import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { command } from '../support/commands.js';
import { diagnose } from '../support/doctor.js';
import { codeUnder } from '../support/manual.js';
import { startNginx } from '../support/nginx.js';
import { freePort } from '../support/processes.js';
import { onPath, program } from '../support/programs.js';
import { useServer } from '../support/server.js';

let front;
const server = useServer(async () => ({
  GRANTKEEP_ISSUER: `http://127.0.0.1:${(front = await freePort())}/sso`,
  GRANTKEEP_TRUST_PROXY: '127.0.0.1',
}));

test('a damaged SQLite file fails, and a folder or key that others can read warns', async () => {
  const data = join(server.store.dir, 'copy');
  mkdirSync(data);
  const file = join(data, 'grantkeep.sqlite');
  await command(server, ['backup', file], server.settings);
  copyFileSync(join(server.store.dir, 'master.key'), join(data, 'master.key'));
  for (const path of [data, join(data, 'master.key')]) chmodSync(path, 0o755);
  const bytes = readFileSync(file);
  expect(await diagnose(server, { GRANTKEEP_DATA_DIR: data })).toMatchObject({
    database: expect.stringMatching(/^warning.*chmod 700/),
    keys: expect.stringMatching(/^warning.*chmod 600/),
  });
  expect(readFileSync(file).equals(bytes)).toBe(true);
  for (const damaged of [bytes.fill(7, bytes.length / 2, bytes.length / 2 + 8192), 'not a database at all']) {
    writeFileSync(file, damaged);
    expect((await diagnose(server, { GRANTKEEP_DATA_DIR: data })).database).toMatch(/^failed.*restore a backup/);
  }
});

describe.skipIf(!program('nginx'))('behind nginx', () => {
  const documented = codeUnder('deployment.md', 'Behind a proxy', 'nginx');
  const HEADER = /proxy_set_header X-Forwarded-For .*/;

  async function behind(locations, settings) {
    const own = locations.replaceAll(':9000', `:${server.port}`);
    const nginx = await startNginx(front, `keepalive_timeout 0; location / { return 404; } ${own}`, { cache: true });
    return diagnose(server, settings).finally(() => nginx.stop());
  }

  test.each([
    ['as in the docs', documented],
    ['that replaces the header', documented.replace('$proxy_add_x_forwarded_for', '$remote_addr')],
  ])('a proxy %s passes', async (_, locations) => {
    expect(await behind(locations)).toMatchObject({ status: 0, proxy: expect.stringMatching(/^ok.*127\.0\.0\.1/) });
  });

  test('one that the server does not trust fails', async () => {
    expect((await behind(`proxy_bind 127.0.0.3; ${documented}`)).proxy).toMatch(/^failed.*GRANTKEEP_TRUST_PROXY/);
  });

  test('one that leaves the header alone fails, since a caller can then choose their address', async () => {
    expect((await behind(documented.replace(HEADER, ''))).proxy).toMatch(/^failed.*sends no.*\nfailed.*anyone can/);
  });

  test('one that caches what it must not fails', async () => {
    const cache = 'proxy_cache cache; proxy_ignore_headers Cache-Control; proxy_cache_valid 1m;';
    expect((await behind(cache + documented)).proxy).toMatch(/^failed.*caches/);
  });

  test('one that lacks the well-known path of the issuer fails', async () => {
    expect((await behind(documented.split('#')[0])).issuer).toMatch(/^failed.*oauth-authorization-server\/sso.*404/);
  });

  test('one that redirects fails', async () => {
    expect((await behind('location /sso/ { return 301 /elsewhere; }')).issuer).toMatch(/^failed.*redirects to/);
  });

  test.skipIf(!program('slapd'))('one with a certificate that nobody vouches for fails', async () => {
    const pem = join(server.store.dir, 'tls.pem');
    const request = '-x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=127.0.0.1'.split(' ');
    execFileSync(onPath('openssl'), ['req', ...request, '-keyout', `${pem}.key`, '-out', pem], { stdio: 'pipe' });
    const address = `127.0.0.1:${await freePort()}`;
    const tls = `listen ${address} ssl; ssl_certificate ${pem}; ssl_certificate_key ${pem}.key;`;
    const { issuer } = await behind(tls + documented, { GRANTKEEP_ISSUER: `https://${address}/sso` });
    expect(issuer).toMatch(/^failed.*SELF_SIGNED.*GRANTKEEP_CA_FILE/);
  });
});

test('plain http fails, off the names for loopback', async () => {
  await server.restart({ GRANTKEEP_ISSUER: `http://[::ffff:7f00:1]:${server.port}` });
  expect((await diagnose(server)).issuer).toMatch(/^failed.*plain http/);
});
