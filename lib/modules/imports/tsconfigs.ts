import { dirname, join } from 'node:path';
import type { CompilerOptions, Diagnostic } from 'typescript';
import { OutboxError } from '../../events/errors.ts';
import type { Compiler } from './compiler.ts';
import { isFile, realPath, upFrom } from './paths.ts';

/** The compiler's codes for a file that is missing or extends itself. Those below 2000 are syntax errors. */
const UNREADABLE = [5083, 5092, 6053, 18000];

export interface TsConfig {
  readonly file: string;
  readonly options: CompilerOptions;
  /** What its `files`, `include` and `exclude` select. */
  readonly files: ReadonlySet<string>;
  readonly references: readonly string[];
}

/** Finds and reads tsconfig files, each of them once. */
export class TsConfigs {
  readonly #ts: Compiler;
  readonly #read = new Map<string, TsConfig>();
  readonly #byFolder = new Map<string, TsConfig[]>();

  constructor(ts: Compiler) {
    this.#ts = ts;
  }

  /** The config that includes a file, found as an editor finds it. */
  including(file: string): TsConfig | undefined {
    for (const folder of upFrom(dirname(file))) {
      const found = this.in(folder).find(({ files }) => files.has(file));
      if (found) return found;
    }
    return undefined;
  }

  /** The configs of the nearest folder that has any. */
  nearest(file: string): TsConfig[] {
    const folder = upFrom(dirname(file)).find((one) => this.in(one).length > 0);
    return folder ? this.in(folder) : [];
  }

  /** A folder's config and all that it references. These come first, since a referenced project compiles its own files. */
  in(folder: string): TsConfig[] {
    const known = this.#byFolder.get(folder);
    if (known) return known;
    const own = ['tsconfig.json', 'jsconfig.json'].map((name) => join(folder, name)).filter(isFile);
    const files = new Set(own);
    for (const file of files) for (const reference of this.read(file).references) files.add(reference);
    const configs = [...[...files].slice(own.length), ...own].map((file) => this.read(file));
    this.#byFolder.set(folder, configs);
    return configs;
  }

  read(file: string): TsConfig {
    const config = this.#read.get(file) ?? this.#parse(file);
    this.#read.set(file, config);
    return config;
  }

  #parse(file: string): TsConfig {
    const ts = this.#ts;
    const refuse = (problem: Diagnostic): never => {
      const reason = ts.flattenDiagnosticMessageText(problem.messageText, ' ');
      const message = `${problem.file?.fileName ?? file} cannot be read, so imports cannot be resolved: ${reason} Correct it, or install the project's packages.`;
      throw new OutboxError('INVALID_CONFIG', message);
    };
    const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: refuse };
    const parsed = ts.getParsedCommandLineOfConfigFile(file, undefined, host);
    if (!parsed) throw new OutboxError('INVALID_CONFIG', `${file} cannot be read. Correct it.`);
    const problems = ts.getConfigFileParsingDiagnostics(parsed);
    const problem = problems.find(({ code }) => code < 2000 || UNREADABLE.includes(code));
    if (problem) refuse(problem);
    return {
      file,
      options: parsed.options,
      files: new Set(parsed.fileNames.map(realPath)),
      references: (parsed.projectReferences ?? []).map((one) => realPath(ts.resolveProjectReferencePath(one))),
    };
  }
}
