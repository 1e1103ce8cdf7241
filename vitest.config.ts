import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// Software GPU drivers take many seconds to compile a shader.
const shared = {
  testTimeout: 240_000,
  hookTimeout: 240_000,
  globalSetup: 'test/support/find-tools.ts',
  setupFiles: 'test/support/setup.ts',
  include: ['test/**/*.test.ts'],
  exclude: ['test/peers/**'],
};

// A second driver, on a few of the tests.
const swiftshader = {
  ...shared,
  name: 'swiftshader',
  include: ['test/compute/conformance.test.ts'],
  env: { TEST_ADAPTER: 'swiftshader', VK_ICD_FILENAMES: '/usr/lib/chromium/vk_swiftshader_icd.json' },
};

const PROJECTS = {
  test: [{ ...shared, name: 'all' }, swiftshader],
  // Adds what is marked `long`.
  long: [{ ...shared, name: 'long' }, swiftshader],
  // Leaves out what needs an outside tool or is marked `slow`.
  fast: [{ ...shared, name: 'fast', passWithNoTests: true, exclude: ['test/peers/**', 'test/docs/**'] }],
};

export default defineConfig(({ mode }) => ({
  test: {
    // The default leaves a core idle, which on two is half.
    maxWorkers: Math.min(availableParallelism(), 8),
    // Loading the library once for each worker, and not for each file, saves a third of the fast run.
    isolate: mode !== 'fast',
    projects: PROJECTS[mode].map((test) => ({ test })),
  },
}));
