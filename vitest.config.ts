import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

// Software GPU drivers take many seconds to compile a shader.
const shared = {
  testTimeout: 240_000,
  hookTimeout: 240_000,
  globalSetup: 'test/support/find-tools.ts',
  setupFiles: 'test/support/setup.ts',
};

export default defineConfig({
  test: {
    // The default leaves a core idle, which on two is half.
    maxWorkers: Math.min(availableParallelism(), 8),
    projects: [
      { test: { ...shared, name: 'all', include: ['test/**/*.test.ts'] } },
      // A second driver, on a few of the tests.
      {
        test: {
          ...shared,
          name: 'swiftshader',
          include: ['test/compute/conformance.test.ts'],
          env: { TEST_ADAPTER: 'swiftshader', VK_ICD_FILENAMES: '/usr/lib/chromium/vk_swiftshader_icd.json' },
        },
      },
    ],
  },
});
