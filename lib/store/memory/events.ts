import { shardOf } from '../dynamo/items.ts';
import {
  type Attempts,
  type EventRef,
  type EventStatus,
  type IndexList,
  LOG_ONLY,
  type StoredEvent,
  waitingSince,
} from '../records.ts';
import type { EventStore } from '../store.ts';
import { type MemoryTable, refId } from './table.ts';

/** Stores an event, and puts it in the given list of the index or in none. */
export function putEvent({ logs, index, shards }: MemoryTable, event: StoredEvent, list?: IndexList): void {
  const { log, sequence, dueAt = 0 } = event;
  logs.set(log, (logs.get(log) ?? new Map()).set(sequence, event));
  const entry = list && { list, shard: shardOf(log, shards), log, sequence, dueAt, waitingSince: waitingSince(event) };
  if (entry) index.set(refId(event), entry);
  else index.delete(refId(event));
}

/** DynamoDB keeps an expiry in whole seconds. */
export function toExpiry(timeMs: number): number {
  return Math.ceil(timeMs / 1000) * 1000;
}

export function memoryEvents(table: MemoryTable): EventStore {
  const find = ({ log, sequence }: EventRef): StoredEvent | undefined => table.logs.get(log)?.get(sequence);
  const change = async (
    ref: EventRef,
    from: EventStatus['state'],
    next: (event: StoredEvent) => Partial<EventStatus>,
  ): Promise<boolean> => {
    const event = find(ref);
    if (event?.state !== from) return false;
    const changed = { ...event, ...next(event), waited: true };
    putEvent(table, changed, changed.state === 'pending' || changed.state === 'dead' ? changed.state : undefined);
    return true;
  };

  return {
    readEvents: async (refs) => refs.map(find),
    readStatuses: async (refs) => refs.map(find).map((event) => event && withoutBody(event)),

    async readLog(log, { from, to = Number.MAX_SAFE_INTEGER, limit }) {
      const events = [...(table.logs.get(log)?.values() ?? [])];
      return events.filter(({ sequence }) => sequence >= from && sequence <= to).slice(0, limit);
    },

    markPublished: async (publications) =>
      publications.map(({ publishedAt, expiresAt, attempts, lastError, logOnly, ...ref }) => {
        const event = find(ref);
        if (!event || event.state === 'skipped') return true;
        const record = { attempts, lastError: lastError ?? event.lastError };
        const state = logOnly
          ? ({ state: 'skipped', skipReason: LOG_ONLY } as const)
          : ({ state: 'published' } as const);
        putEvent(table, { ...event, ...state, ...record, ...settled(event, publishedAt, expiresAt) });
        return true;
      }),

    markFailed: (ref, attempts, dueAt) => change(ref, 'pending', (event) => ({ ...recorded(event, attempts), dueAt })),
    markDead: (ref, attempts, now) =>
      change(ref, 'pending', (event) => ({ state: 'dead', ...recorded(event, attempts), dueAt: now })),
    reschedule: (ref, dueAt) => change(ref, 'pending', () => ({ dueAt })),
    redrive: (ref, now) => change(ref, 'dead', () => ({ state: 'pending', attempts: 0, dueAt: now })),
    skip: (ref, { reason, now, expiresAt }) =>
      change(ref, 'dead', (event) => ({ state: 'skipped', skipReason: reason, ...settled(event, now, expiresAt) })),
  };
}

function withoutBody({ body: _, ...status }: StoredEvent): EventStatus {
  return status;
}

function recorded(event: EventStatus, { attempts, lastError = event.lastError, acceptedBy }: Attempts): Attempts {
  return { attempts, lastError, acceptedBy: acceptedBy.length === 0 ? event.acceptedBy : acceptedBy };
}

function settled(event: EventStatus, settledAt: number, expiresAt: number | undefined): Partial<EventStatus> {
  return { settledAt, dueAt: undefined, expiresAt: expiresAt === undefined ? event.expiresAt : toExpiry(expiresAt) };
}
