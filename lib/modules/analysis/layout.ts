import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { OutboxError } from '../../events/errors.ts';
import type { DeclaredModule } from '../definition.ts';
import { contains, EXTENSION, isFile, realPath, SOURCE_FILE } from '../imports/paths.ts';

/** A module as it lies on disk. Paths are absolute. */
export interface PlacedModule {
  readonly name: string;
  readonly declaration: DeclaredModule;
  readonly folder: string;
  /** Its source files, without tests. Those that are linked into its folder lie elsewhere. */
  readonly files: readonly string[];
  /** The files and folders of each interface. */
  readonly interfaces: ReadonlyMap<string, readonly string[]>;
}

export const EVENTS_INTERFACE = 'events';

const TEST_FILE = /\.(test|spec)\.[^.]+$/;
const SKIPPED_FOLDER = /^(node_modules|__tests__|\..*)$/;

/** Finds each module's files, and refuses declarations that name what does not exist. */
export function placeModules(declarations: readonly DeclaredModule[], directory: string): PlacedModule[] {
  const folders = declarations.map((declaration) => folderOf(declaration, directory));
  const modules = declarations.map((declaration, index): PlacedModule => {
    const folder = folders[index] as string;
    const twin = declarations[folders.indexOf(folder)] as DeclaredModule;
    if (twin !== declaration) refuse(declaration, `${twin.name} has the same folder. Give each its own.`);
    const files = sourceFiles(folder, folders).sort();
    if (files.length === 0) refuse(declaration, `${folder} holds no source files. Check \`folder\`.`);
    return { name: declaration.name, declaration, folder, files, interfaces: interfacesOf(declaration, folder) };
  });
  for (const { declaration } of modules) assertAllowedExist(declaration, modules);
  return modules;
}

/** Where folders are nested, the innermost module owns the file. */
export function ownerOf(modules: readonly PlacedModule[], file: string): PlacedModule | undefined {
  return modules.filter(({ folder }) => contains(folder, file)).sort((a, b) => b.folder.length - a.folder.length)[0];
}

/** The interfaces that a file belongs to: none when it is internal. */
export function interfacesWith(module: PlacedModule, file: string): string[] {
  return [...module.interfaces].filter(([, paths]) => paths.some((path) => contains(path, file))).map(([name]) => name);
}

function folderOf(declaration: DeclaredModule, directory: string): string {
  const folder = resolve(directory, declaration.folder);
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    refuse(declaration, `${folder} is not a folder. Give import.meta.dirname, or a path from the config file.`);
  }
  // Imports resolve to real paths, so a folder behind a link would own none of them.
  return realPath(folder);
}

function sourceFiles(folder: string, moduleFolders: readonly string[], seen = new Set<string>()): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = realPath(join(folder, entry.name));
    const isOwnedThere =
      entry.isSymbolicLink() && moduleFolders.some((other) => contains(other, path) || contains(path, other));
    if (isOwnedThere || seen.has(path) || !existsSync(path)) return [];
    seen.add(path);
    if (isFile(path)) return SOURCE_FILE.test(entry.name) && !TEST_FILE.test(entry.name) ? [path] : [];
    const isSkipped = !statSync(path).isDirectory() || SKIPPED_FOLDER.test(entry.name) || moduleFolders.includes(path);
    return isSkipped ? [] : sourceFiles(path, moduleFolders, seen);
  });
}

function interfacesOf(declaration: DeclaredModule, folder: string): Map<string, string[]> {
  // A module that is a package of its own often keeps its code one folder down.
  const places = (isFile(join(folder, 'package.json')) ? ['.', 'src'] : ['.']).filter((place) =>
    statSync(join(folder, place), { throwIfNoEntry: false })?.isDirectory(),
  );
  const named = (stem: string): string[] =>
    places
      .map((place) =>
        readdirSync(join(folder, place))
          .filter((name) => name.replace(EXTENSION, '') === stem)
          .map((name) => join(place, name)),
      )
      .find((found) => found.length > 0)
      ?.sort() ?? [];
  const listed = { api: named('index'), [EVENTS_INTERFACE]: named('events'), ...declaration.interfaces };
  const locate = (name: string, path: string): string => {
    const full = resolve(folder, path);
    if (contains(folder, full) && existsSync(full)) return full;
    return refuse(declaration, `interface ${name} lists ${JSON.stringify(path)}, which is not in ${folder}.`);
  };
  return new Map(Object.entries(listed).map(([name, paths]) => [name, paths.map((path) => locate(name, path))]));
}

function assertAllowedExist(declaration: DeclaredModule, modules: readonly PlacedModule[]): void {
  const known = modules.flatMap(({ name, interfaces }) => [
    name,
    ...[...interfaces.keys()].map((i) => `${name}::${i}`),
  ]);
  const unknown = declaration.allowedDependencies?.find((entry) => !known.includes(entry));
  if (unknown === undefined) return;
  const siblings = known.filter((entry) => entry.startsWith(`${unknown.split('::')[0]}::`));
  const choices = siblings.length > 0 ? siblings : modules.map(({ name }) => name);
  refuse(declaration, `allowedDependencies has ${JSON.stringify(unknown)}. Choose from ${choices.join(', ')}.`);
}

function refuse({ name }: DeclaredModule, problem: string): never {
  throw new OutboxError('INVALID_CONFIG', `Module ${name}: ${problem}`);
}
