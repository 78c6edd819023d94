import {
  type AttributeValue,
  BatchGetItemCommand,
  type DynamoDBClient,
  GetItemCommand,
  type Update,
  UpdateItemCommand,
} from '@aws-sdk/client-dynamodb';
import { callOptions } from '../../runtime/aws-calls.ts';
import { backoffMs, type Clock, sleep } from '../../runtime/clock.ts';
import type { Item } from './items.ts';

export const MAX_KEYS_PER_READ = 100;
const MAX_TRIES = 6;

/** The outbox's table, and how to reach it. */
export interface DynamoTable {
  readonly client: Pick<DynamoDBClient, 'send'>;
  readonly tableName: string;
  readonly shards: number;
  readonly clock: Clock;
  /** Whether events are written with the keys of the look-up indexes. */
  readonly lookup?: boolean;
}

/** Waits before the next try of something that DynamoDB did only in part. False when the tries are used up. */
export async function pauseToRetry({ clock }: DynamoTable, tries: number): Promise<boolean> {
  if (tries >= MAX_TRIES) return false;
  await sleep(clock, backoffMs(clock, tries, 25, 400));
  return true;
}

/** Every `#name` in an expression stands for the attribute of that name, since many are reserved words. */
export function namesIn(...expressions: (string | undefined)[]): Record<string, string> {
  return Object.fromEntries((expressions.join(' ').match(/#\w+/g) ?? []).map((name) => [name, name.slice(1)]));
}

export async function getItem({ client, tableName }: DynamoTable, key: Item): Promise<Item | undefined> {
  const command = new GetItemCommand({ TableName: tableName, Key: key, ConsistentRead: true });
  return (await client.send(command, callOptions())).Item;
}

const identify = ({ pk, sk }: Item): string => `${sk?.S} ${pk?.S}`;

/** Throws unless every key was read: a key that was not must never pass for an absent item. */
export async function getItems(
  table: DynamoTable,
  keys: readonly Item[],
  attributes?: readonly string[],
): Promise<(Item | undefined)[]> {
  const { client, tableName } = table;
  const projection = attributes?.map((name) => `#${name}`).join(',');
  const shape = projection && { ProjectionExpression: projection, ExpressionAttributeNames: namesIn(projection) };
  const ids = keys.map(identify);
  const unique = [...new Map(keys.map((key, index) => [ids[index], key])).values()];
  const found = new Map<string, Item>();

  for (let start = 0; start < unique.length; start += MAX_KEYS_PER_READ) {
    let unread = unique.slice(start, start + MAX_KEYS_PER_READ);
    for (let tries = 1; unread.length > 0; ) {
      const RequestItems = { [tableName]: { Keys: unread, ConsistentRead: true, ...shape } };
      const response = await client.send(new BatchGetItemCommand({ RequestItems }), callOptions());
      // One table was asked for, and the answer may name it by name or by ARN.
      for (const item of Object.values(response.Responses ?? {}).flat()) found.set(identify(item), item);
      const left = Object.values(response.UnprocessedKeys ?? {}).flatMap(({ Keys }) => Keys ?? []);
      if (left.length === unread.length) tries++;
      if (left.length > 0 && !(await pauseToRetry(table, tries))) {
        throw new Error(`DynamoDB left ${left.length} keys of ${tableName} unread, as it does when it throttles.`);
      }
      unread = left;
    }
  }
  return ids.map((id) => found.get(id));
}

export interface Change {
  /** An attribute that is `undefined` here is left as it is. */
  readonly set: Readonly<Record<string, AttributeValue | undefined>>;
  readonly remove?: readonly string[];
  /** Members for sets. */
  readonly add?: Item;
  readonly condition?: string;
  /** The values that the condition names. */
  readonly values?: Item;
}

export function toUpdate(
  { tableName }: DynamoTable,
  key: Item,
  { set, remove, add = {}, condition, values }: Change,
): Update {
  const given = Object.entries(set).filter((entry): entry is [string, AttributeValue] => entry[1] !== undefined);
  const removal = remove?.length ? ` REMOVE ${remove.map((name) => `#${name}`).join(', ')}` : '';
  const added = Object.keys(add).map((name) => `#${name} :new_${name}`);
  const addition = added.length > 0 ? ` ADD ${added.join(', ')}` : '';
  const update = `SET ${given.map(([name]) => `#${name} = :new_${name}`).join(', ')}${removal}${addition}`;
  return {
    TableName: tableName,
    Key: key,
    UpdateExpression: update,
    ConditionExpression: condition,
    ExpressionAttributeNames: namesIn(update, condition),
    ExpressionAttributeValues: {
      ...Object.fromEntries([...given, ...Object.entries(add)].map(([name, value]) => [`:new_${name}`, value])),
      ...values,
    },
  };
}

/** False when the condition fails. The SDK does not retry a write that meets a transaction, so this does. */
export async function updateItem(table: DynamoTable, key: Item, change: Change): Promise<boolean> {
  for (let tries = 1; ; tries++) {
    try {
      await table.client.send(new UpdateItemCommand(toUpdate(table, key, change)), callOptions());
      return true;
    } catch (error) {
      const { name } = error as Error;
      if (name === 'ConditionalCheckFailedException') return false;
      if (name !== 'TransactionConflictException' || !(await pauseToRetry(table, tries))) throw error;
    }
  }
}
