import { execFile } from 'node:child_process';
import { chownSync, copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { PASSWORD, read } from '../../support/api.js';
import { freePort, startProcess } from '../../support/processes.js';
import { onPath, program } from '../../support/programs.js';
import { configuration, register } from './recipes.js';

const NOBODY = 65534;

/** What an installed Gitea has before the recipe. It listens on loopback, and fetches neither updates nor avatars. */
const installation = (dir, port) => `
WORK_PATH = ${dir}
[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = ${port}
DISABLE_SSH = true
OFFLINE_MODE = true
[database]
DB_TYPE = sqlite3
SQLITE_JOURNAL_MODE = WAL
[security]
INSTALL_LOCK = true
[picture]
DISABLE_GRAVATAR = true
ENABLE_FEDERATED_AVATAR = false
[cron.update_checker]
ENABLED = false
[oauth2]
JWT_SIGNING_ALGORITHM = HS256
[indexer]
ISSUE_INDEXER_TYPE = db
[log]
LEVEL = Warn
`;

/** Gitea will not run as root, so root runs it as the user `nobody`, from a copy outside root's home. */
function prepare(dir, files) {
  copyFileSync(program('gitea'), join(dir, 'gitea'));
  const options = { cwd: dir, env: { HOME: dir, PATH: [dir, dirname(onPath('git'))].join(delimiter) } };
  if (process.getuid() !== 0) return options;
  for (const path of [dir, ...files]) chownSync(path, NOBODY, NOBODY);
  return { ...options, uid: NOBODY, gid: NOBODY };
}

export async function startGitea(server) {
  // Not in TMPDIR, which may be a place where programs cannot run, or that is closed to `nobody`.
  const [dir, port] = [mkdtempSync('/tmp/grantkeep-test-'), await freePort()];
  const [url, ini] = [`http://127.0.0.1:${port}`, join(dir, 'app.ini')];
  const [client] = await register(server, 'gitea', url);
  for (const name of ['platform', 'gitea-admins']) await server.create('/groups', { name });
  writeFileSync(ini, installation(dir, port) + configuration('gitea', 'ini', { 'https://gitea.example.com': url }));
  const options = prepare(dir, [ini]);
  const shell = (script) => promisify(execFile)('/bin/sh', ['-ec', script], options);
  const running = await startProcess(join(dir, 'gitea'), ['web', '--config', ini], { port, ...options });

  async function stop() {
    await running.stop('SIGKILL');
    rmSync(dir, { recursive: true, force: true });
  }

  /** Calls Gitea's API as its first administrator. */
  async function api(path, body) {
    const headers = { authorization: `Basic ${btoa(`owner:${PASSWORD}`)}`, 'content-type': 'application/json' };
    return read(fetch(`${url}/api/v1${path}`, { method: body ? 'POST' : 'GET', headers, body: JSON.stringify(body) }));
  }

  try {
    await shell(`gitea admin user create --config ${ini} --admin --username owner --email owner@example.com \
      --password '${PASSWORD}' --must-change-password=false`);
    expect((await api('/orgs', { username: 'acme' })).status).toBe(201);
    const team = await api('/orgs/acme/teams', { name: 'platform', permission: 'write', units: ['repo.code'] });
    expect(team.status, team.text).toBe(201);
    await shell(
      configuration('gitea', 'sh', {
        '/etc/gitea/app.ini': ini,
        'https://id.example.com': server.issuer,
        CLIENT_SECRET: client.client_secret,
      }),
    );
    return { url, api, teamId: team.body.id, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
