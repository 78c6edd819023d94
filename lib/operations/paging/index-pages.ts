import type { IndexEntry, IndexList } from '../../store/records.ts';
import type { Site } from '../target/open-outbox.ts';

/** Few enough that the events of one page, at their largest, can be read at once. */
export const INDEX_PAGE_SIZE = 50;

/** The whole of one list, a shard at a time. */
export async function* indexPages(
  { store }: Site,
  list: IndexList,
  limit = INDEX_PAGE_SIZE,
): AsyncGenerator<IndexEntry[]> {
  const { shards } = await store.readSweep();
  for (let shard = 0; shard < shards; shard++) {
    let cursor: unknown;
    do {
      const page = await store.readIndex({ list, shard, limit, cursor });
      if (page.entries.length > 0) yield page.entries;
      cursor = page.cursor;
    } while (cursor !== undefined);
  }
}
