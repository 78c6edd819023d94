import type { Command } from 'commander';
import type { EraseReport, EraseRequest } from '../../operations/index.ts';
import { assertCanAsk, confirm, note, withProgress } from '../terminal.ts';
import { FOUND_A_PROBLEM, type Invocation, invocationOf, operatorCommand } from './command.ts';
import { count, paragraphs } from './words.ts';

const HELP = `
It cannot be undone. Each event becomes a tombstone that keeps its id, type and sequence,
so the key can take new events. It refuses while the relay or a subscription is still
owed one of the events. If it stops half-way, run it again.

Exit code: 0, or 1 when the key has never had an event or you decline, or 2 on a refusal
or an error.

Examples:
  outbox erase --key user/ada --reason "request 1182" --dry-run
  outbox erase --key user/ada --reason "request 1182" --yes`;

export function eraseCommand(): Command {
  return operatorCommand('erase', "remove the data of a key's events for good, and record why", HELP)
    .requiredOption('-k, --key <key>', 'such as user/ada')
    .requiredOption('-r, --reason <text>', 'why; it is kept for good, so put no personal data in it')
    .option('--requested-by <name>', 'recorded beside your AWS identity')
    .option('-n, --dry-run', 'show what would be erased, and change nothing')
    .option('-y, --yes', 'do not ask')
    .action(async (options: EraseRequest & { yes?: boolean }, command: Command) => {
      const { key, reason, requestedBy, dryRun = false, yes } = options;
      const mustAsk = !dryRun && !yes;
      if (mustAsk) assertCanAsk('Add --yes to erase, or --dry-run to see what would be erased.');
      const invocation = await invocationOf(command);
      const erase = (dryRun: boolean): Promise<EraseReport> =>
        withProgress((show) => {
          const onProgress = (done: number): void => show(`${count(done, 'event')} so far`);
          return invocation.operations.erase({ key, reason, requestedBy, dryRun, onProgress });
        });

      let result = await erase(dryRun || mustAsk);
      if (mustAsk && result.through > 0) {
        note([summarize(result)]);
        if (!(await confirm(`Erase the data of ${key} for good?`))) {
          process.exitCode = FOUND_A_PROBLEM;
          return note(['Nothing was erased.']);
        }
        result = await erase(false);
      }
      invocation.report(result, () => describe(result, invocation));
      if (result.through === 0) process.exitCode = FOUND_A_PROBLEM;
    });
}

function summarize({ dryRun, through, events, payloads, errors, snapshots, messages }: EraseReport): string {
  const others = Object.entries({
    'S3 object': payloads,
    'stored error': errors,
    snapshot: snapshots,
    'dead letter': messages,
  })
    .filter(([, amount]) => amount > 0)
    .map(([noun, amount]) => count(amount, noun));
  const parts = new Intl.ListFormat('en-GB').format([count(events, 'event'), ...others]);
  return `${dryRun ? 'Would erase' : 'Erased'} ${parts}, up to sequence ${through}.`;
}

function describe(report: EraseReport, { advise }: Invocation): string[] {
  if (report.through === 0) return ['No event has ever had that key. Letter case counts.'];
  return paragraphs([summarize(report)], ['Not reached:', ...report.unreached.map((place) => `- ${advise(place)}`)]);
}
