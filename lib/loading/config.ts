import { statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { createJiti } from 'jiti';
import { OutboxError } from '../events/errors.ts';

const FILE_NAMES = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `outbox.config.${extension}`);

export interface LoadedConfig<Config> {
  /** The file's default export. It is an object; whoever uses a part of it checks that part. */
  readonly config: Config;
  readonly file: string;
  /** The folder that paths in the config are relative to. */
  readonly directory: string;
}

/** Imports the given config file, or else the nearest one in or above the given folder or the working directory. */
export async function loadConfig<Config extends object = Record<string, unknown>>(
  path = '.',
): Promise<LoadedConfig<Config>> {
  const file = locate(resolve(path));
  const config = await importDefault(file);
  if (typeof config !== 'object' || config === null || Array.isArray(config)) {
    throw new OutboxError('INVALID_CONFIG', `${file} exports no config. Add: export default defineConfig({ ... })`);
  }
  return { config: config as Config, file, directory: dirname(file) };
}

function locate(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new OutboxError('INVALID_CONFIG', `${path} does not exist. Check the path given to --config.`);
  if (!stats.isDirectory()) return path;
  for (let directory = path; ; directory = dirname(directory)) {
    const files = FILE_NAMES.map((name) => join(directory, name));
    const file = files.find((candidate) => statSync(candidate, { throwIfNoEntry: false })?.isFile());
    if (file) return file;
    if (dirname(directory) === directory) {
      throw new OutboxError('INVALID_CONFIG', `No ${FILE_NAMES[0]} in or above ${path}. Add one, or pass --config.`);
    }
  }
}

async function importDefault(file: string): Promise<unknown> {
  try {
    // The cache is off because it can fall back to a temporary folder that other users share.
    const jiti = createJiti(file, { tsconfigPaths: true, fsCache: false, interopDefault: false });
    const exported = await jiti.import<{ default?: unknown; __esModule?: boolean }>(file);
    const isModule = exported.__esModule || Symbol.toStringTag in exported;
    return isModule ? exported.default : exported;
  } catch (cause) {
    const reason = (cause instanceof Error ? cause.message : String(cause)).split('\nRequire stack:')[0];
    throw new OutboxError('INVALID_CONFIG', `${file} failed to load: ${reason}`, { cause });
  }
}
