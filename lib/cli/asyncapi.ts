import { Command, Option } from 'commander';

const EXPORT_HELP = `
Describes the events that reach the channels under \`contract\` in outbox.config.ts.

Exit code: 0 when all is well, 1 when --check finds the file stale, 2 on an error.

Examples:
  outbox asyncapi export
  outbox asyncapi export --out docs/asyncapi.yaml
  outbox asyncapi export --out docs/asyncapi.yaml --check`;

const GENERATE_HELP = `
Takes AsyncAPI 2.6 or 3.x, in YAML or JSON, with JSON Schema or Avro payloads.
The code needs zod 4 for JSON Schema, and avsc for Avro. Nothing is fetched.

Exit code: 0 when all is well, 1 when --check finds the file stale, 2 on an error.

Examples:
  outbox asyncapi generate billing.yaml
  outbox asyncapi generate billing.yaml --channel invoices --skip InvoicePrinted
  outbox asyncapi generate billing.yaml --out src/billing-events.ts
  outbox asyncapi generate billing.yaml --out src/billing-events.ts --check`;

const DIFF_HELP = `
A difference that cannot be shown to be harmless counts as breaking.

Exit code: 0 when consumers of <old> can read what <new> allows, 1 on a change
that breaks them, 2 on an error.

Examples:
  outbox asyncapi diff released.yaml docs/asyncapi.yaml
  outbox asyncapi diff released.yaml docs/asyncapi.yaml --json --ignore x-owner`;

/** Other commands should not wait for the YAML parser and the config loader. */
const actions = (): Promise<typeof import('./asyncapi-actions.ts')> => import('./asyncapi-actions.ts');

const collect = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

export function asyncapiCommand(): Command {
  const asyncapi = new Command('asyncapi').description('export, generate from and compare AsyncAPI contracts');
  const writing = (command: Command): Command =>
    command
      .option('-o, --out <file>', 'where to write (default: standard output)')
      .option('--check', 'write nothing, and fail if the --out file is stale');
  const selecting = (command: Command): Command =>
    command
      .option('--message <name>', 'only this message, by event type or name (repeatable)', collect)
      .option('--channel <name>', 'only this channel, by name or address (repeatable)', collect)
      .option('--skip <name>', 'leave this message out (repeatable)', collect);

  writing(asyncapi.command('export').description('write the public contract as an AsyncAPI 3 document'))
    .option('-c, --config <path>', 'the config file, or a folder to look from (default: the working directory)')
    .addOption(
      new Option('--format <format>', 'default: json for an --out that ends in .json, else yaml').choices([
        'yaml',
        'json',
      ]),
    )
    .addHelpText('after', EXPORT_HELP)
    .action(async (options) => (await actions()).runExport(options));

  selecting(writing(asyncapi.command('generate')))
    .description('write typed event definitions from an AsyncAPI document')
    .argument('<file>', 'the AsyncAPI document')
    .addHelpText('after', GENERATE_HELP)
    .action(async (file, options) => (await actions()).runGenerate(file, options));

  selecting(asyncapi.command('diff'))
    .description('list the changes between two contracts, and fail on one that breaks consumers')
    .argument('<old>', 'the contract that consumers rely on')
    .argument('<new>', 'the contract that is to replace it')
    .option('--ignore <key>', 'a key of unknown meaning, such as an extension, that may change (repeatable)', collect)
    .option('--json', 'print the result as JSON')
    .addHelpText('after', DIFF_HELP)
    .action(async (before, after, options) => (await actions()).runDiff(before, after, options));
  return asyncapi;
}
