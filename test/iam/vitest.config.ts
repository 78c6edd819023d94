import { defineConfig } from 'vitest/config';
import { ROOT } from '../../lib/local/paths.ts';
import suite from '../../vitest.config.ts';

/** The files in this folder do not end in `.test.ts`, so `npm test` leaves them out. */
export default defineConfig({
  root: ROOT,
  resolve: suite.test.projects[0].resolve,
  test: {
    globalSetup: 'test/iam/setup.ts',
    include: ['test/iam/*.iam.ts', 'test/e2e/construct.test.ts'],
    maxWorkers: 2,
    testTimeout: 180_000,
    hookTimeout: 600_000,
  },
});
