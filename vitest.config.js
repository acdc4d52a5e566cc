import { defineConfig } from 'vitest/config';

const shared = {
  testTimeout: 120_000,
  hookTimeout: 400_000,
  setupFiles: ['test/support/seed.ts'],
  expect: { poll: { timeout: 20_000 } },
};

/** These cause or measure real load on this machine, so each has it to itself. */
const NEED_QUIET = [
  '{exporter,native}/**/*.test.ts',
  'test/e2e/{drop-in,exporter,lab,remediation,stack}.test.ts',
];

export default defineConfig({
  test: {
    globalSetup: ['test/support/fetch-tools.ts'],
    projects: [
      {
        test: {
          ...shared,
          name: 'together',
          include: ['**/*.test.ts'],
          exclude: [...NEED_QUIET, 'node_modules/**', 'dist/**'],
          maxWorkers: 2,
          sequence: { groupOrder: 0 },
        },
      },
      {
        test: {
          ...shared,
          name: 'alone',
          include: NEED_QUIET,
          testTimeout: 180_000,
          fileParallelism: false,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
