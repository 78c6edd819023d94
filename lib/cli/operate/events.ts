import { type Command, Option } from 'commander';
import type { EventQuery, FoundEvents } from '../../operations/index.ts';
import { table, untilInterrupted, withProgress } from '../terminal.ts';
import { FOUND_A_PROBLEM, type Invocation, invocationOf, operatorCommand, parseCount } from './command.ts';
import { dataOf, describeTimeline, noteOn } from './timeline.ts';
import { count, moment, paragraphs } from './words.ts';

const UUID = /^\s*[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\s*$/i;

const HELP = `
A UUID that is no key is taken for an event's id. Finding a keyed event by its id, or a
request's events, scans the table unless the construct has lookupIndexes. A scan reads
up to --max-pages pages of 1,000 items or 1 MB. If it stops short, it says how to go on.

Exit code: 0, or 1 when nothing is found or the search stops short, or 2 on an error.

Examples:
  outbox events order/42
  outbox events wallet/ada --from 1 --limit 200 --data
  outbox events 7c9e6679-7425-40de-944b-e07fc1f90ae7
  outbox events --correlation checkout-8812`;

interface Options extends Pick<EventQuery, 'id' | 'maxPages' | 'cursor' | 'scan' | 'data'> {
  readonly correlation?: string;
  readonly from?: number;
  readonly limit?: number;
}

export function eventsCommand(): Command {
  return operatorCommand('events', "show a key's events and each subscription's position, or find events", HELP)
    .argument('[key-or-id]', "a key such as order/42, or an event's id")
    .option('--id <id>', 'find the event with this id')
    .addOption(new Option('-c, --correlation <id>', "list one request's events").conflicts(['from', 'limit']))
    .option('--from <sequence>', 'the first to show (default: the first unsettled one, or the latest few)', parseCount)
    .option('--limit <count>', 'the most to show (default: 50 of a key, or the one that has the id)', parseCount)
    .option('--data', "show each event's data")
    .option('--max-pages <count>', 'the most that a search reads (default: 200)', parseCount)
    .option('--cursor <cursor>', 'go on with a search that stopped short')
    .option('--scan', 'scan even where there is an index, to find events that are older than it')
    .action(async (text: string | undefined, options: Options, command: Command) => {
      const { id, correlation } = options;
      if ([text, id, correlation].filter((given) => given !== undefined).length !== 1) {
        throw new Error("Give a key, or the id of an event, or --correlation with a request's id.");
      }
      const invocation = await invocationOf(command);
      const isAnswered = await (correlation !== undefined
        ? showRequest(invocation, correlation, options)
        : text !== undefined
          ? showKey(invocation, text, options)
          : showEvent(invocation, String(id), options));
      if (!isAnswered) process.exitCode = FOUND_A_PROBLEM;
    });
}

async function showKey(invocation: Invocation, key: string, options: Options): Promise<boolean> {
  const { from, limit, data } = options;
  const isUuid = UUID.test(key);
  const timeline = await invocation.operations.timeline({ key: isUuid ? key.trim() : key, from, limit, data });
  const isKnown = timeline.lastSequence > 0;
  if (!isKnown && isUuid) return showEvent(invocation, key, options);
  const unknown = 'No event has ever had that key. Letter case counts.';
  invocation.report(timeline, () => (isKnown ? describeTimeline(timeline) : [unknown]));
  return isKnown;
}

async function showEvent(invocation: Invocation, id: string, options: Options): Promise<boolean> {
  const { events, ...search } = await find(invocation, { id }, options);
  const [event] = events;
  if (!event) {
    const lines = (): string[] => (search.cursor ? stoppedShort(search) : ['No event in the table has that id.']);
    invocation.report({ lastSequence: 0, events, subscriptions: [], search }, lines);
    return false;
  }
  const { key, correlationId } = event;
  const { from = event.sequence, limit = 1, data } = options;
  const timeline = await invocation.operations.timeline(key === undefined ? { id, data } : { key, from, limit, data });
  const facts = [
    ['Key', key],
    ['Correlation id', correlationId],
    ['Caused by', event.causationId],
  ].filter(([, value]) => value !== undefined);
  invocation.report({ ...timeline, search }, () => paragraphs(table(['', ''], facts), describeTimeline(timeline)));
  return true;
}

async function showRequest(invocation: Invocation, correlationId: string, options: Options): Promise<boolean> {
  const found = await find(invocation, { correlationId }, options);
  const { events, cursor, method } = found;
  const rows = events.map((event) => {
    const { committedAt, type, key, sequence, state, id, causationId } = event;
    return [moment(committedAt), type, key, sequence, state, id, causationId, noteOn(event)];
  });
  invocation.report(found, () =>
    paragraphs(
      table(['COMMITTED', 'TYPE', 'KEY', 'SEQ', 'STATE', 'ID', 'CAUSED BY', 'NOTE'], rows),
      events.flatMap((event) => (event.cloudEvent ? `${event.id}: ${dataOf(event)}` : [])),
      events.length === 0 && !cursor ? ['No event in the table has that correlation id. Letter case counts.'] : [],
      method === 'index' ? ['These are from the index. --scan also finds events that were written without it.'] : [],
      stoppedShort(found),
    ),
  );
  return events.length > 0 && !cursor;
}

function find({ operations }: Invocation, sought: EventQuery, options: Options): Promise<FoundEvents> {
  const { maxPages, cursor, scan, data } = options;
  return untilInterrupted((signal) =>
    withProgress((show) =>
      operations.findEvents({
        ...{ ...sought, maxPages, cursor, scan, data, signal },
        onProgress: ({ itemsRead, found }) => show(`${count(itemsRead, 'item')} read, ${found} found. Ctrl-C stops.`),
      }),
    ),
  );
}

function stoppedShort({ itemsRead, cursor }: Omit<FoundEvents, 'events'>): string[] {
  if (cursor === undefined) return [];
  return [
    `The search stopped short after ${count(itemsRead, 'item')}, so it may have missed events. To go on, add:`,
    `--cursor ${cursor}`,
  ];
}
