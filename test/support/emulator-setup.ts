import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { openEmulator } from '../../lib/local/emulator/emulator.ts';
import { sealEnvironment } from '../../lib/local/emulator/environment.ts';
import { SetupError } from '../../lib/local/setup-error.ts';

declare module 'vitest' {
  interface ProvidedContext {
    /** Where the files of one run leave word for each other. */
    runFolder: string;
  }
}

/** Gives each run an emulator of its own. Workers start after this, and so inherit the sealed environment. */
export default async function setup(project: TestProject) {
  const emulator = await openEmulator({ report: console.log, logFolder: process.env.EMULATOR_LOG_FOLDER }).catch(
    (error) => {
      if (!(error instanceof SetupError)) throw error;
      // Vitest would bury the message under "No test files found" and a stack.
      console.error(error.message);
      process.exit(1);
    },
  );
  sealEnvironment(emulator.endpoint);
  const runFolder = await mkdtemp(join(tmpdir(), 'outbox-tests-'));
  project.provide('runFolder', runFolder);
  return async () => {
    await emulator.stop();
    await rm(runFolder, { recursive: true, force: true });
  };
}
