import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { createTokenClient } from 'grantkeep-sdk';
import { freePort, startProgram, throwawayFolder } from './processes.js';

export const MAIN = fileURLToPath(new URL('../../dist/src/main.js', import.meta.url));

/**
 * Runs the built server on throwaway data. To start it again, or to add a node, pass the `settings` that it gave.
 * `admin(method, path, body)` calls its admin API, and throws unless that succeeds.
 */
export async function startGrantkeep(given = {}, { log, main = MAIN } = {}) {
  if (!existsSync(main)) throw new Error('Grantkeep is not built. Run: npm run build');
  const port = given.GRANTKEEP_PORT ?? (await freePort());
  const url = `http://localhost:${port}`;
  const settings = {
    GRANTKEEP_PORT: String(port),
    GRANTKEEP_HOST: '127.0.0.1',
    GRANTKEEP_ISSUER: url,
    GRANTKEEP_DATA_DIR: given.GRANTKEEP_DATA_DIR ?? throwawayFolder(),
    GRANTKEEP_ADMIN_CLIENT_SECRET: randomBytes(24).toString('hex'),
    ...given,
  };
  // It runs in the data folder, so that a .env in the checkout cannot lead it to real data.
  const options = { ready: 'is ready', env: settings, cwd: settings.GRANTKEEP_DATA_DIR, log };
  const program = await startProgram(process.execPath, [main, 'serve'], options);
  const issuer = settings.GRANTKEEP_ISSUER;
  const client = createTokenClient({
    issuer,
    clientId: 'grantkeep-admin',
    clientSecret: settings.GRANTKEEP_ADMIN_CLIENT_SECRET,
  });

  async function admin(method, path, body) {
    const init = { method, headers: { 'content-type': 'application/json' }, body: body && JSON.stringify(body) };
    const response = await client.fetch(`${url}/admin/v1${path}`, init);
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path} answered ${response.status}: ${text}`);
    return text ? JSON.parse(text) : undefined;
  }

  return { ...program, url, issuer, settings, admin };
}
