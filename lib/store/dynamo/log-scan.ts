import { ScanCommand } from '@aws-sdk/client-dynamodb';
import { callOptions } from '../../runtime/aws-calls.ts';
import { EVENT_SORT_PREFIX, PARTITION } from '../layout.ts';
import { keyOf, type Log } from '../records.ts';
import { type Item, itemKey, number, numberIn, text, toEventRef } from './items.ts';
import { type DynamoTable, namesIn } from './table.ts';

export const SCAN_TIMEOUT_MS = 20_000;
/** A head has the time of its last writer. AWS refuses a clock that is 15 minutes out, so two differ by 30 at most. */
const MAX_SKEW_MS = 30 * 60_000;

/** Where a scan goes on from. It survives JSON. */
export type ScanCursor = Item;

export interface LogExtent {
  readonly log: Log;
  readonly lastSequence: number;
}

/** The cursor just after a log that `scanLogs` returned. */
export function cursorAfter(log: Log): ScanCursor {
  return keyOf(log) === undefined ? itemKey.event({ log, sequence: 1 }) : itemKey.head(log);
}

/** One page of the table's logs, in no order. It may be empty and still have a cursor. `since` drops most older logs. */
export async function scanLogs(
  { client, tableName }: DynamoTable,
  { cursor, since }: { readonly cursor?: ScanCursor; readonly since?: number },
): Promise<{ logs: LogExtent[]; cursor?: ScanCursor }> {
  const isLog = '#sk = :head OR (begins_with(#pk, :unkeyed) AND begins_with(#sk, :event))';
  const filter = since ? `(${isLog}) AND (#at >= :since OR #deliverAt >= :since)` : isLog;
  const projection = '#pk, #sk, #sequence';
  const command = new ScanCommand({
    TableName: tableName,
    FilterExpression: filter,
    ProjectionExpression: projection,
    ExpressionAttributeNames: namesIn(filter, projection),
    ExpressionAttributeValues: {
      ':head': itemKey.head('').sk as Item[string],
      ':unkeyed': text(PARTITION.unkeyed),
      ':event': text(EVENT_SORT_PREFIX),
      ...(since ? { ':since': number(since - MAX_SKEW_MS) } : {}),
    },
    ConsistentRead: true,
    ExclusiveStartKey: cursor,
  });
  const { Items = [], LastEvaluatedKey } = await client.send(command, callOptions(SCAN_TIMEOUT_MS));
  const logs = Items.map((item) => ({
    log: item.pk?.S ?? '',
    lastSequence: toEventRef(item)?.sequence ?? numberIn(item.sequence) ?? 0,
  }));
  return { logs, cursor: LastEvaluatedKey };
}
