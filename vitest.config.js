// The tiers are described in docs/reference/testing.md.
import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const SYSTEM = ['**/*.system.test.ts', 'test/{browser,vm}/**/*.test.ts'];

/** They build and install the packages and the image, which takes minutes. */
const PACKAGES = ['test/packages/*.test.ts'];

/** These system tests cause or measure real load on this machine, so each has it to itself. */
const NEED_QUIET = [
  'exporter/collectors/{cgroup,kernel,network,process}/*.system.test.ts',
  'test/e2e/{drop-in,exporter,lab,remediation,stack,trail}.system.test.ts',
];

/** Only `npm run test:thorough` has time for these. */
const THOROUGH = ['test/vm/diagnosis.test.ts'];

/** Vitest starts with the largest files. These are small and slow, and would leave a core idle at the end. */
const SLOWEST_FIRST = [
  'test/vm/systemd',
  'test/cluster/',
  'test/vm/',
  'test/recorded/',
  'test/e2e/sanitizer',
  'test/e2e/stack',
  'responder/runner/incidents',
  'test/e2e/',
  'responder/store/',
];

class SlowestFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) =>
      [...SLOWEST_FIRST, ''].findIndex((path) => moduleId.includes(path));
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

const project = ({ exclude = [], ...own }, groupOrder) => ({
  test: {
    testTimeout: 180_000,
    hookTimeout: 400_000,
    setupFiles: ['test/support/seed.ts', 'test/support/restore.ts'],
    expect: { poll: { timeout: 20_000 } },
    exclude: [...exclude, 'node_modules/**', 'dist/**'],
    sequence: { groupOrder },
    // Each Node.js that a test starts would parse these certificates, and only npm has a use for them.
    env: own.name === 'packages' ? {} : { NODE_EXTRA_CA_CERTS: '' },
    ...own,
  },
});

export default defineConfig({
  test: {
    sequence: { sequencer: SlowestFirst },
    globalSetup: ['test/support/fetch-tools.ts'],
    projects: [
      {
        name: 'quick',
        include: ['**/*.test.ts'],
        exclude: [...SYSTEM, ...PACKAGES],
        // Loading the responder anew for each file would be a fifth of the tier's time.
        isolate: false,
        // One more than the cores, since tests spend part of their time waiting for servers.
        maxWorkers: Math.min(availableParallelism() + 1, 8),
      },
      {
        name: 'system',
        include: SYSTEM,
        exclude: [...NEED_QUIET, ...THOROUGH],
        maxWorkers: 2,
      },
      {
        name: 'system-quiet',
        include: [...NEED_QUIET, ...(process.env.THOROUGH ? THOROUGH : [])],
        fileParallelism: false,
      },
      { name: 'packages', include: PACKAGES, fileParallelism: false, hookTimeout: 1_200_000 },
    ].map(project),
  },
});
