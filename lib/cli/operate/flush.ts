import type { Command } from 'commander';
import { withProgress } from '../terminal.ts';
import { FOUND_A_PROBLEM, invocationOf, operatorCommand } from './command.ts';
import { count } from './words.ts';

const HELP = `
It also clears the relay's dead-letter queue of copies whose events are no longer
dead. A delayed event is never sent early.

Exit code: 0, or 1 when a send fails, or 2 on an error.

Examples:
  outbox flush
  outbox flush --dry-run`;

export function flushCommand(): Command {
  return operatorCommand('flush', 'cut every backoff short, and sweep now', HELP)
    .option('-n, --dry-run', 'count the pending events, and change nothing')
    .option('--dismiss-doubts', 'say that what a deleted bus may have dropped has been dealt with')
    .action(async ({ dryRun, dismissDoubts }: { dryRun?: boolean; dismissDoubts?: boolean }, command: Command) => {
      const { operations, report, advise } = await invocationOf(command);
      const result = await withProgress((show) => {
        if (!dryRun && process.stderr.isTTY) show('Sweeping. Each run takes up to a minute.', true);
        return operations.flush({
          dryRun,
          dismissDoubts,
          onProgress: (done) => show(`${count(done, 'event')} published`),
        });
      });
      const { pending, hastened, published, failed, dead, finished } = result;
      const isClean = failed + dead === 0 && finished;
      const trouble = `${count(failed, 'send')} failed, and ${count(dead, 'event')} died.${finished ? '' : ' The sweeper ran out of time.'}`;
      report(result, () =>
        dryRun
          ? [`Would sweep ${count(pending, 'pending event')}, and cut short the backoff of ${hastened}.`]
          : [
              `Published ${count(published, 'event')}.`,
              ...(isClean ? [] : [advise(`${trouble} Run "outbox status".`)]),
            ],
      );
      if (!isClean) process.exitCode = FOUND_A_PROBLEM;
    });
}
