// Spares `npm test` a build that would change nothing, such as the one right after `npm ci`.
//   begin, end   go around a build, and leave a hash of what it read in dist
//   check        exits with 0 if dist was built from the files as they are now
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const SOURCES = 'src sdk console package.json package-lock.json tsconfig.json nest-cli.json ormconfig.ts'.split(' ');
const NOT_READ = ['sdk/dist', 'sdk/test', 'sdk/node_modules', 'console/node_modules'].map((path) => join(path));
const OUTPUTS = ['dist/src/main.js', 'dist/console/index.html', 'sdk/dist/index.js'];
const BEGUN = '.cache/build-begun';
// `nest build` empties dist, so a build that is partial or has failed leaves no stamp.
const STAMP = 'dist/built-from';

function filesOf(path) {
  if (NOT_READ.includes(path) || !existsSync(path)) return [];
  return statSync(path).isDirectory() ? readdirSync(path).flatMap((name) => filesOf(join(path, name))) : [path];
}

function hashOfSources() {
  const hash = createHash('sha256');
  for (const file of SOURCES.flatMap(filesOf).sort()) hash.update(`\0${file}\0`).update(readFileSync(file));
  return hash.digest('hex');
}

const steps = {
  // Taken first, so that a file which is edited during the build counts as changed.
  begin() {
    mkdirSync(dirname(BEGUN), { recursive: true });
    writeFileSync(BEGUN, hashOfSources());
  },
  end: () => writeFileSync(STAMP, readFileSync(BEGUN)),
  check() {
    const isCurrent = [STAMP, ...OUTPUTS].every(existsSync) && readFileSync(STAMP, 'utf8') === hashOfSources();
    process.exitCode = isCurrent ? 0 : 1;
  },
};

steps[process.argv[2]]();
