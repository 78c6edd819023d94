import type { Head } from './commit.ts';
import type { Log, StoredEvent } from './records.ts';

/** Leaves room for the keys within DynamoDB's 400 KB for an item. */
export const MAX_SNAPSHOT_BYTES = 350_000;

/** A key's events up to a sequence, folded. */
export interface Snapshot {
  readonly sequence: number;
  /** JSON. */
  readonly state: string;
}

/** A key can have several snapshots. `id` names the way in which one was folded. */
export interface SnapshotStore {
  /** Needs no more rights than reading the log does. */
  readSnapshot(log: Log, id: string): Promise<{ snapshot?: Snapshot; head?: Pick<Head, 'sequence' | 'committedAt'> }>;
  /** Does nothing if there is a later one, or if the last event that was folded has since been erased. */
  saveSnapshot(id: string, last: StoredEvent, state: string): Promise<void>;
}
