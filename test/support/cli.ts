import { fileURLToPath } from 'node:url';
import { Api } from './api.js';
import { eventually, freePort, startProcess } from './processes.js';
import { baseSettings } from './server.js';

const MAIN = fileURLToPath(new URL('../../dist/src/main.js', import.meta.url));

function launch(args, settings, cwd, main = MAIN) {
  return startProcess(process.execPath, [main, ...args], { env: { PATH: process.env.PATH, ...settings }, cwd });
}

/** Runs the built command to its end, with no settings but those given. */
export async function runCli(args, settings = {}, cwd = settings.GRANTKEEP_DATA_DIR) {
  const command = await launch(args, settings, cwd);
  const status = await command.exited;
  return { status, stdout: command.stdout, stderr: command.stderr };
}

/** Runs `grantkeep serve` as a process of its own. Nodes of one cluster need the same GRANTKEEP_ISSUER. */
export async function startNode(store, settings = {}, main = MAIN) {
  const port = settings.GRANTKEEP_PORT ?? (await freePort());
  const node = await launch(['serve'], { ...baseSettings(port), ...store.settings, ...settings }, store.dir, main);
  await eventually(() => node.stdout.includes('is ready') || node.child.exitCode !== null, 60_000);
  if (node.child.exitCode !== null) throw new Error(`The server stopped: ${node.stderr}`);
  return Object.assign(new Api(`http://localhost:${port}`), { port, process: node, stop: node.stop });
}
