import { ScanCommand } from '@aws-sdk/client-dynamodb';
import { parseMarks } from '../../events/type-marks.ts';
import { callOptions } from '../../runtime/aws-calls.ts';
import { EVENT_SORT_PREFIX, PARTITION } from '../layout.ts';
import type { AdminStore } from '../subscriptions/admin-store.ts';
import { type Item, itemKey, number, numberIn, text, toEventRef } from './items.ts';
import { type DynamoTable, namesIn } from './table.ts';

export const SCAN_TIMEOUT_MS = 20_000;
/** A head has the time of its last writer. AWS refuses a clock that is 15 minutes out, so two differ by 30 at most. */
const MAX_SKEW_MS = 30 * 60_000;

export async function scanLogs(
  { client, tableName }: DynamoTable,
  { cursor, since }: Parameters<AdminStore['scanLogs']>[0],
): ReturnType<AdminStore['scanLogs']> {
  const isLog = '#sk = :head OR (begins_with(#pk, :unkeyed) AND begins_with(#sk, :event))';
  const filter = since ? `(${isLog}) AND (#at >= :since OR #deliverAt >= :since)` : isLog;
  const projection = '#pk, #sk, #sequence, #at, #types';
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
    ExclusiveStartKey: cursor as Item | undefined,
  });
  const { Items = [], LastEvaluatedKey } = await client.send(command, callOptions(SCAN_TIMEOUT_MS));
  const logs = Items.map((item) => ({
    log: item.pk?.S ?? '',
    lastSequence: toEventRef(item)?.sequence ?? numberIn(item.sequence) ?? 0,
    lastCommittedAt: numberIn(item.at) ?? 0,
    types: parseMarks(item.types?.S),
    cursor: { pk: item.pk, sk: item.sk },
  }));
  return { logs, cursor: LastEvaluatedKey };
}
