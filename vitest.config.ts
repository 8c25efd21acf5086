import { existsSync, statfsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { hasMysqlServer } from './test/support/programs.js';
import { isShortRun, LONG_FILES } from './test/support/short-run.js';
import { SlowFirst } from './test/support/slow-first.js';

// The tests wait for thousands of commits. In memory, where there is room, none of them waits for a disk.
const memory = existsSync('/dev/shm') && statfsSync('/dev/shm');
if (memory && memory.bavail * memory.bsize >= 4 * 2 ** 30) process.env.TMPDIR ??= '/dev/shm';

// Loading the server costs more than most files take to run, so the files of a worker share one process.
const shared = { isolate: false, setupFiles: 'test/support/tidy-up.ts', testTimeout: 60_000, hookTimeout: 120_000 };
const project = (name, options) => ({ test: { name, ...shared, ...options } });

// These try rules and pages in many combinations, on tables and statements that other suites try on both engines.
const NOT_OF_STORAGE = `admin-roles browser-safety hostile-customer import-keycloak-access import-keycloak-saml mail
  no-way-round organization-pages portal-walk saml-presets sdk-admin sdk-client sdk-verifier upstream-trust`.split(
  /\s+/,
);

// The rest of test/http runs twice, once on each engine.
const mysql = project('mysql', {
  include: ['test/{http,mysql}/**/*.test.ts'],
  exclude: process.env.TEST_ALL_ON_MYSQL ? [] : NOT_OF_STORAGE.map((name) => `test/http/${name}.test.ts`),
  globalSetup: 'test/support/mysql-server.ts',
});

const leftOut = isShortRun ? LONG_FILES : [];

export default defineConfig({
  test: {
    // Much of a test is waiting, for a cache to lapse or for another process.
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    sequence: { sequencer: SlowFirst },
    experimental: { fsModuleCache: true, fsModuleCachePath: '.cache/vitest' },
    globalSetup: 'test/support/announce.ts',
    projects: [
      project('sqlite', {
        include: ['test/**/*.test.ts'],
        exclude: ['test/mysql/**', ...leftOut],
        setupFiles: [shared.setupFiles, 'test/support/features-first.ts'],
      }),
      ...(hasMysqlServer() ? [mysql] : []),
      project('sdk', { include: ['sdk/test/**/*.test.ts'], exclude: leftOut }),
    ],
  },
});
