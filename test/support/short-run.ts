/** A plain `npm test` has five minutes on two cores. `.ci/run` and `npx vitest run` leave nothing out. */
export const isShortRun = process.env.npm_lifecycle_event === 'test' && !process.env.TEST_SKIP_NOTHING;

/** What a short run leaves out. These spend their time in real processes, each of which takes seconds to start. */
export const LONG_FILES = [
  'sdk/test/package.test.ts',
  'test/availability/workers.test.ts',
  'test/cli/master-key-file.test.ts',
  'test/cli/memory-cap.test.ts',
  'test/cli/plugins.test.ts',
  'test/cli/serve-apply.test.ts',
  'test/cli/start.test.ts',
  'test/examples/mcp.test.ts',
  'test/examples/services.test.ts',
  'test/faults/runs.test.ts',
];
