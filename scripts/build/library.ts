import { existsSync, globSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join, relative } from 'node:path';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { ROOT } from '../../lib/local/paths.ts';
import { declarations } from './declarations.ts';
import { LAMBDA_BUNDLING } from './lambdas.ts';
import { LICENCES_FILE, licences } from './licences.ts';
import { DIST, EMULATOR_FILES, type Files } from './output.ts';

const FOLDER = join(DIST, 'package');

/** These cannot be required, so the CommonJS build holds a copy. */
const IMPORT_ONLY = /^@middy\//;

const SHARED = {
  absWorkingDir: ROOT,
  outbase: ROOT,
  outdir: FOLDER,
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  metafile: true,
  write: false,
} as const satisfies BuildOptions;

/**
 * One output file for each source file, in both module formats. Entry points then share their classes and state,
 * and a user's bundler can drop whole files.
 */
export async function buildLibrary(): Promise<Files> {
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const entries = sourcesOf(Object.values<{ import?: string }>(manifest.exports).flatMap((to) => to.import ?? []));
  const commands = sourcesOf(Object.values(manifest.bin));

  const isBundled = notInstalledBy(manifest);
  const library = await reachableFrom(entries);
  const commandOnly = (await reachableFrom(commands)).filter((source) => !library.includes(source));

  const esm = await build({ ...SHARED, entryPoints: library, format: 'esm', plugins: [keepImports('.js', isBundled)] });
  // The packages that only the command uses go into shared chunks, so that a service does not install them.
  const command = await build({
    ...SHARED,
    entryPoints: commandOnly,
    format: 'esm',
    splitting: true,
    chunkNames: 'bundled/[hash]',
    banner: LAMBDA_BUNDLING.banner,
    plugins: [keepImports('.js', isBundled)],
  });
  const commonJs = await build({
    ...SHARED,
    entryPoints: library,
    format: 'cjs',
    outExtension: { '.js': '.cjs' },
    // Jest's sandbox refuses `import()`, so what loads on demand is required.
    supported: { 'dynamic-import': false },
    plugins: [keepImports('.cjs', (path) => IMPORT_ONLY.test(path) || isBundled(path))],
    define: {
      'import.meta.url': '__fileUrl',
      'import.meta.dirname': '__dirname',
      'import.meta.filename': '__filename',
    },
  });

  const outputs = [esm, command, commonJs].flatMap(({ outputFiles }) => outputFiles);
  const code = outputs.map(({ path, text }): [string, string] => [
    relative(FOLDER, path),
    text.replaceAll('__fileUrl', 'require("node:url").pathToFileURL(__filename).href'),
  ]);
  return new Map([
    ...code,
    ...globSync(EMULATOR_FILES, { cwd: ROOT }).map((path) => [path, readFileSync(join(ROOT, path), 'utf8')] as const),
    ...(await declarations(entries, IMPORT_ONLY)),
    [LICENCES_FILE, licences(command.metafile, commonJs.metafile)],
  ]);
}

/** package.json is the one list of entry points. */
function sourcesOf(outputs: readonly string[]): string[] {
  return outputs
    .map((output) => relative(FOLDER, join(ROOT, output)).replace(/\.js$/, '.ts'))
    .filter((source) => existsSync(join(ROOT, source)));
}

async function reachableFrom(entryPoints: string[]): Promise<string[]> {
  const { metafile } = await build({ ...SHARED, entryPoints, format: 'esm', packages: 'external' });
  return Object.keys(metafile.inputs);
}

/** Whether an import names a package that users do not get with ours. */
function notInstalledBy(manifest: Record<'dependencies' | 'peerDependencies', object>): (path: string) => boolean {
  const installed = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
  return (path) =>
    !path.startsWith('.') && !isBuiltin(path) && !installed.some((name) => `${path}/`.startsWith(`${name}/`));
}

function keepImports(extension: string, isBundled?: (path: string) => boolean): Plugin {
  return {
    name: 'keep-imports',
    setup(plugin): void {
      plugin.onResolve({ filter: /./ }, ({ kind, path, importer }) => {
        const isInBundledPackage = path.startsWith('.') && !importer.endsWith('.ts');
        if (kind === 'entry-point' || isInBundledPackage || isBundled?.(path)) return undefined;
        return { path: path.replace(/\.ts$/, extension), external: true };
      });
    },
  };
}
