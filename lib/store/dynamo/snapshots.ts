import { type ConditionCheck, QueryCommand, TransactWriteItemsCommand } from '@aws-sdk/client-dynamodb';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { Log } from '../records.ts';
import type { SnapshotStore } from '../snapshots.ts';
import { FORMAT, type Item, itemKey, number, numberIn, text } from './items.ts';
import { type DynamoTable, namesIn } from './table.ts';

/** A snapshot lies beside its key's events, under a sort key that starts with this. */
export const SNAPSHOT_SORT_PREFIX = 'snapshot#';

const snapshotKey = (log: Log, id: string): Item => ({ pk: text(log), sk: text(SNAPSHOT_SORT_PREFIX + id) });

export function dynamoSnapshots(table: DynamoTable): SnapshotStore {
  const { client, tableName: TableName } = table;
  const guard = (condition: string, values: Item): Guard => ({
    TableName,
    ConditionExpression: condition,
    ExpressionAttributeNames: namesIn(condition),
    ExpressionAttributeValues: values,
  });

  return {
    async readSnapshot(log, id) {
      const [item, head] = await Promise.all(
        [snapshotKey(log, id), itemKey.head(log)].map((key) => queryItem(table, key)),
      );
      const [sequence, state] = [numberIn(item?.sequence), item?.folded?.S];
      return {
        snapshot: sequence === undefined || state === undefined ? undefined : { sequence, state },
        head: head && { sequence: numberIn(head.sequence) ?? 0, committedAt: numberIn(head.at) ?? 0 },
      };
    },

    async saveSnapshot(id, last, state) {
      const sequence = number(last.sequence);
      const Item = { ...snapshotKey(last.log, id), v: FORMAT, sequence, folded: text(state) };
      const TransactItems = [
        { Put: { Item, ...guard('attribute_not_exists(#sequence) OR #sequence <= :to', { ':to': sequence }) } },
        { ConditionCheck: { Key: itemKey.event(last), ...guard('#body = :body', { ':body': text(last.body ?? '') }) } },
      ];
      try {
        await client.send(new TransactWriteItemsCommand({ TransactItems }), callOptions());
      } catch (error) {
        if ((error as Error).name !== 'TransactionCanceledException') throw error;
      }
    },
  };
}

type Guard = Omit<ConditionCheck, 'Key'>;

/** `grantRead` allows Query, and not GetItem. */
async function queryItem({ client, tableName }: DynamoTable, { pk, sk }: Item): Promise<Item | undefined> {
  const command = new QueryCommand({
    TableName: tableName,
    KeyConditionExpression: 'pk = :pk AND sk = :sk',
    ExpressionAttributeValues: { ':pk': pk, ':sk': sk } as Item,
    ConsistentRead: true,
  });
  return (await client.send(command, callOptions())).Items?.[0];
}
