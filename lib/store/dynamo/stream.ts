import {
  DescribeStreamCommand,
  type DynamoDBStreamsClient,
  GetRecordsCommand,
  GetShardIteratorCommand,
  type Shard,
} from '@aws-sdk/client-dynamodb-streams';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { StoredEvent } from '../records.ts';
import { type Item, toEventRef, toStoredEvent } from './items.ts';

/** A closed shard's children may be listed a little after it ends, so this many reads look for them. */
const READS_FOR_CHILDREN = 30;

/** Starts at the end of the table's stream. Each call of the result gives the events committed since the last. */
export async function followStream(
  client: DynamoDBStreamsClient,
  StreamArn: string,
): Promise<() => Promise<StoredEvent[]>> {
  const known = new Set<string | undefined>();
  const iterators = new Map<Shard, string>();
  let awaited = 0;

  const openNewShards = async (ShardIteratorType: 'LATEST' | 'TRIM_HORIZON'): Promise<void> => {
    for (const shard of await listShards(client, StreamArn)) {
      const { ShardId, SequenceNumberRange } = shard;
      if (known.has(ShardId)) continue;
      known.add(ShardId);
      if (ShardIteratorType === 'LATEST' && SequenceNumberRange?.EndingSequenceNumber) continue;
      const command = new GetShardIteratorCommand({ StreamArn, ShardId, ShardIteratorType });
      const { ShardIterator } = await client.send(command, callOptions());
      if (ShardIterator) iterators.set(shard, ShardIterator);
    }
  };

  const readShard = async ([shard, ShardIterator]: [Shard, string]): Promise<StoredEvent[]> => {
    const { Records = [], NextShardIterator } = await client.send(
      new GetRecordsCommand({ ShardIterator }),
      callOptions(),
    );
    if (NextShardIterator) iterators.set(shard, NextShardIterator);
    else {
      iterators.delete(shard);
      awaited = READS_FOR_CHILDREN;
    }
    return Records.flatMap(({ eventName, dynamodb }) => {
      const item = (dynamodb?.NewImage ?? {}) as Item;
      const ref = eventName === 'INSERT' ? toEventRef(item) : undefined;
      return ref ? [toStoredEvent(item, ref)] : [];
    });
  };

  await openNewShards('LATEST');
  return async () => {
    if (awaited-- > 0 || iterators.size === 0) await openNewShards('TRIM_HORIZON');
    return (await Promise.all([...iterators].map(readShard))).flat();
  };
}

async function listShards(client: DynamoDBStreamsClient, StreamArn: string): Promise<Shard[]> {
  const shards: Shard[] = [];
  let ExclusiveStartShardId: string | undefined;
  do {
    const command = new DescribeStreamCommand({ StreamArn, ExclusiveStartShardId });
    const { StreamDescription } = await client.send(command, callOptions());
    shards.push(...(StreamDescription?.Shards ?? []));
    ExclusiveStartShardId = StreamDescription?.LastEvaluatedShardId;
  } while (ExclusiveStartShardId);
  return shards;
}
