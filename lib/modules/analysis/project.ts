import { existsSync } from 'node:fs';
import { relative, sep } from 'node:path';
import type { EventDefinition } from '../../events/definition.ts';
import { OutboxError } from '../../events/errors.ts';
import type { LoadedConfig } from '../../loading/config.ts';
import { assertModules, type OutboxConfig } from '../config.ts';
import { loadCompiler } from '../imports/compiler.ts';
import { type FileImport, type ImportGraph, type Imports, readImports } from '../imports/graph.ts';
import { realPath } from '../imports/paths.ts';
import { Resolver } from '../imports/resolver.ts';
import { Workspace } from '../imports/workspace.ts';
import { interfacesWith, ownerOf, type PlacedModule, placeModules } from './layout.ts';

/** An import by which one module's code reaches another's, in its own files or through shared ones. */
export interface Crossing {
  readonly source: PlacedModule;
  readonly target: PlacedModule;
  readonly import: FileImport;
  /** The target's interfaces that hold the imported file: none when it is internal. */
  readonly interfaces: readonly string[];
}

/** What verification and documentation both work from. */
export interface Project extends Imports {
  readonly name: string;
  readonly directory: string;
  readonly configFile: string;
  readonly modules: readonly PlacedModule[];
  readonly externalEvents: readonly EventDefinition[];
  readonly crossings: readonly Crossing[];
}

export async function analyseProject({ config, file, ...loaded }: LoadedConfig<OutboxConfig>): Promise<Project> {
  const { name = 'Modules', modules: declarations = [], externalEvents = [] } = config;
  assertModules(declarations);
  if (declarations.length === 0) {
    throw new OutboxError('INVALID_CONFIG', `${file} lists no modules. Add: modules: [defineModule({ ... })]`);
  }
  const directory = realPath(loaded.directory);
  const placed = placeModules(declarations, directory);
  const ts = await loadCompiler(directory);
  const workspace = new Workspace(
    directory,
    placed.map(({ folder }) => folder),
  );
  const resolver = new Resolver(ts, workspace);
  const modules = placed.map((module) => {
    const sources = module.files.filter((one) => !resolver.builds.isOutput(one));
    return sources.length > 0 ? { ...module, files: sources } : module;
  });
  const imports = readImports(
    ts,
    resolver,
    workspace,
    modules.flatMap(({ files }) => files),
  );
  const crossings = modules.flatMap((module) => crossingsFrom(module, modules, imports.graph));
  return { name, directory, configFile: realPath(file), modules, externalEvents, ...imports, crossings };
}

/** A path as reports and documents show it: the same on every machine. */
export function displayPath({ directory }: Project, path: string): string {
  return relative(directory, path).split(sep).join('/') || '.';
}

/** The file that calls `defineModule` for a module. */
export function declarationFile(project: Project, { declaration }: PlacedModule): string {
  const file = declaration.declaredAt?.file;
  return file && existsSync(file) ? realPath(file) : project.configFile;
}

/** Files that no module owns are followed, or a shared file would be a way round every rule. */
function crossingsFrom(source: PlacedModule, modules: readonly PlacedModule[], graph: ImportGraph): Crossing[] {
  const crossings: Crossing[] = [];
  const reached = new Set(source.files);
  for (const file of reached) {
    for (const edge of graph.get(file) ?? []) {
      const target = ownerOf(modules, edge.to);
      if (!target || target === source) reached.add(edge.to);
      else crossings.push({ source, target, import: edge, interfaces: interfacesWith(target, edge.to) });
    }
  }
  return crossings;
}
