import { execFile } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { read } from '../../support/api.js';
import { eventually, freePort, startProcess, tempDir } from '../../support/processes.js';
import { program } from '../../support/programs.js';
import { configuration, register } from './recipes.js';

/** The recipe's blocks of shell, in their order. */
const [CONFIGURE, GIVE_POLICY, SIGN_IN, ADD_SERVICE, SIGN_SERVICE_IN] = [0, 1, 2, 3, 4];

export const SECRET = '/secret/data/platform/database';

/** Not `vault server -dev`, which also takes the next port, free or not. */
const installation = (port) => `
storage "inmem" {}
listener "tcp" {
  address = "127.0.0.1:${port}"
  tls_disable = true
}
disable_clustering = true
disable_mlock = true
`;

export async function startVault(server) {
  const [dir, port] = [tempDir(), await freePort()];
  const url = `http://127.0.0.1:${port}`;
  const [client, service] = await register(server, 'vault', url);
  await server.create('/groups', { name: 'platform' });
  // The command line's own port may be taken on this machine.
  const callbackPort = await freePort();
  const redirect_uris = client.redirect_uris.map((uri) => uri.replace('localhost:8250', `localhost:${callbackPort}`));
  expect((await server.admin.patch('/clients/vault', { redirect_uris })).status).toBe(200);

  const env = { HOME: dir, PATH: dirname(program('vault')), VAULT_ADDR: url };
  const block = (index, values = {}) => configuration('vault', 'sh', values, index);
  const shell = (script, more) => promisify(execFile)('/bin/sh', ['-ec', script], { env: { ...env, ...more } });
  writeFileSync(join(dir, 'vault.hcl'), installation(port));
  const running = await startProcess(program('vault'), ['server', '-config=vault.hcl'], { port, cwd: dir, env });

  async function stop() {
    await running.stop('SIGKILL');
    rmSync(dir, { recursive: true, force: true });
  }

  function api(token, path, body) {
    const headers = token ? { 'x-vault-token': token } : {};
    return read(fetch(`${url}/v1${path}`, { method: body ? 'POST' : 'GET', headers, body: JSON.stringify(body) }));
  }

  /** Runs `vault login`, and has `browse` open its link. Gives Vault's token. */
  async function login(browse) {
    const script = `exec ${block(SIGN_IN).trim()} -token-only skip_browser=true port=${callbackPort}`;
    const command = await startProcess('/bin/sh', ['-c', script], { env });
    try {
      await eventually(() => command.stderr.includes('Waiting for') || command.child.exitCode !== null);
      expect(command.stderr).toContain('Waiting for');
      await browse(/http\S+/.exec(command.stderr)[0]);
      expect(await command.exited, command.stderr).toBe(0);
      return command.stdout.trim();
    } finally {
      await command.stop('SIGKILL');
    }
  }

  const loginAsService = async (ACCESS_TOKEN) => (await shell(block(SIGN_SERVICE_IN), { ACCESS_TOKEN })).stdout;

  try {
    const { keys, root_token } = (await api(undefined, '/sys/init', { secret_shares: 1, secret_threshold: 1 })).body;
    await api(undefined, '/sys/unseal', { key: keys[0] });
    await api(root_token, '/sys/mounts/secret', { type: 'kv-v2' });
    await eventually(async () => (await api(root_token, SECRET, { data: { password: 'tulip' } })).status === 200);
    const addresses = { 'https://id.example.com': server.issuer, 'https://vault.example.com': url };
    const ours = { CLIENT_SECRET: client.client_secret, 'localhost:8250': `localhost:${callbackPort}` };
    const script = block(CONFIGURE, { ...addresses, ...ours }) + block(GIVE_POLICY) + block(ADD_SERVICE, addresses);
    await shell(script, { VAULT_TOKEN: root_token });
    return { url, client, service, api, login, loginAsService, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
