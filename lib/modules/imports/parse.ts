import { readFileSync } from 'node:fs';
import type { SourceFile } from 'typescript';
import { OutboxError } from '../../events/errors.ts';
import type { Compiler } from './compiler.ts';

export interface SyntaxProblem {
  readonly file: string;
  readonly line: number;
  readonly reason: string;
}

export function parseSource(ts: Compiler, file: string, text = readSource(file)): SourceFile {
  return ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
}

/** From 1. */
export function lineAt(source: SourceFile, offset: number): number {
  return source.getLineAndCharacterOfPosition(offset).line + 1;
}

/** The compiler reads on past a syntax error, and may then take an import for something else. */
export function syntaxProblemIn(ts: Compiler, source: SourceFile, file: string): SyntaxProblem | undefined {
  const options = { noLib: true, noResolve: true, allowJs: true, experimentalDecorators: true, types: [] };
  const host = { ...ts.createCompilerHost(options), getSourceFile: () => source, fileExists: () => false };
  const [first] = ts.createProgram([source.fileName], options, host).getSyntacticDiagnostics(source);
  if (!first) return undefined;
  return { file, line: lineAt(source, first.start), reason: ts.flattenDiagnosticMessageText(first.messageText, ' ') };
}

function readSource(file: string): string {
  const bytes = readFileSync(file);
  if (!['fffe', 'feff'].includes(bytes.toString('hex', 0, 2))) return bytes.toString().replace(/^\uFEFF/, '');
  throw new OutboxError('INVALID_CONFIG', `${file} is in UTF-16, so its imports cannot be read. Save it as UTF-8.`);
}
