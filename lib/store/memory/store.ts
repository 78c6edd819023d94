import type { Commit } from '../commit.ts';
import { DEFAULT_INDEX_SHARDS, PAYLOAD_PREFIX } from '../layout.ts';
import type { IndexEntry } from '../records.ts';
import type { ClaimStore, IndexStore, PayloadStore, Store } from '../store.ts';
import { memoryCommits, putClaim } from './commits.ts';
import { memoryEvents } from './events.ts';
import { memoryPositions } from './positions.ts';
import { memoryRelayRecords } from './relay-records.ts';
import { memorySnapshots } from './snapshots.ts';
import { type MemoryTable, memoryTable, refId } from './table.ts';

export interface MemoryStoreOptions {
  readonly shards?: number;
  /** Hears once of each commit that is applied. The user's own writes are in it, and are not evaluated. */
  readonly onCommit?: (commit: Commit) => void;
}

export interface MemoryStore extends Store {
  readonly table: MemoryTable;
}

/** A store that needs no AWS and never fails. It passes the same contract tests as the DynamoDB store. */
export function memoryStore({ shards = DEFAULT_INDEX_SHARDS, onCommit }: MemoryStoreOptions = {}): MemoryStore {
  const table = memoryTable(shards);
  return {
    table,
    ...memoryEvents(table),
    ...memoryIndex(table),
    ...memoryRelayRecords(),
    ...memoryCommits(table, onCommit),
    ...memoryClaims(table),
    ...memorySnapshots(table),
    ...memoryPositions(table),
  };
}

export function memoryPayloads(): PayloadStore & { readonly objects: Map<string, Uint8Array> } {
  const objects = new Map<string, Uint8Array>();
  return {
    objects,
    addressOf: (eventId) => `s3://memory/${PAYLOAD_PREFIX}${eventId}`,
    put: async (address, bytes) => void objects.set(address, bytes),
    delete: async (address) => void objects.delete(address),
    async get(address) {
      const bytes = objects.get(address);
      if (!bytes) throw Object.assign(new Error(`There is no object at ${address}.`), { name: 'NoSuchKey' });
      return bytes;
    },
  };
}

function inIndexOrder(a: IndexEntry, b: IndexEntry): number {
  return (
    a.dueAt - b.dueAt || a.waitingSince - b.waitingSince || Number(refId(a) > refId(b)) - Number(refId(a) < refId(b))
  );
}

function memoryIndex(table: MemoryTable): IndexStore {
  return {
    readSweep: async () => ({ shards: table.shards, sweptAt: table.sweptAt }),

    async recordSweep(now) {
      table.sweptAt = now;
      return table.shards;
    },

    async readIndex({ list, shard, since = -Infinity, until = Infinity, limit, cursor }) {
      const entries = [...table.index.values()]
        .filter((entry) => entry.list === list && entry.shard === shard && entry.dueAt >= since && entry.dueAt <= until)
        .filter((entry) => cursor === undefined || inIndexOrder(entry, cursor as IndexEntry) > 0)
        .sort(inIndexOrder)
        .slice(0, limit)
        .map(({ log, sequence, dueAt, waitingSince }) => ({ log, sequence, dueAt, waitingSince }));
      return { entries, cursor: entries[limit - 1] };
    },
  };
}

function memoryClaims(table: MemoryTable): ClaimStore {
  return {
    async createClaim(eventId, dueAt) {
      if (!table.claims.has(eventId)) putClaim(table, eventId, { state: 'uploading', dueAt });
    },

    readClaim: async (eventId) => table.claims.get(eventId),

    async moveClaim(eventId, from, to, dueAt) {
      const claim = table.claims.get(eventId);
      if (claim?.state !== from) return false;
      putClaim(table, eventId, { ...claim, state: to, dueAt });
      return true;
    },

    async deleteClaim(eventId) {
      table.claims.delete(eventId);
      table.index.delete(eventId);
    },
  };
}
