import { existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Change, diffContracts } from '../contracts/diff/contracts.ts';
import { readContract } from '../contracts/document/contract.ts';
import { exportDocument } from '../contracts/export/document.ts';
import { type Format, formatDocument } from '../contracts/export/format.ts';
import { selectPublicEvents } from '../contracts/export/selection.ts';
import { checkAvro } from '../contracts/generate/check-avro.ts';
import { generateDefinitions } from '../contracts/generate/definitions.ts';
import { escapeUnprintable } from '../contracts/generate/literals.ts';
import { loadConfig } from '../loading/config.ts';
import { loadOptionalPeer } from '../loading/optional-peer.ts';
import type { OutboxConfig } from '../modules/config.ts';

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

export function runGenerate(file: string, options: OutputOptions): Promise<void> {
  return withPrintableErrors(async () => {
    const contract = readContract(file);
    const avroEvents = [...contract.events.values()].filter(({ avro }) => avro);
    if (avroEvents.length > 0) {
      const avsc = await loadOptionalPeer<{ default: typeof import('avsc') }>('avsc', { neededBy: 'An Avro payload' });
      for (const event of avroEvents) checkAvro(event, avsc.default.Type);
    }
    deliver(generateDefinitions(contract), file, options);
  });
}

export function runDiff(before: string, after: string, options: { json?: boolean }): Promise<void> {
  return withPrintableErrors(async () => {
    const changes = diffContracts(readContract(before), readContract(after));
    const count = changes.filter(({ breaking }) => breaking).length;
    const summary = `${count || 'No'} breaking change${count === 1 ? '' : 's'}.`;
    const lines = options.json
      ? JSON.stringify({ breaking: count > 0, changes }, null, 2).split('\n')
      : [...changes.map(describeChange), summary];
    process.stdout.write(`${lines.map(escapeUnprintable).join('\n')}\n`);
    if (count > 0) process.exitCode = 1;
  });
}

function describeChange({ breaking, channel, event, path, message }: Change): string {
  const subject = event === undefined ? `channel ${channel}` : `event ${event}`;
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
