import { dirname, join, normalize, relative, sep } from 'node:path';
import { contains, EXTENSION, isFile, upFrom } from './paths.ts';
import type { TsConfig, TsConfigs } from './tsconfigs.ts';
import { packageAround, type Workspace } from './workspace.ts';

const SOURCE_EXTENSIONS = ['.ts', '.tsx', '.mts', '.cts', '.js', '.jsx', '.mjs', '.cjs'];
/** Where bundlers write, which no tsconfig tells. `lib` is as often a folder of sources, so it is not among them. */
const BUNDLE_FOLDER = /^(dist|build|out)\/((esm?|cjs|mjs|types)\/)?/;

/** Leads from what a build writes back to its source, whether or not the build has run. */
export class Builds {
  readonly #configs: TsConfigs;
  readonly #workspace: Workspace;

  constructor(configs: TsConfigs, workspace: Workspace) {
    this.#configs = configs;
    this.#workspace = workspace;
  }

  sourceOf(file: string): string | undefined {
    if (!/\.([cm]?jsx?|d\.[cm]?ts)$/.test(file)) return undefined;
    return this.#placesOf(file)
      .flatMap((place) => SOURCE_EXTENSIONS.map((extension) => place.replace(EXTENSION, extension)))
      .find(isFile);
  }

  /** Whether a file lies in a folder that a build writes. */
  isOutput(file: string): boolean {
    return !/(?<!\.d)\.[cm]?tsx?$/.test(file) && this.#placesOf(file).length > 0;
  }

  /** Where the file would lie among the sources, likeliest first. */
  #placesOf(file: string): string[] {
    const { root } = this.#workspace;
    if (!contains(root, file) || this.#workspace.isInstalled(file)) return [];
    const folder = packageAround(dirname(file));
    const above = upFrom(dirname(file)).filter((one) => contains(folder ?? root, one) && contains(root, one));
    const forBuilds = above.map((one) => join(one, 'tsconfig.build.json')).filter(isFile);
    const configs = [
      ...forBuilds.map((one) => this.#configs.read(one)),
      ...above.flatMap((one) => this.#configs.in(one)),
    ];
    const compiled = configs.flatMap((config) => compiledFrom(config, file));
    const path = folder ? relative(folder, file).replaceAll(sep, '/') : '';
    if (!folder || !BUNDLE_FOLDER.test(path)) return compiled;
    return [...compiled, ...['src', '.'].map((sources) => join(folder, sources, path.replace(BUNDLE_FOLDER, '')))];
  }
}

function compiledFrom({ options, file: configFile, files }: TsConfig, file: string): string[] {
  const base = dirname(configFile);
  const output = [options.declarationDir, options.outDir]
    .flatMap((folder) => (folder ? normalize(folder) : []))
    .find((folder) => contains(folder, file) && !contains(folder, base));
  if (!output) return [];
  // Without `rootDir`, compilers before 6 take the folder that all the sources share, and later ones the config's.
  const sources = [...files].filter((source) => !/\.d\.[cm]?ts$/.test(source));
  const shared = upFrom(dirname(sources[0] ?? configFile)).find((one) => sources.every((each) => contains(one, each)));
  return (options.rootDir ? [options.rootDir] : [shared ?? base, base]).map((one) => join(one, relative(output, file)));
}
