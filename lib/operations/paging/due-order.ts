import type { IndexEntry, IndexList } from '../../store/records.ts';
import { invalid } from '../target/find-outbox.ts';
import type { Site } from '../target/open-outbox.ts';
import { inTurns } from './in-turns.ts';

/** An entry's place in one list of the index. */
export type Rank = Pick<IndexEntry, 'dueAt' | 'log'>;

function compare(a: Rank, b: Rank): number {
  return a.dueAt - b.dueAt || Number(a.log > b.log) - Number(a.log < b.log);
}

/** The soonest entries of a list beyond a rank, over all shards. */
export async function soonestIn(
  { store }: Site,
  list: IndexList,
  { after, until, count }: { readonly after?: Rank; readonly until?: number; readonly count: number },
): Promise<IndexEntry[]> {
  const ofShard = async (shard: number): Promise<IndexEntry[]> => {
    let soonest: IndexEntry[] = [];
    for (let cursor: unknown; ; ) {
      const page = await store.readIndex({
        list,
        shard,
        since: after?.dueAt,
        until,
        limit: count + 1,
        cursor,
      });
      const beyond = page.entries.filter((entry) => !after || compare(entry, after) > 0);
      soonest = [...soonest, ...beyond].sort(compare).slice(0, count);
      cursor = page.cursor;
      // Entries that are due at one moment come in no order, so all of them must be seen.
      const isPast = (page.entries.at(-1)?.dueAt ?? 0) > (soonest[count - 1]?.dueAt ?? Infinity);
      if (cursor === undefined || isPast) return soonest;
    }
  };
  const { shards } = await store.readSweep();
  const found = await inTurns(
    Array.from({ length: shards }, (_, shard) => shard),
    ofShard,
  );
  return found.flat().sort(compare).slice(0, count);
}

export function encodeRank({ dueAt, log }: Rank): string {
  return Buffer.from(`${dueAt} ${log}.`).toString('base64url');
}

export function decodeRank(cursor: string): Rank {
  const [, dueAt, log] = /^(\d{1,14}) (.+)\.$/s.exec(Buffer.from(String(cursor), 'base64url').toString()) ?? [];
  if (log === undefined) throw invalid('That is not a cursor. Give the whole of the one that the page before printed.');
  return { dueAt: Number(dueAt), log };
}
