import { defineConfig } from 'vitest/config';

const shared = { testTimeout: 60_000, hookTimeout: 120_000, setupFiles: ['test/support/seed.ts'] };

export default defineConfig({
  test: {
    globalSetup: ['test/support/fetch-tools.ts'],
    projects: [
      {
        test: {
          ...shared,
          name: 'unit',
          include: ['**/*.test.ts'],
          exclude: ['test/**', 'node_modules/**', 'dist/**'],
          sequence: { groupOrder: 0 },
        },
      },
      {
        // These cause and measure real faults, so each has the machine to itself.
        test: {
          ...shared,
          name: 'e2e',
          include: ['test/**/*.test.ts'],
          testTimeout: 180_000,
          fileParallelism: false,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
