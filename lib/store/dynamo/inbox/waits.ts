import { QueryCommand, TransactWriteItemsCommand } from '@aws-sdk/client-dynamodb';
import { formatSequence } from '../../../events/cloud-event.ts';
import { callOptions } from '../../../runtime/aws-calls.ts';
import type { KeyRef, Release, Waiter, WaitStore } from '../../inbox/wait-store.ts';
import { PARTITION, TABLE } from '../../layout.ts';
import { FORMAT, type Item, itemKey, number, numberIn, text } from '../items.ts';
import { readPartition } from '../subscriptions/partition.ts';
import { type DynamoTable, getItem, namesIn, updateItem } from '../table.ts';
import {
  amendmentActions,
  positionKey,
  RELEASE_SORT_PREFIX,
  WAITER_SORT_PREFIX,
  WAITING_LISTS,
  waiterKey,
} from './amendments.ts';

const KEYS_PER_PAGE = 200;
const WATCHER_KEY = { pk: text(`${PARTITION.sweeper}watcher`), sk: text('watcher') };

export function dynamoWaits(table: DynamoTable): WaitStore {
  const { client, tableName: TableName } = table;
  return {
    async readWaiters(key, { from, limit }) {
      const command = new QueryCommand({
        ...{ TableName, ConsistentRead: true, Limit: limit },
        KeyConditionExpression: 'pk = :partition AND sk BETWEEN :first AND :last',
        ExpressionAttributeValues: {
          ':partition': positionKey(key).pk as Item[string],
          ':first': text(WAITER_SORT_PREFIX + formatSequence(from)),
          ':last': text(`${WAITER_SORT_PREFIX}~`),
        },
      });
      return ((await client.send(command, callOptions())).Items ?? []).map(toWaiter);
    },

    async readWaiter(key, event) {
      const item = await getItem(table, waiterKey(key, event));
      return item && toWaiter(item);
    },

    async amend(key, amendment) {
      const TransactItems = amendmentActions(table, key, amendment);
      try {
        await client.send(new TransactWriteItemsCommand({ TransactItems }), callOptions());
        return true;
      } catch (error) {
        const { CancellationReasons } = error as { CancellationReasons?: { Code?: string }[] };
        if (CancellationReasons?.every(({ Code }) => Code !== 'ValidationError')) return false;
        throw error;
      }
    },

    async listKeys(cursor) {
      const { shard = 0, after } = (cursor ?? {}) as { shard?: number; after?: Item };
      const command = new QueryCommand({
        ...{ TableName, IndexName: TABLE.index.name, Limit: KEYS_PER_PAGE, ExclusiveStartKey: after },
        KeyConditionExpression: '#list = :list',
        ExpressionAttributeNames: namesIn('#list'),
        ExpressionAttributeValues: { ':list': text(WAITING_LISTS[shard] as string) },
      });
      const { Items = [], LastEvaluatedKey } = await client.send(command, callOptions());
      const next = { shard: LastEvaluatedKey ? shard : shard + 1, after: LastEvaluatedKey };
      return { keys: Items.map(toKeyRef), cursor: next.shard < WAITING_LISTS.length ? next : undefined };
    },

    async readReleases(key) {
      const releases: Release[] = [];
      for await (const { sequence, reason, at } of readPartition(table, positionKey(key), RELEASE_SORT_PREFIX))
        releases.push({ sequence: numberIn(sequence) ?? 0, reason: reason?.S ?? '', releasedAt: numberIn(at) ?? 0 });
      return releases;
    },

    async recordFirstDelivery(subscription, heardAt) {
      const change = { set: { v: FORMAT, heardAt: number(heardAt) }, condition: 'attribute_not_exists(#heardAt)' };
      await updateItem(table, itemKey.subscription(subscription), change);
    },

    async recordWatch(now) {
      await updateItem(table, WATCHER_KEY, { set: { v: FORMAT, at: number(now) } });
    },

    readWatch: async () => numberIn((await getItem(table, WATCHER_KEY))?.at),
  };
}

function toWaiter({ sk, body, at, token }: Item): Waiter {
  const [, sequence, fingerprint = ''] = (sk?.S ?? '').split('#');
  const stored = { body: body?.S ?? '', since: numberIn(at) ?? 0, token: token?.S ?? '' };
  return { sequence: Number(sequence), fingerprint, ...stored };
}

/** No subscription's name holds a `#`. */
function toKeyRef({ pk }: Item): KeyRef {
  const [subscription = '', ...log] = (pk?.S ?? '').slice(PARTITION.subscription.length).split('#');
  return { subscription, log: log.join('#') };
}
