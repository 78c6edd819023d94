import type { Head } from '../commit.ts';
import type { Log, StoredEvent } from '../records.ts';

/** Corrects what a key's events say of those before them. Each method says whether it did. */
export interface MarkStore {
  /** Only if the event still has the body that was read. */
  replaceBody(event: StoredEvent, body: string): Promise<boolean>;
  /** Only if the head is still as it was read. */
  replaceMarks(log: Log, from: Head, to: Pick<Head, 'types' | 'times'>): Promise<boolean>;
}
