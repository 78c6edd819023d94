import { statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { createJiti, type JitiOptions } from 'jiti';
import { OutboxError } from '../events/errors.ts';

const FILE_NAMES = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `outbox.config.${extension}`);

export interface LoadedConfig<Config> {
  /** The file's default export. It is an object; whoever uses a part of it checks that part. */
  readonly config: Config;
  readonly file: string;
  /** The folder that paths in the config are relative to. */
  readonly directory: string;
}

/** Changes a file's text before it is compiled. */
export type Rewrite = (text: string, file: string) => string;

/** Imports the given config file, or else the nearest one in or above the given folder or the working directory. */
export async function loadConfig<Config extends object = Record<string, unknown>>(
  path?: string,
  rewrite?: Rewrite,
): Promise<LoadedConfig<Config>> {
  const file = locateConfig(path);
  const config = await importDefault(file, rewrite);
  if (typeof config !== 'object' || config === null || Array.isArray(config)) {
    throw new OutboxError('INVALID_CONFIG', `${file} exports no config. Add: export default defineConfig({ ... })`);
  }
  return { config: config as Config, file, directory: dirname(file) };
}

export function locateConfig(given = '.'): string {
  const path = resolve(given);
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

async function importDefault(file: string, rewrite?: Rewrite): Promise<unknown> {
  try {
    // The cache is off because it can fall back to a temporary folder that other users share.
    const options: JitiOptions = { tsconfigPaths: true, fsCache: false, interopDefault: false };
    const plain = createJiti(file, options);
    const transform: JitiOptions['transform'] =
      rewrite &&
      ((input) => ({ code: plain.transform({ ...input, source: rewrite(input.source, input.filename ?? file) }) }));
    const jiti = transform ? createJiti(file, { ...options, transform }) : plain;
    const exported = await jiti.import<{ default?: unknown; __esModule?: boolean }>(file);
    const isModule = exported.__esModule || Symbol.toStringTag in exported;
    return isModule ? exported.default : exported;
  } catch (cause) {
    const reason = (cause instanceof Error ? cause.message : String(cause)).split('\nRequire stack:')[0];
    throw new OutboxError('INVALID_CONFIG', `${file} failed to load: ${reason}`, { cause });
  }
}
