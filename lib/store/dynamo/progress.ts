import { QueryCommand, TransactWriteItemsCommand } from '@aws-sdk/client-dynamodb';
import { formatSequence } from '../../events/cloud-event.ts';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { ConsumerFailure, EventRef, Log } from '../records.ts';
import { FORMAT, type Item, itemKey, number, numberIn, text } from './items.ts';
import { type DynamoTable, namesIn, pauseToRetry } from './table.ts';

const SKIP_SORT_PREFIX = 'skip#';

export interface Skip {
  readonly sequence: number;
  readonly eventId: string;
  readonly reason: string;
  readonly skippedAt: number;
}

/** All that is stored about one subscription and one log. */
export interface Progress {
  readonly position?: number;
  /** The last failure, which may since have been overcome. */
  readonly failure?: ConsumerFailure;
  readonly skips: readonly Skip[];
}

export async function readProgress(table: DynamoTable, subscription: string, log: Log): Promise<Progress> {
  const [position, failure] = [itemKey.position(subscription, log), itemKey.failure(subscription, log)];
  const items: Item[] = [];
  let cursor: Item | undefined;
  do {
    const command = new QueryCommand({
      TableName: table.tableName,
      KeyConditionExpression: 'pk = :partition',
      ExpressionAttributeValues: { ':partition': position.pk as Item[string] },
      ConsistentRead: true,
      ExclusiveStartKey: cursor,
    });
    const page = await table.client.send(command, callOptions());
    items.push(...(page.Items ?? []));
    cursor = page.LastEvaluatedKey;
  } while (cursor);

  const find = (key: Item): Item | undefined => items.find(({ sk }) => sk?.S === key.sk?.S);
  const failed = find(failure);
  return {
    position: numberIn(find(position)?.sequence),
    failure: failed && {
      ...eventIn(failed),
      error: failed.error?.S ?? '',
      attempts: numberIn(failed.attempts) ?? 0,
      failedAt: numberIn(failed.at) ?? 0,
    },
    skips: items
      .filter(({ sk }) => sk?.S?.startsWith(SKIP_SORT_PREFIX))
      .map((item) => ({ ...eventIn(item), reason: item.reason?.S ?? '', skippedAt: numberIn(item.at) ?? 0 })),
  };
}

function eventIn(item: Item): { sequence: number; eventId: string } {
  return { sequence: numberIn(item.sequence) ?? 0, eventId: item.eventId?.S ?? '' };
}

/** Tells a subscription to pass over an event, and records why, in one transaction. */
export async function recordSkip(
  table: DynamoTable,
  subscription: string,
  { log, sequence, eventId, reason, skippedAt }: EventRef & Skip,
): Promise<void> {
  const { client, tableName: TableName } = table;
  const Key = itemKey.position(subscription, log);
  const UpdateExpression = 'SET #v = :format ADD #skipped :sequences';
  const Update = {
    ...{ TableName, Key, UpdateExpression, ExpressionAttributeNames: namesIn(UpdateExpression) },
    ExpressionAttributeValues: { ':format': FORMAT, ':sequences': { NS: [String(sequence)] } },
  };
  const record = {
    ...{ ...Key, sk: text(SKIP_SORT_PREFIX + formatSequence(sequence)), v: FORMAT },
    ...{ sequence: number(sequence), eventId: text(eventId), reason: text(reason), at: number(skippedAt) },
  };
  for (let tries = 1; ; tries++) {
    try {
      const TransactItems = [{ Update }, { Put: { TableName, Item: record } }];
      await client.send(new TransactWriteItemsCommand({ TransactItems }), callOptions());
      return;
    } catch (error) {
      // It has no condition, so only a conflict with the consumer or throttling can cancel it.
      if ((error as Error).name !== 'TransactionCanceledException' || !(await pauseToRetry(table, tries))) throw error;
    }
  }
}
