import { globSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Stage } from 'aws-cdk-lib';
import { Code } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { buildSync } from 'esbuild';

const SOURCE = join(import.meta.dirname, '..', '..');

/**
 * Bundles each `<module>/api.ts` and `<module>/consumer.ts` as `<module>-api.mjs` and `<module>-consumer.mjs`.
 * One pass and one asset keep the synth and the upload short. A function loads only the chunks that it imports.
 */
export function bundleHandlers(scope: Construct): Code {
  // The default `cdk.out` is relative, and esbuild would look for it under the source folder.
  const outdir = resolve((Stage.of(scope) as Stage).outdir, `handlers.${scope.node.addr}`);
  rmSync(outdir, { recursive: true, force: true });
  buildSync({
    absWorkingDir: SOURCE,
    entryPoints: globSync('*/{api,consumer}.ts', { cwd: SOURCE }).sort(),
    entryNames: '[dir]-[name]',
    outdir,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    minify: true,
    platform: 'node',
    target: 'node24',
    format: 'esm',
    mainFields: ['module', 'main'],
    // Bundled CommonJS code still calls `require` for Node's own modules.
    banner: { js: "import{createRequire as __require}from'node:module';const require=__require(import.meta.url);" },
  });
  return Code.fromAsset(outdir);
}
