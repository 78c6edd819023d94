import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { formatSequence } from '../../events/cloud-event.ts';
import type { EventState } from '../../events/ordering.ts';
import type { NewEvent } from '../commit.ts';
import { EVENT_SORT_PREFIX, PARTITION } from '../layout.ts';
import {
  type EventRef,
  type EventStatus,
  type IndexEntry,
  type IndexList,
  type Log,
  type StoredEvent,
  waitingSince,
} from '../records.ts';

export type Item = Record<string, AttributeValue>;

/** Every item carries this as `v`. docs/format.md describes it, and stored items must stay readable for ever. */
export const FORMAT = { N: '1' };

export const text = (value: string): AttributeValue => ({ S: value });
export const number = (value: number): AttributeValue => ({ N: String(value) });
/** TTL counts in seconds. Rounding up never shortens a retention. */
export const seconds = (timeMs: number): AttributeValue => number(Math.ceil(timeMs / 1000));
export const numberIn = (value: AttributeValue | undefined): number | undefined =>
  value?.N === undefined ? undefined : Number(value.N);

const keyOf = (pk: string, sk: string): Item => ({ pk: { S: pk }, sk: { S: sk } });

export const itemKey = {
  event: ({ log, sequence }: EventRef): Item => keyOf(log, EVENT_SORT_PREFIX + formatSequence(sequence)),
  head: (log: Log): Item => keyOf(log, 'head'),
  idempotency: (id: string): Item => keyOf(PARTITION.idempotency + id, 'result'),
  claim: (eventId: string): Item => keyOf(PARTITION.payload + eventId, 'claim'),
  subscription: (name: string): Item => keyOf(`${PARTITION.subscription}${name}#`, 'subscription'),
  position: (name: string, log: Log): Item => keyOf(`${PARTITION.subscription}${name}#${log}`, 'position'),
  failure: (name: string, log: Log): Item => keyOf(`${PARTITION.subscription}${name}#${log}`, 'failure'),
  sweeper: (): Item => keyOf(`${PARTITION.sweeper}sweeper`, 'sweeper'),
};

export function listName(list: IndexList, shard: number): string {
  return `${list}#${shard}`;
}

export function formatTime(timeMs: number): string {
  return String(Math.max(0, Math.ceil(timeMs))).padStart(14, '0');
}

/** FNV-1a. A log always falls in one shard, so that a sweep meets its events together. */
export function shardOf(log: Log, shards: number): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < log.length; index++) hash = Math.imul(hash ^ log.charCodeAt(index), 0x01000193);
  return (hash >>> 8) % shards;
}

/** The index holds keys only, so its sort key also says since when the event has waited. */
export function indexKeys(
  list: IndexList,
  { log, dueAt, waitingSince: since }: Omit<IndexEntry, 'sequence'>,
  shards: number,
): { list: AttributeValue; due: AttributeValue } {
  return { list: text(listName(list, shardOf(log, shards))), due: text(`${formatTime(dueAt)}#${formatTime(since)}`) };
}

export function toIndexEntry(item: Item): IndexEntry {
  const [dueAt = 0, since = dueAt] = (item.due?.S ?? '').split('#').map(Number);
  const ref = toEventRef(item) ?? { log: (item.pk?.S ?? '').slice(PARTITION.payload.length), sequence: 1 };
  return { ...ref, dueAt, waitingSince: since };
}

/** A relay of release 0.1.0 knows nothing of `logOnly`. With this as its time, it neither sends an event nor passes it. */
const NEVER = { N: '99999999999999' };

export function toEventItem(event: NewEvent, committedAt: number, shards: number): Item {
  const { log, body, previousCommittedAt, deliverAt, publicId, logOnly } = event;
  const dueAt = waitingSince({ committedAt, deliverAt });
  return {
    ...itemKey.event(event),
    v: FORMAT,
    state: text('pending'),
    body: text(body),
    at: number(committedAt),
    ...(previousCommittedAt !== undefined && { previousAt: number(previousCommittedAt) }),
    ...(deliverAt !== undefined && { deliverAt: number(deliverAt) }),
    ...(publicId !== undefined && { publicId: text(publicId) }),
    ...(logOnly && { logOnly: { BOOL: true }, deliverAt: NEVER }),
    ...indexKeys(deliverAt === undefined ? 'pending' : 'delayed', { log, dueAt, waitingSince: dueAt }, shards),
  };
}

/** Undefined for an item that is not an event. */
export function toEventRef({ pk, sk }: Item): EventRef | undefined {
  if (pk?.S === undefined || !sk?.S?.startsWith(EVENT_SORT_PREFIX)) return undefined;
  const sequence = Number(sk.S.slice(EVENT_SORT_PREFIX.length));
  return Number.isSafeInteger(sequence) && sequence > 0 ? { log: pk.S, sequence } : undefined;
}

export function bodyOf(item: Item): string | undefined {
  return item.v?.N === FORMAT.N ? item.body?.S : undefined;
}

/** The attributes that `toEventStatus` reads. */
export const STATUS_ATTRIBUTES = [
  ...['pk', 'sk', 'state', 'at', 'previousAt', 'deliverAt', 'due', 'attempts'],
  ...['error', 'accepted', 'waited', 'settledAt', 'ttl', 'reason', 'publicId', 'logOnly'],
];

const NOT_PENDING: ReadonlySet<string | undefined> = new Set<EventState>(['published', 'dead', 'skipped']);

/** A damaged item reads as pending, so that it is never passed over in silence. */
export function toEventStatus(item: Item, { log, sequence }: EventRef): EventStatus {
  const state = item.state?.S;
  const ttl = numberIn(item.ttl);
  return {
    log,
    sequence,
    state: NOT_PENDING.has(state) ? (state as EventState) : 'pending',
    committedAt: numberIn(item.at) ?? 0,
    previousCommittedAt: numberIn(item.previousAt),
    deliverAt: item.logOnly ? undefined : numberIn(item.deliverAt),
    logOnly: item.logOnly?.BOOL,
    publicId: item.publicId?.S,
    dueAt: item.due?.S === undefined ? undefined : Number.parseInt(item.due.S, 10),
    attempts: numberIn(item.attempts) ?? 0,
    lastError: item.error?.S,
    acceptedBy: item.accepted?.SS ?? [],
    waited: item.waited?.BOOL === true,
    settledAt: numberIn(item.settledAt),
    expiresAt: ttl === undefined ? undefined : ttl * 1000,
    skipReason: item.reason?.S,
  };
}

export function toStoredEvent(item: Item, ref: EventRef): StoredEvent {
  return Object.assign(toEventStatus(item, ref), { body: bodyOf(item) });
}
