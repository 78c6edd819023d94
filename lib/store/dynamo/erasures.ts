import { DeleteItemCommand } from '@aws-sdk/client-dynamodb';
import { callOptions } from '../../runtime/aws-calls.ts';
import { LOOKUP_INDEXES } from '../layout.ts';
import type { EventRef, Log, StoredEvent } from '../records.ts';
import { FORMAT, formatTime, type Item, itemKey, number, numberIn, text } from './items.ts';
import { SNAPSHOT_SORT_PREFIX } from './snapshots.ts';
import { readPartition } from './subscriptions/partition.ts';
import { type DynamoTable, getItems, updateItem } from './table.ts';

const ERASURE_SORT_PREFIX = 'erasure#';
/** Readers pass over a skipped event whose error starts so, and this much of the error must therefore stay. */
const DAMAGED = 'UNREADABLE_EVENT';

/** Who erased a log up to a sequence, and why. It lies beside the events, and never expires. */
export interface ErasureRecord {
  readonly through: number;
  readonly reason: string;
  readonly caller: string;
  readonly requestedBy?: string;
  readonly startedAt: number;
  readonly finishedAt?: number;
}

export async function saveErasure(table: DynamoTable, log: Log, record: ErasureRecord): Promise<void> {
  const { through, reason, caller, requestedBy, startedAt, finishedAt } = record;
  const key = { pk: text(log), sk: text(ERASURE_SORT_PREFIX + formatTime(startedAt)) };
  await updateItem(table, key, {
    set: {
      ...{ v: FORMAT, through: number(through), reason: text(reason), caller: text(caller) },
      requestedBy: requestedBy === undefined ? undefined : text(requestedBy),
      startedAt: number(startedAt),
      finishedAt: finishedAt === undefined ? undefined : number(finishedAt),
    },
  });
}

/** The oldest first. */
export async function readErasures(table: DynamoTable, log: Log): Promise<ErasureRecord[]> {
  return (await itemsBeside(table, log, ERASURE_SORT_PREFIX)).map((item) => ({
    through: numberIn(item.through) ?? 0,
    reason: item.reason?.S ?? '',
    caller: item.caller?.S ?? '',
    requestedBy: item.requestedBy?.S,
    startedAt: numberIn(item.startedAt) ?? 0,
    finishedAt: numberIn(item.finishedAt),
  }));
}

/** Puts a tombstone in place of the body, or nothing in place of a damaged one. An item that has expired stays gone. */
export async function eraseEvent(table: DynamoTable, event: StoredEvent, tombstone?: string): Promise<void> {
  const keepsError = event.lastError?.startsWith(DAMAGED);
  await updateItem(table, itemKey.event(event), {
    set: {
      erased: { BOOL: true },
      body: tombstone === undefined ? undefined : text(tombstone),
      error: keepsError ? text(DAMAGED) : undefined,
    },
    remove: [
      LOOKUP_INDEXES.correlationId.partitionKey,
      ...(tombstone === undefined ? ['body'] : []),
      ...(keepsError ? [] : ['error']),
    ],
    condition: 'attribute_exists(#pk)',
  });
}

/** The key of an item that holds something made from an event's data, and that can simply be deleted. */
export type Derived = Item;

export async function findSnapshots(table: DynamoTable, log: Log): Promise<Derived[]> {
  return (await itemsBeside(table, log, SNAPSHOT_SORT_PREFIX)).map(keyOfItem);
}

/** Of some subscriptions' last failures in some logs, those that are about an event up to the sequence. */
export async function findFailures(
  table: DynamoTable,
  places: readonly { readonly subscription: string; readonly log: Log }[],
  through: number,
): Promise<Derived[]> {
  const keys = places.map(({ subscription, log }) => itemKey.failure(subscription, log));
  const items = await getItems(table, keys, ['pk', 'sk', 'sequence']);
  return items.flatMap((item) => (item && (numberIn(item.sequence) ?? 0) <= through ? [keyOfItem(item)] : []));
}

export async function deleteDerived({ client, tableName }: DynamoTable, Key: Derived): Promise<void> {
  await client.send(new DeleteItemCommand({ TableName: tableName, Key }), callOptions());
}

/** For each id, the event that its claim was attached to. The claim outlives that event. */
export async function readClaimedEvents(
  table: DynamoTable,
  eventIds: readonly string[],
): Promise<(EventRef | undefined)[]> {
  const claims = await getItems(table, eventIds.map(itemKey.claim));
  return claims.map((claim) =>
    claim?.log?.S === undefined ? undefined : { log: claim.log.S, sequence: numberIn(claim.sequence) ?? 0 },
  );
}

async function itemsBeside(table: DynamoTable, log: Log, prefix: string): Promise<Item[]> {
  const items: Item[] = [];
  for await (const item of readPartition(table, itemKey.head(log), prefix)) items.push(item);
  return items;
}

function keyOfItem({ pk, sk }: Item): Item {
  return { pk, sk } as Item;
}
