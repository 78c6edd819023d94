import { Command } from 'commander';
import type { CancelReport, CancelRequest, DelayedPage, DelayedQuery } from '../../operations/index.ts';
import { assertCanAsk, confirm, table } from '../terminal.ts';
import { FOUND_A_PROBLEM, type Invocation, invocationOf, operatorCommand, parseCount } from './command.ts';
import { parseTimeAhead } from './time.ts';
import { count, duration, moment, paragraphs } from './words.ts';

const LIST_HELP = `
An event whose time has come, and that could not be sent, is in "outbox status".

Examples:
  outbox delayed list
  outbox delayed list --type 'shop.order.*' --until 2h`;

const CANCEL_HELP = `
A cancelled event is never published, and nor is its public form. It cannot be undone.

Exit code: 0, or 1 when an event could not be stopped or you decline, or 2 on an error.

Examples:
  outbox delayed cancel 7c9e6679-7425-40de-944b-e07fc1f90ae7 --reason "order was paid by phone"
  outbox delayed cancel 7c9e6679-7425-40de-944b-e07fc1f90ae7 --dry-run`;

const OUTCOMES: Record<CancelReport['events'][number]['outcome'], string> = {
  cancelled: 'cancelled',
  'already-cancelled': 'cancelled or skipped before',
  published: 'too late: it was published',
  'not-delayed': 'not a delayed event',
  'not-found': 'no delayed event has this id',
};

export function delayedCommand(): Command {
  const list = operatorCommand('list', 'list them, the soonest first', LIST_HELP)
    .option('-t, --type <pattern>', 'only this type, or a prefix that ends in *')
    .option('--until <time>', 'only those due by: 2h from now, a date or an ISO timestamp', (text) =>
      parseTimeAhead(text),
    )
    .option('--limit <count>', 'the most to list (default: 50)', parseCount)
    .option('--cursor <cursor>', 'go on from the page that printed this')
    .action(async ({ type, until, limit, cursor }: DelayedQuery, command: Command) => {
      const invocation = await invocationOf(command);
      const page = await invocation.operations.listDelayed({ type, until, limit, cursor });
      invocation.report(page, () => describePage(page, invocation));
    });

  const cancel = operatorCommand('cancel', 'stop them from being published', CANCEL_HELP)
    .argument('<ids...>', 'ids from `delayed list`')
    .option('--reason <why>', 'stored with each event')
    .option('-n, --dry-run', 'say what would happen, and change nothing')
    .option('-y, --yes', 'do not ask first')
    .action(async (ids: string[], { reason, dryRun, yes }: CancelRequest & { yes?: boolean }, command: Command) => {
      const { operations, report } = await invocationOf(command);
      if (!dryRun && !yes) assertCanAsk('Add --yes to cancel, or --dry-run to see what would happen.');
      if (!dryRun && !yes && !(await confirm(`Cancel ${count(ids.length, 'delayed event')} for good?`))) {
        process.exitCode = FOUND_A_PROBLEM;
        return;
      }
      const result = await operations.cancelDelayed({ ids, reason, dryRun });
      const words = { ...OUTCOMES, ...(dryRun && { cancelled: 'would be cancelled' }) };
      report(result, () =>
        table(
          ['ID', 'OUTCOME'],
          result.events.map(({ id, outcome }) => [id, words[outcome]]),
        ),
      );
      if (result.events.some(({ outcome }) => !outcome.endsWith('cancelled'))) process.exitCode = FOUND_A_PROBLEM;
    });

  return new Command('delayed').description('list and cancel delayed events').addCommand(list).addCommand(cancel);
}

function describePage({ events, cursor }: DelayedPage, { advise }: Invocation): string[] {
  const rows = events.map(({ id, type, deliverAt, correlationId }) => {
    const waitMs = Date.parse(deliverAt) - Date.now();
    return [id, type, moment(deliverAt), waitMs > 0 ? duration(waitMs) : 'now', correlationId];
  });
  const summary = `${count(events.length, 'delayed event')}. ${advise('Stop one with "outbox delayed cancel <id>".')}`;
  return paragraphs(table(['ID', 'TYPE', 'DUE', 'IN', 'CORRELATION'], rows), [
    events.length > 0 ? summary : `No delayed events match${cursor ? ' so far' : ''}.`,
    ...(cursor ? [`For the next page, add --cursor ${cursor}`] : []),
  ]);
}
