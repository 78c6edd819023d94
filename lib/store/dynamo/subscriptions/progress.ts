import { TransactWriteItemsCommand } from '@aws-sdk/client-dynamodb';
import { formatSequence } from '../../../events/cloud-event.ts';
import { callOptions } from '../../../runtime/aws-calls.ts';
import type { Log } from '../../records.ts';
import type { AdminStore, Progress } from '../../subscriptions/admin-store.ts';
import { FORMAT, type Item, itemKey, number, numberIn, text } from '../items.ts';
import { type DynamoTable, namesIn, pauseToRetry } from '../table.ts';
import { readPartition } from './partition.ts';

const SKIP_SORT_PREFIX = 'skip#';

export async function readProgress(table: DynamoTable, subscription: string, log: Log): Promise<Progress> {
  const [position, failure] = [itemKey.position(subscription, log), itemKey.failure(subscription, log)];
  const items: Item[] = [];
  for await (const item of readPartition(table, position)) items.push(item);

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
  { log, sequence, eventId, reason, skippedAt, fingerprint }: Parameters<AdminStore['recordSkip']>[1],
): Promise<void> {
  const { client, tableName: TableName } = table;
  const Key = itemKey.position(subscription, log);
  const UpdateExpression = `SET #v = :format${fingerprint ? ', #recent = :recent' : ''} ADD #skipped :sequences`;
  const Update = {
    ...{ TableName, Key, UpdateExpression, ExpressionAttributeNames: namesIn(UpdateExpression) },
    ExpressionAttributeValues: {
      ':format': FORMAT,
      ':sequences': { NS: [String(sequence)] },
      ...(fingerprint && { ':recent': text(`${sequence}=${fingerprint}`) }),
    },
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
