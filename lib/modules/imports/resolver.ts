import { readFileSync } from 'node:fs';
import { dirname, normalize } from 'node:path';
import type { CompilerOptions, ModuleResolutionCache, ModuleResolutionHost } from 'typescript';
import { Builds } from './builds.ts';
import type { Compiler } from './compiler.ts';
import { contains, isFile, SOURCE_FILE } from './paths.ts';
import { type TsConfig, TsConfigs } from './tsconfigs.ts';
import type { Workspace } from './workspace.ts';

export interface Request {
  readonly from: string;
  readonly specifier: string;
  readonly isRequire?: boolean;
}

export interface Resolution {
  readonly file: string;
  /** It is part of an installed package, which no rule is about. */
  readonly isPackage: boolean;
}

interface Attempt {
  readonly options: CompilerOptions;
  readonly host: ModuleResolutionHost;
  readonly cache: ModuleResolutionCache;
}

/** Resolves an import with the compiler, under the options of the tsconfig that holds the importing file. */
export class Resolver {
  readonly configs: TsConfigs;
  readonly builds: Builds;
  readonly #ts: Compiler;
  readonly #workspace: Workspace;
  readonly #attempts = new Map<TsConfig | undefined, Attempt[]>();

  constructor(ts: Compiler, workspace: Workspace) {
    this.#ts = ts;
    this.#workspace = workspace;
    this.configs = new TsConfigs(ts);
    this.builds = new Builds(this.configs, workspace);
  }

  /** A file that no config includes is compiled with the file that imports it, whose configs are `inherited`. */
  configsOf(file: string, inherited: readonly TsConfig[] = []): TsConfig[] {
    const including = this.configs.including(file);
    return including ? [including] : [...new Set([...inherited, ...this.configs.nearest(file)])];
  }

  resolve({ from, specifier, isRequire }: Request, configs: readonly TsConfig[]): Resolution | undefined {
    const ts = this.#ts;
    const attempts = (configs.length > 0 ? configs : [undefined]).flatMap((config) => this.#attemptsFor(config));
    for (const { options, host, cache } of attempts) {
      const format = ts.getImpliedNodeFormatForFile(from, cache, host, options);
      const mode = isRequire ? ts.ModuleKind.CommonJS : format;
      const name = specifier.replace(/\?.*/, '');
      const { resolvedModule } = ts.resolveModuleName(name, from, options, host, cache, undefined, mode);
      const file = resolvedModule && this.#fileAt(resolvedModule.resolvedFileName, true);
      if (!file) continue;
      const isLinked = resolvedModule.isExternalLibraryImport === true && !contains(this.#workspace.root, file);
      return { file, isPackage: isLinked || this.#workspace.isInstalled(file) };
    }
    return undefined;
  }

  /** What the compiler refuses may still be bundled and run, such as a path with no extension, or an asset. */
  #attemptsFor(config: TsConfig | undefined): Attempt[] {
    const known = this.#attempts.get(config);
    if (known) return known;
    const ts = this.#ts;
    const attempt = (options: CompilerOptions, findsAssets: boolean): Attempt => ({
      options,
      host: {
        fileExists: (path) => this.#fileAt(path, findsAssets) !== undefined,
        readFile: (path) => readFileSync(this.#workspace.locate(path), 'utf8').replace(/^\uFEFF/, ''),
        getCurrentDirectory: () => this.#workspace.root,
      },
      cache: ts.createModuleResolutionCache(dirname(config?.file ?? this.#workspace.root), (name) => name, options),
    });
    const bundler: CompilerOptions = {
      ...config?.options,
      module: ts.ModuleKind.ESNext,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      customConditions: [...(config?.options.customConditions ?? []), 'node'],
      resolveJsonModule: true,
    };
    const attempts = [...(config ? [attempt(config.options, false)] : []), attempt(bundler, true)];
    this.#attempts.set(config, attempts);
    return attempts;
  }

  /** The file that stands behind a path which the compiler tries. For `a.sql`, it tries `a.d.sql.ts`. */
  #fileAt(path: string, findsAssets: boolean): string | undefined {
    const file = this.#workspace.locate(normalize(path));
    const asset = findsAssets ? file.replace(/\.d(\.\w+)\.ts$/, '$1') : file;
    return this.builds.sourceOf(file) ?? [file, ...(SOURCE_FILE.test(asset) ? [] : [asset])].find(isFile);
  }
}
