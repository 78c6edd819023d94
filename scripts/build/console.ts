import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from '../../lib/local/paths.ts';
import { LICENCES_FILE, licences } from './licences.ts';
import { DIST, type Files } from './output.ts';

const PAGE = join(ROOT, 'lib', 'console', 'page');

/** Bundles the console's page with its UI library, so that users install neither and the page fetches nothing. */
export async function buildConsole(): Promise<Files> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: ['main.tsx', 'index.html', 'icon.svg'].map((file) => join(PAGE, file)),
    outdir: join(DIST, 'console'),
    loader: { '.html': 'copy', '.svg': 'copy' },
    bundle: true,
    minify: true,
    format: 'esm',
    target: ['chrome123', 'firefox120', 'safari17.5'],
    metafile: true,
    write: false,
  });
  const files = outputFiles.map(({ path, text }): [string, string] => [basename(path), text]);
  return new Map([...files, [LICENCES_FILE, licences(metafile)]]);
}
