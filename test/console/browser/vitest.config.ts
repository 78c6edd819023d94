import { defineConfig } from 'vitest/config';
import { ROOT } from '../../../lib/local/paths.ts';
import suite from '../../../vitest.config.ts';

/** These files do not end in `.test.ts`, so `npm test` needs no browser. `npm run test:browser` runs them. */
export default defineConfig({
  root: ROOT,
  resolve: suite.test.projects[0].resolve,
  test: {
    globalSetup: suite.test.globalSetup,
    include: ['test/console/browser/*.browser.ts'],
    fileParallelism: false,
    testTimeout: 180_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 30_000 } },
  },
});
