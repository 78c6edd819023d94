import { QueryCommand } from '@aws-sdk/client-dynamodb';
import { callOptions } from '../../../runtime/aws-calls.ts';
import { type Item, text } from '../items.ts';
import type { DynamoTable } from '../table.ts';

/** The items that share a key's partition, or those of them whose sort key has a prefix. */
export async function* readPartition(table: DynamoTable, { pk }: Item, prefix?: string): AsyncGenerator<Item> {
  let cursor: Item | undefined;
  do {
    const command = new QueryCommand({
      TableName: table.tableName,
      KeyConditionExpression: `pk = :partition${prefix ? ' AND begins_with(sk, :prefix)' : ''}`,
      ExpressionAttributeValues: { ':partition': pk as Item[string], ...(prefix && { ':prefix': text(prefix) }) },
      ConsistentRead: true,
      ExclusiveStartKey: cursor,
    });
    const page = await table.client.send(command, callOptions());
    yield* page.Items ?? [];
    cursor = page.LastEvaluatedKey;
  } while (cursor);
}
