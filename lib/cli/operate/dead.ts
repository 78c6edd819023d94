import { Command } from 'commander';
import type { DeadEventDetails, DeadPage, DeadQuery } from '../../operations/index.ts';
import { jsonLines, table } from '../terminal.ts';
import { FOUND_A_PROBLEM, type Invocation, invocationOf, operatorCommand, parseCount } from './command.ts';
import { addFilterOptions, addStageOptions, deadTable, filterOf, placeOf, reasonOf } from './dead-filter.ts';
import { count, moment, paragraphs } from './words.ts';

const MAX_SHOWN_CHARACTERS = 8000;

const LIST_HELP = `
Examples:
  outbox dead list
  outbox dead list --subscription billing --since 2h
  outbox dead list --relay --type 'shop.order.*' --limit 500 --json`;

const SHOW_HELP = `
Exit code: 0, or 1 when no dead event has the id, or 2 on an error.

Examples:
  outbox dead show 7c9e6679-7425-40de-944b-e07fc1f90ae7
  outbox dead show 7c9e6679-7425-40de-944b-e07fc1f90ae7 --subscription billing --json`;

export function deadCommand(): Command {
  const list = addFilterOptions(operatorCommand('list', 'list them, a page at a time', LIST_HELP))
    .option('--limit <count>', 'the most to list (default: 50)', parseCount)
    .option('--cursor <cursor>', 'go on from the page that printed this')
    .action(async (options: DeadQuery, command: Command) => {
      const invocation = await invocationOf(command);
      const { limit, cursor } = options;
      const page = await invocation.operations.listDead({ ...filterOf(options), limit, cursor });
      invocation.report(page, () => describePage(page, invocation));
    });

  const show = addStageOptions(operatorCommand('show', 'show one, with its error and its data', SHOW_HELP))
    .argument('<id>', 'the id from `dead list`')
    .action(async (id: string, { subscription, relay }: DeadQuery, command: Command) => {
      const { operations, report, advise } = await invocationOf(command);
      const events = await operations.showDead(id, { subscription, relay });
      const unknown = advise('No dead event has that id. Run "outbox dead list".');
      report({ events }, () => (events.length === 0 ? [unknown] : paragraphs(...events.map(describeEvent))));
      if (events.length === 0) process.exitCode = FOUND_A_PROBLEM;
    });

  return new Command('dead')
    .description("list and show the relay's dead events and the subscriptions' dead letters")
    .addCommand(list)
    .addCommand(show);
}

function describePage({ events, cursor, unread }: DeadPage, { advise }: Invocation): string[] {
  const next = 'Fix the cause and run "outbox redrive <id>", or give up with "outbox skip <id> --reason <why>".';
  const noun = events.every(({ subscription }) => subscription) ? 'dead letter' : 'dead event';
  return paragraphs(deadTable(events), [
    events.length === 0 ? 'No dead events match.' : `${count(events.length, noun)}. ${advise(next)}`,
    ...(unread > 0
      ? [`About ${unread} more could not be read: they are past the tenth of a key, or another command has them.`]
      : []),
    ...(cursor ? [`For the next page, add --cursor ${cursor}`] : []),
  ]);
}

function describeEvent(event: DeadEventDetails): string[] {
  const fields = Object.entries({
    Id: event.id,
    Where: placeOf(event),
    Type: event.type,
    Key: event.key,
    Sequence: event.sequence,
    'Dead since': moment(event.deadAt),
    Attempts: event.attempts,
    Why: reasonOf(event),
    Error: event.waitsFor || event.resolved ? event.error : undefined,
    'Accepted by': event.acceptedBy?.join(', ') || undefined,
    'No data': event.dataError,
  }).filter(([, value]) => value !== undefined);
  const text = event.cloudEvent ? jsonLines(event.cloudEvent).join('\n') : (event.body ?? '');
  const rest = text.length > MAX_SHOWN_CHARACTERS ? ['… --json shows the rest.'] : [];
  return paragraphs(table(['', ''], fields), text ? [...text.slice(0, MAX_SHOWN_CHARACTERS).split('\n'), ...rest] : []);
}
