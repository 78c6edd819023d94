import { globSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../lib/local/child-process.ts';
import { ROOT } from '../lib/local/paths.ts';

/** Runs `npm pack`, which builds first, into an empty folder. Returns the tarball's path. */
export async function pack(folder: string): Promise<string> {
  await run('npm', ['pack', '--pack-destination', folder], { cwd: ROOT });
  const [tarball] = globSync(join(folder, '*.tgz'));
  if (!tarball) throw new Error(`npm pack left no tarball in ${folder}.`);
  return tarball;
}
