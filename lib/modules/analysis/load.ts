import { dirname } from 'node:path';
import { type LoadedConfig, loadConfig, locateConfig, type Rewrite } from '../../loading/config.ts';
import type { OutboxConfig } from '../config.ts';
import { loadCompiler } from '../imports/compiler.ts';
import { parseSource } from '../imports/parse.ts';
import { realPath } from '../imports/paths.ts';
import { Resolver } from '../imports/resolver.ts';
import { importsIn } from '../imports/syntax.ts';
import { Workspace } from '../imports/workspace.ts';

/**
 * Loads a config whose files may import each other in any way that the compiler follows. The loader itself knows only
 * each file's nearest tsconfig, and no workspace that is yet to be built.
 */
export async function loadProjectConfig(path?: string): Promise<LoadedConfig<OutboxConfig>> {
  try {
    return await loadConfig<OutboxConfig>(path);
  } catch (error) {
    const { code } = ((error as Error).cause ?? {}) as { code?: unknown };
    const rewrite = /MODULE_NOT_FOUND$/.test(String(code)) && (await compilersPaths(path).catch(() => undefined));
    if (!rewrite) throw error;
    return loadConfig<OutboxConfig>(path, rewrite);
  }
}

/** Replaces each alias and workspace name with the path of the source file that it stands for. */
async function compilersPaths(path?: string): Promise<Rewrite> {
  const directory = realPath(dirname(locateConfig(path)));
  const ts = await loadCompiler(directory);
  const resolver = new Resolver(ts, new Workspace(directory, []));
  return (text, file) => {
    const from = realPath(file);
    const named = importsIn(ts, parseSource(ts, from, text)).filter(
      ({ specifier, computedUpTo, isTypeOnly }) =>
        !isTypeOnly && computedUpTo === undefined && !specifier.startsWith('.'),
    );
    return named.reduceRight((code, written) => {
      const target = resolver.resolve({ ...written, from }, resolver.configsOf(from));
      if (!target || target.isPackage || /\.d\.[cm]?ts$/.test(target.file)) return code;
      return code.slice(0, written.start) + JSON.stringify(target.file) + code.slice(written.end);
    }, text);
  };
}
