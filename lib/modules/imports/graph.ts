import type { Compiler } from './compiler.ts';
import { lineAt, parseSource, type SyntaxProblem, syntaxProblemIn } from './parse.ts';
import { SOURCE_FILE } from './paths.ts';
import type { Resolver } from './resolver.ts';
import { declaredModulesIn, importsIn } from './syntax.ts';
import { type Obstacle, targetsOf } from './targets.ts';
import type { TsConfig } from './tsconfigs.ts';
import type { Workspace } from './workspace.ts';

/** In a comment on an import's line or the one above, it excuses an import that cannot be followed. */
export const UNCHECKED_MARK = 'outbox-unchecked';

/** Where a file imports something. Paths are absolute. */
export interface ImportSite {
  readonly from: string;
  readonly line: number;
  /** As the source spells it. */
  readonly specifier: string;
}

export interface FileImport extends ImportSite {
  readonly to: string;
  readonly isTypeOnly: boolean;
}

/** The imports of each of the project's files, by file. Packages are left out. */
export type ImportGraph = ReadonlyMap<string, readonly FileImport[]>;

export interface Imports {
  readonly graph: ImportGraph;
  readonly unresolved: readonly (ImportSite & { readonly obstacle: Obstacle })[];
  readonly unparsable: readonly SyntaxProblem[];
  readonly checked: { readonly files: number; readonly imports: number; readonly unchecked: number };
}

/** Reads the given files and all that they lead to. */
export function readImports(ts: Compiler, resolver: Resolver, workspace: Workspace, roots: readonly string[]): Imports {
  const graph = new Map<string, FileImport[]>();
  const unresolved: Imports['unresolved'][number][] = [];
  const unparsable: SyntaxProblem[] = [];
  const checked = { files: 0, imports: 0, unchecked: 0 };
  const reached = new Map(roots.map((file) => [file, resolver.configsOf(file)]));

  for (const [from, configs] of reached) {
    const source = parseSource(ts, from);
    const lines = source.text.split(/\r\n|[\n\r\u2028\u2029]/);
    const problem = syntaxProblemIn(ts, source, from);
    if (problem) unparsable.push(problem);
    const edges: FileImport[] = [];
    for (const written of importsIn(ts, source)) {
      const line = lineAt(source, written.start);
      const site = { from, line, specifier: written.specifier };
      const targets = targetsOf(written, { file: from, configs, resolver, workspace });
      const isMarked = lines[line - 1]?.includes(UNCHECKED_MARK) || isMarkAlone(lines[line - 2]);
      checked[typeof targets === 'string' && isMarked ? 'unchecked' : 'imports']++;
      if (typeof targets !== 'string')
        edges.push(...targets.map((to) => ({ ...site, to, isTypeOnly: written.isTypeOnly })));
      else if (!isMarked) unresolved.push({ ...site, obstacle: targets });
    }
    graph.set(from, edges);
    for (const { to } of edges) {
      if (SOURCE_FILE.test(to) && !reached.has(to)) reached.set(to, resolver.configsOf(to, configs));
    }
  }

  const declared = unresolved.length > 0 ? declaredModules(ts, reached) : [];
  return {
    graph,
    unresolved: unresolved.filter(
      ({ obstacle, specifier }) => obstacle !== 'missing' || !declared.some((name) => fits(name, specifier)),
    ),
    unparsable,
    checked: { ...checked, files: graph.size },
  };
}

function isMarkAlone(line = ''): boolean {
  return /^\s*\/[/*]/.test(line) && line.includes(UNCHECKED_MARK);
}

function declaredModules(ts: Compiler, reached: ReadonlyMap<string, readonly TsConfig[]>): string[] {
  const configs = new Set([...reached.values()].flat());
  const files = new Set([...reached.keys(), ...[...configs].flatMap((config) => [...config.files])]);
  return [...files]
    .filter((file) => /\.d\.[cm]?ts$/.test(file))
    .flatMap((file) => declaredModulesIn(ts, parseSource(ts, file)));
}

function fits(pattern: string, specifier: string): boolean {
  const [start = '', end] = pattern.split('*');
  return end === undefined ? specifier === start : specifier.startsWith(start) && specifier.endsWith(end);
}
