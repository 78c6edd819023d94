import { readFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import picomatch from 'picomatch';

/** Hidden files, packages, the CDK's own output, logs, and what editors leave. */
const NEVER = /(^|\/)(\.[^./][^/]*|node_modules|cdk\.out|nohup\.out)(\/|$)|(\.log|\.tsbuildinfo|~)$/;

interface Settings {
  readonly output?: string;
  readonly watch?: Partial<Record<'include' | 'exclude', string | string[]>>;
}

export interface WatchedFiles {
  readonly roots: string[];
  /** Also asked of folders, which are then not entered. */
  isExcluded(path: string): boolean;
  isIncluded(path: string): boolean;
}

/** Follows `watch` in cdk.json, as `cdk watch` does. Without it, all of the folder counts. */
export function watchedFiles(cwd: string): WatchedFiles {
  const { watch, output } = readSettings(cwd);
  const include = [watch?.include ?? '**'].flat();
  const exclude = [watch?.exclude ?? [], output ?? []].flat();
  const matcher = (patterns: readonly string[]): ((path: string) => boolean) => {
    const plain = patterns.map((pattern) => pattern.replace(/^\.\/|\/$/g, '').replace(/^\.?$/, '**'));
    const matches = picomatch(plain.flatMap((pattern) => [pattern, `${pattern}/**`]));
    return (path) => matches(relative(cwd, path));
  };
  const [included, excluded] = [matcher(include), matcher(exclude)];
  // `cdk init` excludes this file, though its context shapes the stacks.
  const settings = resolve(cwd, 'cdk.json');
  return {
    roots: [...new Set([settings, ...include.map((pattern) => resolve(cwd, picomatch.scan(pattern).base))])],
    isExcluded: (path) => path !== settings && (NEVER.test(relative(cwd, path)) || excluded(path)),
    isIncluded: (path) => path === settings || included(path),
  };
}

function readSettings(cwd: string): Settings {
  try {
    return JSON.parse(readFileSync(join(cwd, 'cdk.json'), 'utf8').replace(/^\uFEFF/, ''));
  } catch {
    // With --app there need be no such file, and cdk itself reports one that is broken.
    return {};
  }
}
