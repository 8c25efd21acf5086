import { execFile } from 'node:child_process';
import { copyFile, mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { AUDIENCE, startStandIn } from './support/stand-in.js';

const SLOW = 180_000;
const sdk = fileURLToPath(new URL('..', import.meta.url));
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
let project: string;

async function run(command: string, args: string[], cwd = project): Promise<string> {
  const { stdout } = await promisify(execFile)(command, args, { cwd, timeout: SLOW / 2 }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout.trim();
}

const install = (...packages: string[]) =>
  run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', '--ignore-scripts', ...packages]);

/** At the versions that the repository has installed. */
async function pinned(name: string): Promise<string> {
  const { version } = JSON.parse(await readFile(join(sdk, '../node_modules', name, 'package.json'), 'utf8'));
  return `${name}@${version}`;
}

/** Compiles one program as ESM and as CommonJS, and runs both. */
async function bothWays(name: string, flags: string[] = []): Promise<string[]> {
  const sources = [`${name}.mts`, `${name}.cts`];
  for (const source of sources) await copyFile(join(sdk, 'test/consumer', `${name}.ts.txt`), join(project, source));
  await run(process.execPath, [tsc, '--strict', '--module', 'nodenext', '--types', 'node', ...flags, ...sources]);
  const { issuer } = await startStandIn();
  return Promise.all(['mjs', 'cjs'].map((ending) => run(process.execPath, [`${name}.${ending}`, issuer, AUDIENCE])));
}

beforeAll(async () => {
  project = await mkdtemp(join(tmpdir(), 'grantkeep-sdk-'));
  // Without scripts, since other tests may be running from `dist`, which a build would write again.
  const tarball = await run('npm', ['pack', '--silent', '--ignore-scripts', '--pack-destination', project], sdk);
  await writeFile(join(project, 'package.json'), '{ "private": true }');
  await install(`./${tarball}`);
}, SLOW);

afterAll(() => rm(project, { recursive: true, force: true }), SLOW);

test('installing the package brings only jose with it', async () => {
  const entries = await readdir(join(project, 'node_modules'), { withFileTypes: true });
  const packages = entries.map(({ name }) => name).filter((name) => !name.startsWith('.'));
  expect(packages).toEqual(['grantkeep-sdk', 'jose']);
});

test('the package works without Nest, from ESM and CommonJS, with types', { timeout: SLOW }, async () => {
  await install(await pinned('@types/node'));
  expect(await bothWays('core')).toEqual(['esm mira', 'commonjs mira']);
});

test(
  'the admin client checks routes, parameters and bodies when a program is compiled',
  { timeout: SLOW },
  async () => {
    expect(await bothWays('admin', ['--skipLibCheck'])).toEqual(['esm', 'commonjs']);
  },
);

test('the guard and the strategy work on Nest with Express, from ESM and CommonJS', { timeout: SLOW }, async () => {
  const names = ['@nestjs/common', '@nestjs/core', '@nestjs/passport', 'passport', 'reflect-metadata', 'rxjs'];
  const express = '@nestjs/platform-express@12';
  await install(express, ...(await Promise.all([...names, '@types/node'].map((name) => pinned(name)))));
  const flags = ['--experimentalDecorators', '--emitDecoratorMetadata', '--skipLibCheck'];
  expect(await bothWays('express', flags)).toEqual(['esm mira', 'commonjs mira']);
});
