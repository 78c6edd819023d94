import type { Commit, CommitOutcome, Write } from '../commit.ts';
import { type Item, toIndexEntry } from '../dynamo/items.ts';
import { shardIn } from '../dynamo/work-index.ts';
import { hasMoved } from '../memory/positions.ts';
import type { MemoryStore } from '../memory/store.ts';
import type { IndexList } from '../records.ts';
import type { InstanceTable } from './instances.ts';

/** No real table can have this name. */
const TABLE_NAME = '(instances)';

export function isInstanceWrite({ tableName }: Write): boolean {
  return tableName === TABLE_NAME;
}

export interface MemoryInstances extends InstanceTable {
  /** By partition key. */
  readonly items: Map<string, Item>;
}

/** Instances in memory, and the store with a `commit` that holds their writes to their conditions. */
export function withInstances(memory: MemoryStore): { store: MemoryStore; instances: MemoryInstances } {
  const { table } = memory;
  const items = new Map<string, Item>();
  const idOf = (key: Item | undefined): string => key?.pk?.S ?? '';

  const isStale = ({ request: { Put, ConditionCheck } }: Write): boolean =>
    items.get(idOf(Put?.Item ?? ConditionCheck?.Key))?.revision?.S !==
    (Put ?? ConditionCheck)?.ExpressionAttributeValues?.[':read']?.S;

  const put = (item: Item): void => {
    const list = item.list?.S?.split('#')[0] as IndexList;
    items.set(idOf(item), item);
    table.index.set(idOf(item), { ...toIndexEntry(item), list, shard: shardIn(item) });
  };

  const commit = async (request: Commit): Promise<CommitOutcome> => {
    const { token, position } = request;
    if (table.tokens.has(token) || (position && hasMoved(table, position))) return memory.commit(request);
    const own = request.writes.filter(isInstanceWrite);
    const stale = own.find(isStale);
    if (stale) return { status: 'condition-failed', write: stale };
    // Nothing is awaited until both halves are applied.
    const outcome = memory.commit(request);
    if (table.tokens.has(token)) for (const { Put } of own.map((write) => write.request)) if (Put?.Item) put(Put.Item);
    return outcome;
  };

  return {
    store: { ...memory, commit },
    instances: { tableName: TABLE_NAME, shards: table.shards, items, getItem: async (key) => items.get(idOf(key)) },
  };
}
