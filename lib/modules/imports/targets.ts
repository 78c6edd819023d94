import { existsSync, readdirSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { EXTENSION, isFile, realPath } from './paths.ts';
import type { Resolver } from './resolver.ts';
import type { WrittenImport } from './syntax.ts';
import type { TsConfig } from './tsconfigs.ts';
import type { Workspace } from './workspace.ts';

/** Why an import cannot be followed. */
export type Obstacle = 'missing' | 'computed' | 'built';

export interface Importer {
  readonly file: string;
  readonly configs: readonly TsConfig[];
  readonly resolver: Resolver;
  readonly workspace: Workspace;
}

/** The project's files that an import may load: none when it names a package or one of Node's modules. */
export function targetsOf(written: WrittenImport, importer: Importer): string[] | Obstacle {
  const { specifier, computedUpTo, isTypeOnly, isRequire } = written;
  const { file: from, configs, resolver, workspace } = importer;
  if (computedUpTo !== undefined) return filesMatching(from, specifier, computedUpTo);
  if (isBuiltin(specifier) || specifier.startsWith('node:')) return [];
  const resolved = resolver.resolve({ from, specifier, isRequire }, configs);
  if (!resolved) return 'missing';
  const { file, isPackage } = resolved;
  if (isPackage) return [];
  if (resolver.builds.isOutput(file) && workspace.isInModulePackage(file)) return 'built';
  // The compiler stops at a declaration file, but the code beside it is what runs.
  const code = file.replace(/\.d\.([cm]?)ts$/, '.$1js');
  return [!isTypeOnly && isFile(code) ? code : file];
}

/** As bundlers read `./words/${language}.json`: every file that fits. */
function filesMatching(from: string, start: string, end: string): string[] | Obstacle {
  if (!/^\.\.?\//.test(start)) return 'computed';
  const folder = resolve(dirname(from), start.replace(/[^/]*$/, ''));
  const [prefix, suffix] = [join(dirname(from), start), join('_', `_${end}`).slice(3).replace(EXTENSION, '')];
  const files = (existsSync(folder) ? filesUnder(folder) : []).filter(
    (file) => file.startsWith(prefix) && file.replace(EXTENSION, '').endsWith(suffix),
  );
  return files.length > 0 ? files.map(realPath) : 'computed';
}

function filesUnder(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (entry.name === 'node_modules' || entry.name.startsWith('.')) return [];
    const path = join(folder, entry.name);
    return entry.isDirectory() ? filesUnder(path) : [path].filter(isFile);
  });
}
