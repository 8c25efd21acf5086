// Records what this version promises, once: its public surface, its migrations and a filled store on each engine.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { appendFileSync, cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { throwawayFolder } from '../../examples/support/processes.js';

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));
const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
const [folder, sums] = [version, 'SHA256SUMS'].map((name) => join('test/promises/releases', name));

if (existsSync(folder) || (existsSync(sums) && readFileSync(sums, 'utf8').includes(`  ${version}/`))) {
  console.error(`${version} is recorded already, and a record is never replaced. Raise the version in package.json.`);
  process.exit(1);
}

function vitest(args, variables) {
  const env = { ...process.env, ...variables };
  execFileSync('npx', ['--no', '--', 'vitest', 'run', ...args], { stdio: 'inherit', env });
}

// The surfaces of the SDK and of the plug-in API are read from their declaration files.
execFileSync('npm', ['run', 'build'], { stdio: 'inherit' });
const made = throwawayFolder();
vitest(['--config', 'test/promises/record.config.ts'], { RECORD_INTO: made });
cpSync(made, folder, { recursive: true });
for (const name of readdirSync(folder)) {
  const sum = createHash('sha256')
    .update(readFileSync(join(folder, name)))
    .digest('hex');
  appendFileSync(sums, `${sum}  ${version}/${name}\n`);
}
vitest(['test/promises', 'test/http/released-stores', 'test/http/migrations']);
