import { existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Change, diffContracts } from '../contracts/diff/contracts.ts';
import { type Contract, type ReadOptions, readContract } from '../contracts/document/contract.ts';
import { adviceOn, assertSelectable, type Failure, type Selection } from '../contracts/document/selection.ts';
import { exportDocument } from '../contracts/export/document.ts';
import { type Format, formatDocument } from '../contracts/export/format.ts';
import { selectPublicEvents } from '../contracts/export/selection.ts';
import { checkAvro } from '../contracts/generate/check-avro.ts';
import { failuresIn, generateDefinitions } from '../contracts/generate/definitions.ts';
import { escapeUnprintable } from '../contracts/generate/literals.ts';
import { warningsOn } from '../contracts/generate/warnings.ts';
import { loadConfig } from '../loading/config.ts';
import { loadOptionalPeer } from '../loading/optional-peer.ts';
import type { OutboxConfig } from '../modules/config.ts';

const MAX_FAILURES_SHOWN = 20;

interface OutputOptions {
  readonly out?: string;
  readonly check?: boolean;
}

export function runExport(options: OutputOptions & { config?: string; format?: Format }): Promise<void> {
  return withPrintableErrors(async () => {
    const { config, file } = await loadConfig<OutboxConfig>(options.config);
    const { contract, modules = [] } = config;
    if (!contract) throw new Error(`${file} has no \`contract\`. Add one, with a title, a version and channels.`);
    const { events, warnings } = selectPublicEvents(
      contract,
      modules.flatMap(({ publishes = [] }) => publishes),
    );
    for (const warning of warnings) tell(`warning: ${warning}`);
    const { format = /\.json$/i.test(options.out ?? '') ? 'json' : 'yaml' } = options;
    deliver(formatDocument(exportDocument(contract, events), format), file, options);
  });
}

export function runGenerate(file: string, options: OutputOptions & Selection): Promise<void> {
  return withPrintableErrors(async () => {
    const contract = readContract(file, options);
    assertSelectable(options, [contract.choices]);
    const events = [...contract.events.values()];
    const avsc = events.some(({ avro }) => avro)
      ? await loadOptionalPeer<{ default: typeof import('avsc') }>('avsc', { neededBy: 'An Avro payload' })
      : undefined;
    refuseFailures(
      [contract],
      failuresIn(contract, (event) => avsc && checkAvro(event, avsc.default.Type)),
    );
    const code = generateDefinitions(contract);
    for (const warning of warningsOn(events)) tell(`warning: ${warning}`);
    deliver(code, file, options);
  });
}

export function runDiff(before: string, after: string, options: ReadOptions & { json?: boolean }): Promise<void> {
  return withPrintableErrors(async () => {
    const contracts = [readContract(before, options), readContract(after, options)] as const;
    assertSelectable(
      options,
      contracts.map(({ choices }) => choices),
    );
    refuseFailures(contracts);
    const changes = diffContracts(...contracts);
    const count = changes.filter(({ breaking }) => breaking).length;
    const summary = `${count || 'No'} breaking change${count === 1 ? '' : 's'}.`;
    const lines = options.json
      ? JSON.stringify({ breaking: count > 0, changes }, null, 2).split('\n')
      : [...changes.map(describeChange), summary];
    process.stdout.write(`${lines.map(escapeUnprintable).join('\n')}\n`);
    if (count > 0) process.exitCode = 1;
  });
}

/** Leaving a message out is the user's decision. The first failure is the command's error, and the others go before it. */
function refuseFailures(contracts: readonly Contract[], more: readonly Failure[] = []): void {
  const failures = [...contracts.flatMap((contract) => contract.failures), ...more];
  const [first, ...others] = new Set(failures.map(({ error }) => error.message));
  if (first === undefined) return;
  for (const message of others.slice(0, MAX_FAILURES_SHOWN)) tell(`error: ${message}`);
  const total = Math.max(...contracts.map((contract) => contract.events.size + contract.failures.length));
  throw new Error(first + adviceOn(failures, total));
}

function describeChange({ breaking, channel, event, path, message }: Change): string {
  const subject = event === undefined ? (channel === undefined ? 'document' : `channel ${channel}`) : `event ${event}`;
  return `${breaking ? 'breaking' : 'harmless'}  ${subject}${path ? `, ${path}` : ''}: ${message}`;
}

function deliver(text: string, source: string, { out, check }: OutputOptions): void {
  if (out === undefined) {
    if (check) throw new Error('--check needs --out, the file to check.');
    process.stdout.write(text);
  } else if (check) {
    // Git may check the file out with CRLF, and an editor may add a byte-order mark.
    const isCurrent = existsSync(out) && readFileSync(out, 'utf8').replace(/^\uFEFF|\r(?=\n)/g, '') === text;
    tell(isCurrent ? `${out} is up to date.` : `${out} is stale. Run the command again without --check.`);
    if (!isCurrent) process.exitCode = 1;
  } else {
    if (existsSync(out) && realpathSync(out) === realpathSync(source)) {
      throw new Error(`--out would overwrite ${source}, which is the input. Give another file.`);
    }
    mkdirSync(dirname(out), { recursive: true });
    writeFileSync(out, text);
    tell(`Wrote ${out}.`);
  }
}

function tell(line: string): void {
  process.stderr.write(`${escapeUnprintable(line)}\n`);
}

/** Errors quote the document, which may be someone else's. */
async function withPrintableErrors(action: () => Promise<void>): Promise<void> {
  try {
    await action();
  } catch (error) {
    if (error instanceof Error) error.message = escapeUnprintable(error.message);
    throw error;
  }
}
