import { defineConfig } from 'vitest/config';
import { ROOT } from '../../lib/local/paths.ts';
import suite from '../../vitest.config.ts';

/** The files in this folder do not end in `.test.ts`, so `npm test` leaves them out. */
export default defineConfig({
  root: ROOT,
  resolve: suite.test.projects[0].resolve,
  test: {
    globalSetup: 'test/localstack/setup.ts',
    include: [
      'test/localstack/*.localstack.ts',
      // Of the other suites, the files that lean most on a topic, a bus, a queue or a bucket.
      'test/{publishers,inbox}/*.test.ts',
      'test/relay/{failure-cases,options,retries,sweeper}.test.ts',
      'test/consume/{consumer,life-cycle}.test.ts',
      'test/operations/{dead-events,dead-letters,erase,replay}.test.ts',
    ],
    maxWorkers: 3,
    testTimeout: 120_000,
    hookTimeout: 300_000,
  },
});
