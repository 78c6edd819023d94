import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig, type TestProjectInlineConfiguration } from 'vitest/config';

const source = (path: string): string => fileURLToPath(new URL(`./lib/${path}`, import.meta.url));

const alias = [
  { find: /^dynamodb-outbox$/, replacement: source('index.ts') },
  { find: /^dynamodb-outbox\/middy$/, replacement: source('write/transactional.ts') },
  { find: /^dynamodb-outbox\/([a-z-]+)$/, replacement: source('$1/index.ts') },
];

const DEPLOYING = ['test/{e2e,package}/**/*.test.ts'];

function project(name: string, test: TestProjectInlineConfiguration['test']): TestProjectInlineConfiguration {
  return { extends: false, resolve: { alias }, test: { name, ...test } };
}

export default defineConfig({
  test: {
    globalSetup: 'test/support/emulator-setup.ts',
    projects: [
      project('quick', {
        include: ['test/**/*.test.ts'],
        exclude: DEPLOYING,
        // Tests spend much of their time waiting for the emulator, so even two cores are worth two workers.
        maxWorkers: Math.max(2, availableParallelism() - 1),
        testTimeout: 60_000,
        hookTimeout: 180_000,
      }),
      project('deployed', {
        include: DEPLOYING,
        // A deploy and its Lambdas fill a small machine, so these run last, and one file at a time.
        sequence: { groupOrder: 1 },
        fileParallelism: false,
        testTimeout: 180_000,
        hookTimeout: 600_000,
      }),
    ],
  },
});
