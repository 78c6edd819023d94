import type { Clock } from '../runtime/clock.ts';
import type { Commit, CommitOutcome, Head, IdempotencyRecord } from './commit.ts';
import type { DynamoTable } from './dynamo/table.ts';
import type {
  Attempts,
  EventRef,
  EventStatus,
  IndexEntry,
  IndexList,
  Log,
  PayloadClaim,
  Publication,
  StoredEvent,
} from './records.ts';
import type { RelayStore } from './relay-records.ts';
import type { SnapshotStore } from './snapshots.ts';
import type { PositionStore } from './subscriptions/position-store.ts';

/** Reads are strongly consistent, except that of the index. Results line up with the arguments. */
export interface EventStore {
  /** With `stateOnly` the answer is cheaper to decode, and its other attributes must not be used. */
  readStatuses(refs: readonly EventRef[], options?: { stateOnly: true }): Promise<(EventStatus | undefined)[]>;
  readEvents(refs: readonly EventRef[]): Promise<(StoredEvent | undefined)[]>;
  /** In order. A page may be short, and is empty only when nothing is in range. */
  readLog(log: Log, range: { from: number; to?: number; limit: number }): Promise<StoredEvent[]>;
  /**
   * False for an event that could not be marked, and a throw if none could. One that is skipped or gone is left so, and
   * counts as marked.
   */
  markPublished(publications: readonly Publication[]): Promise<boolean[]>;
  /** These three change only a pending event, and say whether they did. */
  markFailed(event: EventStatus, attempts: Attempts, dueAt: number): Promise<boolean>;
  markDead(event: EventStatus, attempts: Attempts, now: number): Promise<boolean>;
  reschedule(event: EventRef & Pick<EventStatus, 'committedAt' | 'deliverAt'>, dueAt: number): Promise<boolean>;
  /** These two change only a dead event, and say whether they did. */
  redrive(event: EventStatus, now: number): Promise<boolean>;
  skip(event: EventStatus, skip: { reason: string; now: number; expiresAt?: number }): Promise<boolean>;
}

export interface IndexStore {
  /** Entries by due time, from `since` to `until`, both included. The index lags, so an entry is only a hint. */
  readIndex(query: {
    list: IndexList;
    shard: number;
    since?: number;
    until?: number;
    limit: number;
    cursor?: unknown;
  }): Promise<{ entries: IndexEntry[]; cursor?: unknown }>;
  /** Notes a sweep, and returns the most shards that were ever configured: lowering the count strands nothing. */
  recordSweep(now: number): Promise<number>;
  readSweep(): Promise<{ shards: number; sweptAt?: number }>;
}

export interface CommitStore {
  readHeads(logs: readonly Log[]): Promise<(Head | undefined)[]>;
  readIdempotency(id: string): Promise<IdempotencyRecord | undefined>;
  /** Throws only where sending the commit again could not help. */
  commit(commit: Commit): Promise<CommitOutcome>;
}

export interface ClaimStore {
  createClaim(eventId: string, dueAt: number): Promise<void>;
  readClaim(eventId: string): Promise<PayloadClaim | undefined>;
  /** False when the claim is not in the state `from`. */
  moveClaim(eventId: string, from: PayloadClaim['state'], to: PayloadClaim['state'], dueAt: number): Promise<boolean>;
  deleteClaim(eventId: string): Promise<void>;
}

export interface Store
  extends EventStore,
    IndexStore,
    RelayStore,
    CommitStore,
    ClaimStore,
    SnapshotStore,
    PositionStore {}

/** Holds the data of events that are too large to travel. */
export interface PayloadStore {
  /** The `dataref` for an event's data. Undefined when there is nowhere to put any. */
  addressOf(eventId: string): string | undefined;
  put(address: string, bytes: Uint8Array, contentType: string): Promise<void>;
  get(address: string): Promise<Uint8Array>;
  delete(address: string): Promise<void>;
}

/** Everything outside the process that the writer, the relay and consumers touch, brokers apart. */
export interface Connection {
  readonly store: Store;
  /** For a feature whose items stay out of `Store`. Absent in memory. */
  readonly table?: DynamoTable;
  readonly payloads: PayloadStore;
  readonly clock: Clock;
  /** Names the table's log. */
  readonly origin: string;
}
