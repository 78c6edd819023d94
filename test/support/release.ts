import { execFileSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { LOCAL, ROOT } from '../../lib/local/paths.ts';

/** The commit of each release. CONTRIBUTING.md says how to add one. */
export const RELEASES = { '0.1.0': 'cb28da9' };

/** Inside the project, so that a release's code finds today's node_modules. */
const CACHE = join(LOCAL, 'releases');

/** A folder that holds the commit's files, taken from git's history. */
export function checkOut(commit: string) {
  const folder = join(CACHE, commit);
  if (existsSync(folder)) return folder;
  const input = archive(commit);
  const draft = join(CACHE, randomUUID());
  mkdirSync(draft, { recursive: true });
  execFileSync('tar', ['-x', '-C', draft], { input });
  try {
    renameSync(draft, folder);
  } catch (error) {
    rmSync(draft, { recursive: true });
    // Another test file may have been quicker.
    if (!existsSync(folder)) throw error;
  }
  return folder;
}

function archive(commit: string) {
  try {
    return execFileSync('git', ['archive', commit], { cwd: ROOT, maxBuffer: 2 ** 28, stdio: 'pipe' });
  } catch (cause) {
    const remedy = 'Run these tests in a clone with its history: `git fetch --unshallow`, or `fetch-depth: 0` in CI.';
    throw new Error(`The release's commit ${commit} is not in this folder's git history. ${remedy}`, { cause });
  }
}

/** Builds files of a release into one bundle, so that they share their state, and gives each one's exports by name. */
export async function loadReleaseFiles(files: Record<string, string>, commit = RELEASES['0.1.0']) {
  const folder = checkOut(commit);
  const contents = Object.entries(files)
    .map(([name, path]) => `export * as ${name} from './${path}';`)
    .join('\n');
  const bundle = join(folder, `${createHash('sha256').update(contents).digest('hex').slice(0, 12)}.mjs`);
  if (!existsSync(bundle)) {
    const outfile = `${bundle}.${randomUUID()}`;
    const stdin = { contents, resolveDir: folder };
    buildSync({ stdin, outfile, bundle: true, packages: 'external', platform: 'node', format: 'esm' });
    renameSync(outfile, bundle);
  }
  return import(pathToFileURL(bundle).href);
}

/** The public entry points of a release that run in a Lambda or a test. */
export function loadRelease(commit?: string) {
  const entries = ['relay', 'operations', 'testing'].map((name) => [name, `lib/${name}/index.ts`]);
  const files = { root: 'lib/index.ts', middy: 'lib/write/transactional.ts', ...Object.fromEntries(entries) };
  return loadReleaseFiles(files, commit);
}
