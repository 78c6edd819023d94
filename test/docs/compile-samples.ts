import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { LOCAL, ROOT } from '../../lib/local/paths.ts';
import { codeBlocks } from './pages.ts';

/** Compiles each TypeScript block as a module. Blocks of one page can import those that name their file. */
export function compileSamples(pages: Record<string, string>) {
  mkdirSync(LOCAL, { recursive: true });
  const folder = mkdtempSync(join(LOCAL, 'samples-'));
  try {
    const origins = new Map<string, { page: string; firstLine: number }>();
    for (const [page, markdown] of Object.entries(pages)) {
      for (const { language, code, file = 'sample.ts', firstLine } of codeBlocks(markdown)) {
        if (language !== 'ts' && language !== 'typescript') continue;
        const named = join(folder, page, file);
        const path = origins.has(named) ? named.replace(/\.ts$/, `-${firstLine}.ts`) : named;
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, code);
        origins.set(path, { page, firstLine });
      }
    }
    const program = ts.createProgram([...origins.keys()], compilerOptions());
    const errors = [...origins].flatMap(([path, { page, firstLine }]) => {
      const source = program.getSourceFile(path) as ts.SourceFile;
      return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map((error) => {
        const line = firstLine + source.getLineAndCharacterOfPosition(error.start ?? 0).line;
        return `${page}:${line}: ${ts.flattenDiagnosticMessageText(error.messageText, '\n')}`;
      });
    });
    return { count: origins.size, errors };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The project's strictness, without its house rules on syntax and file extensions. */
function compilerOptions(): ts.CompilerOptions {
  const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
  return {
    ...ts.parseJsonConfigFileContent(config, ts.sys, ROOT).options,
    module: ts.ModuleKind.Preserve,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    moduleDetection: ts.ModuleDetectionKind.Force,
    erasableSyntaxOnly: false,
    verbatimModuleSyntax: false,
    incremental: false,
  };
}
