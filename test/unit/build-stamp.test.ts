import { spawnSync } from 'node:child_process';
import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { tempDir } from '../support/processes.js';

const SCRIPT = fileURLToPath(new URL('../../scripts/build-stamp.js', import.meta.url));
let root;

const step = (name) => spawnSync(process.execPath, [SCRIPT, name], { cwd: root }).status;

function write(path, text = '') {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), text);
}

beforeEach(() => {
  root = tempDir();
  write('src/main.ts');
  step('begin');
  for (const output of ['dist/src/main.js', 'dist/console/index.html', 'sdk/dist/index.js']) write(output);
  step('end');
});

afterEach(() => rmSync(root, { recursive: true }));

test('a build stays current while only tests and docs change', () => {
  for (const path of ['test/a.test.ts', 'sdk/test/a.test.ts', 'docs/a.md']) write(path);
  expect(step('check')).toBe(0);
});

test.each([
  ['an edited source', () => write('src/main.ts', 'edited')],
  ['a renamed source', () => renameSync(join(root, 'src/main.ts'), join(root, 'src/other.ts'))],
  ['a new file of the console', () => write('console/src/app.tsx')],
  ['a deleted output', () => rmSync(join(root, 'sdk/dist'), { recursive: true })],
  ['an edit during the build', () => [step('begin'), write('src/main.ts', 'edited'), step('end')]],
])('%s calls for a build', (_, change) => {
  change();
  expect(step('check')).toBe(1);
});
