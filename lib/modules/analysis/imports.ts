import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import type * as Cruiser from 'dependency-cruiser';
import { OutboxError } from '../../events/errors.ts';
import { loadOptionalPeer } from '../../loading/optional-peer.ts';

/** Paths are absolute. */
export interface FileImport {
  readonly from: string;
  /** As the source spells it. */
  readonly specifier: string;
  /** Absent when it leads to no file. */
  readonly to?: string;
  readonly isTypeOnly: boolean;
}

/** The imports of each of the project's files, by file. Packages are left out. */
export type ImportGraph = ReadonlyMap<string, readonly FileImport[]>;

const PACKAGE = /(^|\/)node_modules\//;
/** Relative paths, subpath imports and the usual aliases: none of them can be a package that is not installed. */
const OWN_SPECIFIER = /^(\.|#|~|@\/)/;

/** Reads the given files and all that they lead to, with dependency-cruiser. */
export async function readImports(directory: string, files: readonly string[]): Promise<ImportGraph> {
  const cruiser = await loadOptionalPeer<typeof Cruiser>('dependency-cruiser', {
    neededBy: 'outbox modules',
    directory,
  });
  assertReadable(cruiser, files);
  for (const file of files) assertUtf8(file);
  const tsConfig = nearestTsConfig(directory);
  const { output } = await cruiser.cruise(
    files.map((file) => relative(directory, file)),
    {
      baseDir: directory,
      doNotFollow: { path: PACKAGE.source },
      tsPreCompilationDeps: true,
      skipAnalysisNotInRules: true,
      ...(tsConfig && { tsConfig: { fileName: tsConfig } }),
    },
    {
      exportsFields: ['exports'],
      conditionNames: ['import', 'require', 'node', 'default', 'types'],
      mainFields: ['module', 'main', 'types'],
    },
  );
  return new Map(
    (output as Cruiser.ICruiseResult).modules.map(({ source, dependencies }) => {
      const from = resolve(directory, source);
      const imports = dependencies.filter(isOwn).map((dependency) => ({
        from,
        specifier: dependency.module,
        to: dependency.couldNotResolve ? undefined : resolve(directory, dependency.resolved),
        isTypeOnly: dependency.dependencyTypes.some((type) => type === 'type-only' || type === 'type-import'),
      }));
      return [from, imports];
    }),
  );
}

function isOwn({ coreModule, couldNotResolve, module, resolved }: Cruiser.IDependency): boolean {
  return couldNotResolve ? OWN_SPECIFIER.test(module) : !coreModule && !PACKAGE.test(resolved);
}

/** Without a compiler that it supports, dependency-cruiser finds no imports in TypeScript, and all would pass. */
function assertReadable(cruiser: typeof Cruiser, files: readonly string[]): void {
  const typescript = cruiser.getAvailableTranspilers().find(({ name }) => name === 'typescript');
  if (typescript?.available || !files.some((file) => /\.[cm]?tsx?$/.test(file))) return;
  throw new OutboxError(
    'INVALID_CONFIG',
    `outbox modules needs the package typescript (${typescript?.version}) beside dependency-cruiser. Install it: npm install --save-dev typescript@6`,
  );
}

/** UTF-16 would be read as a file with no imports. */
function assertUtf8(file: string): void {
  if (!['fffe', 'feff'].includes(readFileSync(file).toString('hex', 0, 2))) return;
  throw new OutboxError('INVALID_CONFIG', `${file} is in UTF-16, so its imports cannot be read. Save it as UTF-8.`);
}

function nearestTsConfig(directory: string): string | undefined {
  const file = join(directory, 'tsconfig.json');
  if (existsSync(file)) return file;
  return dirname(directory) === directory ? undefined : nearestTsConfig(dirname(directory));
}
