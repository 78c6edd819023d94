import { globSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { type BuildOptions, build } from 'esbuild';
import { ROOT } from '../../lib/local/paths.ts';
import { LICENCES_FILE, licences } from './licences.ts';
import { DIST, type Files } from './output.ts';

export const LAMBDA_BUNDLING = {
  bundle: true,
  minify: true,
  platform: 'node',
  // Lambda runs Node 24, but `outbox dev` runs these on the user's own.
  target: 'node20.19',
  format: 'esm',
  // What is imported on demand stays out of the cold start.
  splitting: true,
  // The SDK's ES modules can be shaken, and its CommonJS ones cannot.
  mainFields: ['module', 'main'],
  outExtension: { '.js': '.mjs' },
  // Bundled CommonJS code still calls `require` for Node's own modules.
  banner: {
    js: "import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);",
  },
} satisfies BuildOptions;

/** Bundles each lambdas/<name>.ts, SDK clients included, as <name>/index.mjs. */
export async function buildLambdas(): Promise<Files> {
  const folder = join(DIST, 'lambdas');
  const bundles = globSync('lambdas/*.ts', { cwd: ROOT }).map(async (entry): Promise<[string, string][]> => {
    const name = basename(entry, '.ts');
    const { outputFiles, metafile } = await build({
      ...LAMBDA_BUNDLING,
      absWorkingDir: ROOT,
      entryPoints: { index: entry },
      outdir: join(folder, name),
      metafile: true,
      write: false,
    });
    const code = outputFiles.map(({ path, text }): [string, string] => [relative(folder, path), text]);
    // The entry point comes first from esbuild, and must be written after the chunks that it imports.
    return [[join(name, LICENCES_FILE), licences(metafile)], ...code.reverse()];
  });
  return new Map((await Promise.all(bundles)).flat());
}
