import { QueryCommand, ScanCommand } from '@aws-sdk/client-dynamodb';
import { toWireJson } from '../../events/cloud-event.ts';
import { callOptions } from '../../runtime/aws-calls.ts';
import { EVENT_SORT_PREFIX, LOOKUP_INDEXES, type LookupField } from '../layout.ts';
import type { EventRef } from '../records.ts';
import { type Item, text, toEventRef } from './items.ts';
import { SCAN_TIMEOUT_MS } from './log-scan.ts';
import { lookupKey } from './lookup-keys.ts';
import { type DynamoTable, namesIn } from './table.ts';

/** DynamoDB also ends a page at 1 MB. */
const PAGE_ITEMS = 1000;
const WIRE_NAMES = { id: 'id', correlationId: 'correlationid' } as const;

export interface Sought {
  readonly field: LookupField;
  readonly value: string;
}

/** Its events are only candidates: the sought text may stand in an event's data. */
export interface SearchPage {
  readonly candidates: readonly EventRef[];
  readonly itemsRead: number;
  /** Where the next page begins. It survives JSON. */
  readonly cursor?: Item;
}

export async function scanForEvents(table: DynamoTable, { field, value }: Sought, cursor?: Item): Promise<SearchPage> {
  const [filter, projection] = ['begins_with(#sk, :event) AND contains(#body, :sought)', '#pk, #sk'];
  const command = new ScanCommand({
    TableName: table.tableName,
    FilterExpression: filter,
    ProjectionExpression: projection,
    ExpressionAttributeNames: namesIn(filter, projection),
    ExpressionAttributeValues: {
      ':event': text(EVENT_SORT_PREFIX),
      ':sought': text(`"${WIRE_NAMES[field]}":${toWireJson(value)}`),
    },
    Limit: PAGE_ITEMS,
    ExclusiveStartKey: cursor,
  });
  return toPage(await table.client.send(command, callOptions(SCAN_TIMEOUT_MS)));
}

export async function queryForEvents(table: DynamoTable, { field, value }: Sought, cursor?: Item): Promise<SearchPage> {
  const { name, partitionKey } = LOOKUP_INDEXES[field];
  const condition = `#${partitionKey} = :sought`;
  const command = new QueryCommand({
    TableName: table.tableName,
    IndexName: name,
    KeyConditionExpression: condition,
    ExpressionAttributeNames: namesIn(condition),
    ExpressionAttributeValues: { ':sought': lookupKey(value) },
    Limit: PAGE_ITEMS,
    ExclusiveStartKey: cursor,
  });
  return toPage(await table.client.send(command, callOptions()));
}

function toPage(answer: { Items?: Item[]; ScannedCount?: number; LastEvaluatedKey?: Item }): SearchPage {
  const { Items = [], ScannedCount = 0, LastEvaluatedKey } = answer;
  const candidates = Items.flatMap((item) => toEventRef(item) ?? []);
  return { candidates, itemsRead: ScannedCount, cursor: LastEvaluatedKey };
}
