import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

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

/** Only `npm run test:thorough` has time for these. */
const SLOW = ['test/vm/diagnosis.test.ts'];

/** Vitest starts with the largest files. These are small and slow, and would leave a core idle at the end. */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => Number(!/test\/(vm\/|e2e\/(sanitizer|install))/.test(moduleId));
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    sequence: { sequencer: SlowFirst },
    globalSetup: ['test/support/fetch-tools.ts'],
    projects: [
      {
        test: {
          ...shared,
          name: 'together',
          include: ['**/*.test.ts'],
          exclude: [...NEED_QUIET, ...SLOW, 'node_modules/**', 'dist/**'],
          maxWorkers: 2,
          sequence: { groupOrder: 0 },
        },
      },
      {
        test: {
          ...shared,
          name: 'alone',
          include: [...NEED_QUIET, ...(process.env.THOROUGH ? SLOW : [])],
          testTimeout: 180_000,
          fileParallelism: false,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
