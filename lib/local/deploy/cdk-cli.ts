import { delimiter, dirname, join, resolve } from 'node:path';
import { run } from '../child-process.ts';
import { ROOT } from '../paths.ts';
import { makeScratch } from '../scratch.ts';
import { SetupError } from '../setup-error.ts';

export interface CdkOptions {
  /** The folder with the app's cdk.json. By default, the checkout. */
  readonly cwd?: string;
  readonly signal?: AbortSignal;
}

interface CdkCall extends CdkOptions {
  /** Goes before what the command printed, if it fails. */
  readonly onFailure: string;
  /** False runs it in an empty folder, where it finds no app to build and synthesize for nothing. */
  readonly inProject: boolean;
}

/** Runs the project's own `cdk`, which is the one that understands its aws-cdk-lib. */
export async function cdk(args: readonly string[], call: CdkCall): Promise<void> {
  const { cwd = ROOT, signal } = call;
  // The CLI caches accounts by access key, and the user's cache is no place for the dummy one.
  await using home = await makeScratch('cdk');
  const env = { ...process.env, CDK_HOME: home.path, PATH: projectPath(cwd) };
  try {
    await run('cdk', [...args, '--no-color'], {
      cwd: call.inProject ? cwd : home.path,
      env,
      signal,
      onFailure: call.onFailure,
    });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    throw new SetupError('The cdk command is not installed. Run: npm install --save-dev aws-cdk');
  }
}

/** The PATH that an npm script has in that folder. */
export function projectPath(cwd: string): string {
  const folders = [resolve(cwd)];
  for (let folder = resolve(cwd); folder !== dirname(folder); folder = dirname(folder)) folders.push(dirname(folder));
  return [...[...folders, ROOT].map((folder) => join(folder, 'node_modules', '.bin')), process.env.PATH].join(
    delimiter,
  );
}
