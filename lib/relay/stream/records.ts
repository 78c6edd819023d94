import type { DynamoDBRecord, DynamoDBStreamEvent } from 'aws-lambda';
import { OutboxError } from '../../events/errors.ts';
import { originOf } from '../../events/identity.ts';
import { type Item, numberIn, text, toEventRef, toStoredEvent } from '../../store/dynamo/items.ts';
import { shardIn } from '../../store/dynamo/work-index.ts';
import { TABLE } from '../../store/layout.ts';
import type { Wakeup } from '../lanes/lane.ts';
import type { Freshness } from './freshness.ts';

export interface StreamWakeup extends Wakeup {
  readonly itemIdentifier: string;
  /** The shard of the index that the writer put it in. */
  readonly shard: number;
}

/** Anything but the outbox's own stream is refused: it would be acknowledged with nothing published. */
export function recordsIn(event: DynamoDBStreamEvent, origin: string): readonly DynamoDBRecord[] {
  const records = event?.Records;
  const isStreamRecord = (record: DynamoDBRecord): boolean =>
    typeof record?.eventName === 'string' && (record.dynamodb?.Keys ?? record.dynamodb?.NewImage) !== undefined;
  if (!Array.isArray(records) || !records.every(isStreamRecord)) {
    refuse('something other than a batch of DynamoDB stream records');
  }
  const table = /:table\/([^/]+)\/stream\//.exec(records[0]?.eventSourceARN ?? '')?.[1];
  if (table !== undefined && originOf(table) !== origin) refuse(`the stream of another table, ${table}`);
  return records;
}

function refuse(what: string): never {
  throw new OutboxError(
    'INVALID_CONFIG',
    `The relay was invoked with ${what}. Invoke it through an event source mapping on the outbox table's stream, and run createSweeper on a schedule.`,
  );
}

/** The mapping filters too. This repeats it for a mapping that was set up by hand. */
export function toWakeups(records: readonly DynamoDBRecord[], freshness: Freshness, now: number): StreamWakeup[] {
  const wakeups: StreamWakeup[] = [];
  for (const { eventName, dynamodb = {} } of records) {
    const image = asItem(dynamodb.NewImage ?? dynamodb.Keys ?? {});
    const ref = eventName === 'INSERT' ? toEventRef(image) : undefined;
    if (!ref) continue;
    const event = toStoredEvent(image, ref);
    const writtenAt = (dynamodb.ApproximateCreationDateTime ?? 0) * 1000;
    wakeups.push({
      log: ref.log,
      sequence: ref.sequence,
      committedAt: numberIn(image.at),
      untouched: event.body !== undefined && freshness.isUntouched(event, writtenAt, now) ? event : undefined,
      itemIdentifier: dynamodb.SequenceNumber ?? '',
      shard: shardIn(image),
    });
  }
  return wakeups;
}

/** Middy's event normalizer unmarshalls the images. Their texts are enough to find the event, which is then read. */
function asItem(image: Readonly<Record<string, unknown>>): Item {
  if (typeof image[TABLE.partitionKey] !== 'string') return image as Item;
  const texts = Object.entries(image).filter((entry): entry is [string, string] => typeof entry[1] === 'string');
  return Object.fromEntries(texts.map(([name, value]) => [name, text(value)]));
}
