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

/**
 * Gives each run an emulator of its own. Workers start after this, and so inherit the sealed environment.
 * If the emulator has `problems()`, any that it gives at the end fail the run.
 */
export const setUpWith = (open) => async (project: TestProject) => {
  const runFolder = await mkdtemp(join(tmpdir(), 'outbox-tests-'));
  const removeFolder = () => rm(runFolder, { recursive: true, force: true });
  const options = { report: console.log, logFolder: process.env.EMULATOR_LOG_FOLDER };
  const emulator = await open(options, runFolder).catch(async (error) => {
    await removeFolder();
    if (!(error instanceof SetupError)) throw error;
    // Vitest would bury the message under "No test files found" and a stack.
    console.error(error.message);
    process.exit(1);
  });
  sealEnvironment(emulator.endpoint);
  project.provide('runFolder', runFolder);
  return async () => {
    await emulator.stop();
    for (const problem of emulator.problems?.() ?? []) {
      console.error(problem);
      process.exitCode = 1;
    }
    await removeFolder();
  };
};

export default setUpWith(openEmulator);
