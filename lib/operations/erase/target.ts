import type { Log, StoredEvent } from '../../store/records.ts';
import type { Connection } from '../../store/store.ts';
import { INDEX_PAGE_SIZE } from '../paging/index-pages.ts';

/** What one erasure is about. An event that is committed while it runs lies beyond `through`, and is left whole. */
export interface Target {
  readonly key: string;
  readonly log: Log;
  readonly through: number;
}

export async function* eventPages({ store }: Connection, { log, through }: Target): AsyncGenerator<StoredEvent[]> {
  for (let from = 1; from <= through; ) {
    const page = await store.readLog(log, { from, to: through, limit: INDEX_PAGE_SIZE });
    if (page.length > 0) yield page;
    from = (page.at(-1)?.sequence ?? through) + 1;
  }
}
