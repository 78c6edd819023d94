import { QueryCommand, ScanCommand } from '@aws-sdk/client-dynamodb';
import { callOptions } from '../../runtime/aws-calls.ts';
import { TABLE } from '../layout.ts';
import type { IndexStore } from '../store.ts';
import { FORMAT, formatTime, type Item, itemKey, listName, number, numberIn, text, toIndexEntry } from './items.ts';
import { type DynamoTable, getItem, namesIn, updateItem } from './table.ts';

/** A page is 1 MB, or about 8,000 entries. */
const MAX_SCANNED_PAGES = 3;

/** The shard of the index that an item is in, or 0. */
export function shardIn({ list }: Item): number {
  return Number(list?.S?.slice(list.S.indexOf('#') + 1)) || 0;
}

/** How many shards writers have put pending work in, as far as a bounded scan of the index shows. */
export async function countShardsInUse({ client, tableName }: DynamoTable): Promise<number> {
  let count = 0;
  let cursor: Item | undefined;
  for (let pages = 0; pages === 0 || (cursor && pages < MAX_SCANNED_PAGES); pages++) {
    const command = new ScanCommand({ TableName: tableName, IndexName: TABLE.index.name, ExclusiveStartKey: cursor });
    const { Items = [], LastEvaluatedKey } = await client.send(command, callOptions());
    for (const item of Items) count = Math.max(count, shardIn(item) + 1);
    cursor = LastEvaluatedKey;
  }
  return count;
}

export function dynamoIndex(table: DynamoTable): IndexStore {
  const readSweep: IndexStore['readSweep'] = async () => {
    const item = await getItem(table, itemKey.sweeper());
    return { shards: Math.max(table.shards, numberIn(item?.shards) ?? 0), sweptAt: numberIn(item?.sweptAt) };
  };

  return {
    readSweep,

    async readIndex({ list, shard, since, until, limit, cursor }) {
      if (since !== undefined && until !== undefined && since > until) return { entries: [] };
      const condition = '#list = :list AND #due BETWEEN :first AND :beyond';
      const command = new QueryCommand({
        TableName: table.tableName,
        IndexName: TABLE.index.name,
        KeyConditionExpression: condition,
        ExpressionAttributeNames: namesIn(condition),
        ExpressionAttributeValues: {
          ':list': text(listName(list, shard)),
          // `due` goes on after its time, so it sorts just beyond that time alone.
          ':first': text(formatTime(since ?? 0)),
          ':beyond': text(until === undefined ? '~' : formatTime(until + 1)),
        },
        Limit: limit,
        ExclusiveStartKey: cursor as Item | undefined,
      });
      const { Items = [], LastEvaluatedKey } = await table.client.send(command, callOptions());
      return { entries: Items.map(toIndexEntry), cursor: LastEvaluatedKey };
    },

    async recordSweep(now) {
      const { shards } = await readSweep();
      await updateItem(table, itemKey.sweeper(), {
        set: { v: FORMAT, shards: number(shards), sweptAt: number(now) },
        condition: 'attribute_not_exists(#shards) OR #shards <= :new_shards',
      });
      return shards;
    },
  };
}
