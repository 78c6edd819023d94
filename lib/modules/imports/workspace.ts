import { readFileSync } from 'node:fs';
import { dirname, join, normalize, relative, sep } from 'node:path';
import { OutboxError } from '../../events/errors.ts';
import { contains, isFile, realPath, upFrom } from './paths.ts';

/** The user's own code, as opposed to installed packages: a project, or the repository of workspaces around it. */
export class Workspace {
  readonly root: string;
  /** The folders of the packages that hold modules, by name. */
  readonly #packages = new Map<string, string>();

  constructor(directory: string, moduleFolders: readonly string[]) {
    const shared = upFrom(directory).filter((above) => moduleFolders.every((folder) => contains(above, folder)));
    const isRoot = (folder: string): boolean =>
      isFile(join(folder, 'pnpm-workspace.yaml')) || manifestIn(folder).workspaces !== undefined;
    this.root = shared.find(isRoot) ?? shared.find(isPackage) ?? shared[0] ?? directory;
    for (const folder of moduleFolders.map(packageAround)) {
      const name = folder && folder !== this.root && contains(this.root, folder) && manifestIn(folder).name;
      if (name) this.#packages.set(name, folder);
    }
  }

  /** Where a path really leads. A module's package is found in its folder, be it installed as a link, a copy or not at all. */
  locate(path: string): string {
    const [, name = '', rest = ''] = /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)(.*)/.exec(path.replaceAll(sep, '/')) ?? [];
    const folder = this.#packages.get(name);
    return realPath(folder ? join(folder, rest) : normalize(path));
  }

  isInstalled(file: string): boolean {
    return relative(this.root, file).split(sep).includes('node_modules');
  }

  /** Whether a file is in one of the packages that hold modules. */
  isInModulePackage(file: string): boolean {
    return [...this.#packages.values()].some((folder) => folder === packageAround(dirname(file)));
  }
}

export function packageAround(folder: string): string | undefined {
  return upFrom(folder).find(isPackage);
}

/** A package.json with no name often only sets the module format of a build's folder. */
function isPackage(folder: string): boolean {
  return manifestIn(folder).name !== undefined;
}

function manifestIn(folder: string): { name?: string; workspaces?: unknown } {
  const file = join(folder, 'package.json');
  try {
    return isFile(file) ? { ...JSON.parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, '')) } : {};
  } catch (cause) {
    throw new OutboxError('INVALID_CONFIG', `${file} is not valid JSON in UTF-8. Correct it.`, { cause });
  }
}
