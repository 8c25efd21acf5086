// Installs the packed SDK into real Nest projects outside the checkout, compiles one service in each, and uses it
// against a real Grantkeep. The checkout must be built, and is only read. Arguments pick the versions: 11, 12.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { startGrantkeep } from '../../examples/support/grantkeep.js';
import { freePort, startProgram, throwawayFolder } from '../../examples/support/processes.js';
import { ROOT, run } from '../install/run.js';

const VERSIONS = ['11', '12'];
const TSC = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const AUDIENCE = 'https://service.example.com';
/** Only ends a wait that would last for ever. */
const PATIENCE_MS = 90_000;

const versions = process.argv.length > 2 ? process.argv.slice(2) : VERSIONS;
for (const version of versions) assert(VERSIONS.includes(version), `Say 11 or 12, not "${version}".`);

const packed = throwawayFolder();
// Without scripts, because a build would write to dist under whatever else is using it.
const packing = ['pack', '-w', 'sdk', '--silent', '--ignore-scripts', '--pack-destination', packed];
const tarball = join(packed, await run(ROOT, 'npm', packing));

const { issuer, admin } = await startGrantkeep();
for (const name of ['auditor', 'clerk']) await admin('POST', '/roles', { name });
const own = await admin('POST', '/clients', { grant_types: ['client_credentials'] });
const introspection = { clientId: own.client_id, clientSecret: own.client_secret };
const scopes = [{ name: 'read' }, { name: 'write' }];
const api = await admin('POST', '/apis', { identifier: AUDIENCE, scopes, introspection_clients: [own.client_id] });

let failed = false;
for (const version of versions) await tryOut(version, await install(version));
process.exit(failed ? 1 : 0);

async function install(version) {
  const folder = throwawayFolder();
  for (const part of ['app', `nest-${version}`]) cpSync(join(ROOT, 'test/nest', part), folder, { recursive: true });
  // The lock file holds every other package to its version.
  await run(folder, 'npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', '--ignore-scripts', tarball]);
  await run(folder, process.execPath, [TSC]).catch((error) => assert.fail(`Nest ${version}:\n${error.stdout}`));
  return folder;
}

async function tryOut(version, folder) {
  const ports = { http: await freePort(), tcp: await freePort(), ws: await freePort() };
  const env = { SETTINGS: JSON.stringify({ issuer, audience: AUDIENCE, introspection, ports }) };
  const service = await startProgram(process.execPath, ['dist/main.js'], { ready: 'is ready', env, cwd: folder });
  const { scenarios, createTokenClient } = await import(pathToFileURL(join(folder, 'scenarios.mjs')));
  const caller = (options) => newCaller(createTokenClient, options);

  for (const [rule, scenario] of Object.entries(scenarios({ ports, caller }))) {
    try {
      await Promise.race([scenario(), sleep(PATIENCE_MS).then(() => assert.fail('It did not finish.'))]);
      console.log(`Nest ${version}: ${rule}`);
    } catch (error) {
      failed = true;
      console.error(`FAILED on Nest ${version}: ${rule}\n`, error, `\n${service.output()}`);
      break;
    }
  }
  await service.stop('SIGKILL');
}

async function newCaller(createTokenClient, { scope = 'read roles', roles = ['auditor'], opaque, dpop } = {}) {
  await admin('PATCH', `/apis/${api.id}`, { token_format: opaque ? 'opaque' : 'jwt' });
  const { client_id, client_secret } = await admin('POST', '/clients', {
    grant_types: ['client_credentials'],
    scope,
    roles,
  });
  // A call by GET to the service is answered with its own headers, so that a socket can borrow the proof.
  const mirror = (url, init) =>
    String(url).startsWith(issuer) || init.method !== 'GET'
      ? fetch(url, init)
      : new Response('', { headers: init.headers });
  const tokens = createTokenClient({
    issuer,
    clientId: client_id,
    clientSecret: client_secret,
    scope,
    dpop,
    fetch: async (url, init) => mirror(url, init),
  });
  const revoke = () => admin('POST', '/revocations', { client_id });
  return { id: client_id, tokens, token: await tokens.token(), revoke };
}
