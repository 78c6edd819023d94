import type { Head, IdempotencyRecord } from '../commit.ts';
import type { EventRef, IndexEntry, IndexList, Log, PayloadClaim, StoredEvent } from '../records.ts';
import type { CatchUpRecord, ConsumerFailure, Missed, Position, SubscriptionRecord } from '../subscriptions/records.ts';

export interface ListedEntry extends IndexEntry {
  readonly list: IndexList;
  readonly shard: number;
}

export interface MemoryPosition extends Position {
  readonly replay?: string;
  readonly expiresAt?: number;
}

/** What an in-memory store holds. Values are replaced and never changed, so a reader may keep them. */
export interface MemoryTable {
  readonly shards: number;
  /** Each log's events by sequence, in order. Nothing expires unless a test deletes it. */
  readonly logs: Map<Log, Map<number, StoredEvent>>;
  /** Events by `refId`, and claims by their event's id. */
  readonly index: Map<string, ListedEntry>;
  readonly heads: Map<Log, Head>;
  readonly idempotency: Map<string, IdempotencyRecord>;
  readonly claims: Map<string, PayloadClaim>;
  /** These two by `positionId`. */
  readonly positions: Map<string, MemoryPosition>;
  readonly failures: Map<string, ConsumerFailure>;
  readonly subscriptions: Map<string, SubscriptionRecord>;
  readonly catchUps: Map<string, CatchUpRecord>;
  /** By `missedId`. */
  readonly missed: Map<string, Missed & { readonly subscription: string }>;
  /** Those of the commits that were applied. */
  readonly tokens: Set<string>;
  sweptAt?: number;
}

export const refId = ({ log, sequence }: EventRef): string => `${sequence} ${log}`;
export const positionId = (subscription: string, log: Log): string => `${subscription}#${log}`;
export const missedId = (subscription: string, { log, from }: Missed): string => `${from} ${subscription}#${log}`;

export function memoryTable(shards: number): MemoryTable {
  return {
    shards,
    logs: new Map(),
    index: new Map(),
    heads: new Map(),
    idempotency: new Map(),
    claims: new Map(),
    positions: new Map(),
    failures: new Map(),
    subscriptions: new Map(),
    catchUps: new Map(),
    missed: new Map(),
    tokens: new Set(),
  };
}
