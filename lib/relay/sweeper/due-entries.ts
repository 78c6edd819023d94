import type { IndexEntry, IndexList } from '../../store/records.ts';
import type { Run } from '../invocation/shared-calls.ts';

const SHARDS_AT_ONCE = 8;

/** All shards from a random one on, for a run that ends before it has seen them all. */
export function inRandomTurn({ clock }: Run, shards: number): number[] {
  const offset = Math.floor(clock.random() * shards);
  return Array.from({ length: shards }, (_, index) => (index + offset) % shards);
}

/** Pages of the index, taken from each shard in turn so that a backlog or an error in one cannot hold up the others. */
export async function* dueEntries(
  { connection: { store }, clock, stopAt, onError }: Run,
  lists: readonly IndexList[],
  { shards, until, pageSize }: { shards: readonly number[]; until: number; pageSize: number },
): AsyncGenerator<IndexEntry[]> {
  const queue = shards.flatMap((shard) => lists.map((list) => ({ list, shard, cursor: undefined as unknown })));

  const unread = (error: unknown): { entries: IndexEntry[]; cursor?: undefined } => {
    onError(error);
    return { entries: [] };
  };

  while (queue.length > 0 && clock.now() < stopAt) {
    const turn = queue.splice(0, SHARDS_AT_ONCE);
    const pages = await Promise.all(
      turn.map((place) => store.readIndex({ ...place, until, limit: pageSize }).catch(unread)),
    );
    for (const [index, { entries, cursor }] of pages.entries()) {
      const place = turn[index];
      if (place && cursor !== undefined) queue.push({ ...place, cursor });
      if (entries.length > 0 && clock.now() < stopAt) yield entries;
    }
  }
}
