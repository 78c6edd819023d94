import type { IndexStore } from '../store.ts';

/** Counting stops here, to bound what it costs. */
const MAX_COUNTED = 10_000;
const SHARDS_AT_ONCE = 8;

/** An open instance is listed by the time from which it counts as stuck, so this reads those that are and no others. */
export async function countStuckSagas(store: IndexStore, shards: number, now: number): Promise<number> {
  const limit = Math.ceil(MAX_COUNTED / shards);
  let count = 0;
  for (let first = 0; first < shards; first += SHARDS_AT_ONCE) {
    const turn = Array.from({ length: Math.min(SHARDS_AT_ONCE, shards - first) }, (_, index) => first + index);
    const pages = await Promise.all(turn.map((shard) => store.readIndex({ list: 'saga', shard, until: now, limit })));
    for (const { entries } of pages) count += entries.length;
  }
  return count;
}
