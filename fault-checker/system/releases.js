import { execFile, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import semver from 'semver';

/** The commit of release 0.1.0. */
export const PREVIOUS_RELEASE = '43ca583399fe249f67c071279c9acaf865a0b741';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** Inside the checkout, so that what is built there finds today's node_modules. */
const CACHE = join(ROOT, '.cache', 'releases');
const TSC = join(ROOT, 'node_modules', 'typescript', 'bin', 'tsc');

const PACKAGES = {
  server: { home: '.', project: 'tsconfig.json', entry: 'dist/src/main.js' },
  sdk: { home: 'sdk', project: 'tsconfig.build.json', entry: 'dist/index.js' },
};

const run = (command, args) => promisify(execFile)(command, args, { cwd: ROOT });
const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

/** The commit's full id, or nothing where git or that part of the history is missing. */
export function findCommit(name) {
  const args = ['rev-parse', '--verify', '--quiet', '--end-of-options', `${name}^{commit}`];
  return spawnSync('git', args, { cwd: ROOT, encoding: 'utf8' }).stdout?.trim() || undefined;
}

/** Builds the `server` or the `sdk` of an earlier commit, unless that has been done, and gives its entry file. */
export async function buildRelease(name, part = 'server') {
  const commit = findCommit(name);
  if (!commit) throw new Error(`Git does not know the commit ${name}. In a shallow clone, run: git fetch --unshallow`);
  const { home, entry } = PACKAGES[part];
  const folder = join(CACHE, `${commit}-${part}`);
  if (!existsSync(folder)) await buildInto(folder, commit, part);
  assertDependenciesFit(manifestIn(join(folder, home)));
  return join(folder, home, entry);
}

/** The folder appears whole or not at all, so several processes may build at once. */
async function buildInto(folder, commit, part) {
  const { home, project } = PACKAGES[part];
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  try {
    const archive = join(draft, 'source.tar');
    await run('git', ['archive', `--output=${archive}`, commit, 'package.json', 'tsconfig.json', 'src', 'sdk']);
    await run('tar', ['-xf', archive, '-C', draft]);
    // Its types were checked when it was released.
    await run(process.execPath, [TSC, '-p', join(draft, home, project), '--noCheck', '--declaration', 'false']);
    // The pages' assets and the translations, which `nest build` copies.
    const filter = (file) => !/\.tsx?$/.test(file);
    if (part === 'server') cpSync(join(draft, 'src'), join(draft, 'dist', 'src'), { recursive: true, filter });
    renameSync(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** A package ships no lock file, so any version within its ranges is one that an operator may be running. */
function assertDependenciesFit({ name, version, dependencies }) {
  for (const [dependency, range] of Object.entries(dependencies)) {
    const folder = join(ROOT, 'node_modules', dependency);
    if (existsSync(folder) && semver.satisfies(manifestIn(folder).version, range)) continue;
    throw new Error(`${name} ${version} needs ${dependency} ${range}, which today's node_modules does not have.`);
  }
}
