import { join, relative, resolve } from 'node:path';
import { Command } from 'commander';
import { loadProjectConfig } from '../modules/analysis/load.ts';
import { analyseProject, type Project } from '../modules/analysis/project.ts';
import { compareDocuments, documentsOf, writeDocuments } from '../modules/docs/documents.ts';
import { UNCHECKED_MARK } from '../modules/imports/graph.ts';
import { verify } from '../modules/rules/verify.ts';

interface Options {
  readonly config?: string;
  readonly json?: boolean;
  readonly out?: string;
  readonly check?: boolean;
}

const DEFAULT_OUT = 'docs/generated/modules';

const VERIFY_HELP = `
Reports import cycles, imports of another module's internals, dependencies that
are not allowed, and listening to an event that no module publishes. An import
that cannot be resolved, or a file that cannot be parsed, is a violation too.

Exit code: 0 when all is well, 1 on a violation, 2 when the check could not run.

Examples:
  outbox modules verify
  outbox modules verify --config services/billing --json`;

const DOCS_HELP = `
Writes an overview and a canvas for each module in Markdown, with their diagrams
in Mermaid and in PlantUML (C4 and UML).

Exit code: 0 when all is well, 1 when --check finds a stale file, 2 on an error.

Examples:
  outbox modules docs
  outbox modules docs --out site/architecture
  outbox modules docs --check`;

export function modulesCommand(): Command {
  const modules = new Command('modules').description('check and document the modules in outbox.config.ts');
  const subcommand = (name: string, description: string, help: string): Command =>
    modules
      .command(name)
      .description(description)
      .option('-c, --config <path>', 'the config file, or a folder to look from (default: the working directory)')
      .option('--json', 'print the result as JSON')
      .addHelpText('after', help);

  subcommand('verify', "check the modules' boundaries", VERIFY_HELP).action(runVerify);
  subcommand('docs', 'write diagrams and a canvas for each module', DOCS_HELP)
    .option('-o, --out <folder>', `where to write (default: ${DEFAULT_OUT} beside the config file)`)
    .option('--check', 'write nothing, and fail if a file is stale')
    .action(runDocs);
  return modules;
}

async function runVerify(options: Options): Promise<void> {
  const project = await loadProject(options);
  const violations = verify(project);
  const modules = project.modules.map(({ name }) => name);
  // Paths from the working directory are the ones that terminals and editors can open.
  const lines = violations.map(
    ({ file, line, rule, message }) => `${relative('.', join(project.directory, file))}:${line}: ${rule}: ${message}`,
  );
  const summary = `${count(violations.length, 'violation')} in ${count(modules.length, 'module')}.`;
  const { checked } = project;
  const leftOut = checked.unchecked > 0 ? `, and left out ${checked.unchecked} marked ${UNCHECKED_MARK}` : '';
  const extent = `Checked ${count(checked.files, 'file')} and ${count(checked.imports, 'import')}${leftOut}.`;
  report(options, { modules, checked, violations }, [...lines, extent, summary]);
  if (violations.length > 0) process.exitCode = 1;
}

async function runDocs(options: Options): Promise<void> {
  const project = await loadProject(options);
  const folder = options.out === undefined ? join(project.directory, DEFAULT_OUT) : resolve(options.out);
  const documents = documentsOf(project);
  const differences = (options.check ? compareDocuments : writeDocuments)(documents, folder);
  const isStale = options.check && differences.length > 0;
  const shown = relative('.', folder) || '.';
  const lines = differences.map(({ name, state }) => {
    const outcome = state === 'obsolete' ? 'removed' : 'written';
    return `${join(shown, name)}: ${options.check ? state : outcome}`;
  });
  const summary = isStale
    ? `${count(differences.length, 'stale file')}. Run the command again without --check.`
    : `${count(documents.size, 'file')} up to date in ${shown}.`;
  report(options, { folder, files: [...documents.keys()], differences }, [...lines, summary]);
  if (isStale) process.exitCode = 1;
}

async function loadProject({ config }: Options): Promise<Project> {
  return analyseProject(await loadProjectConfig(config));
}

function report({ json }: Options, result: object, lines: readonly string[]): void {
  // A file's name can hold a terminal's control codes.
  const printable = lines.map((line) => line.replace(/[\p{Cc}\p{Bidi_Control}]/gu, '\uFFFD'));
  process.stdout.write(`${json ? JSON.stringify(result, null, 2) : printable.join('\n')}\n`);
}

function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}
