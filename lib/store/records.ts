import type { EventState } from '../events/ordering.ts';
import { PARTITION } from './layout.ts';

/** Names the events of one key. An event with no key is alone in a log of its own, at sequence 1. */
export type Log = string;

export function keyLog(key: string): Log {
  return PARTITION.key + key;
}

export function idLog(eventId: string): Log {
  return PARTITION.unkeyed + eventId;
}

export function isIdLog(log: Log): boolean {
  return log.startsWith(PARTITION.unkeyed);
}

/** A key of another outbox. This table holds positions for it, and none of its events. */
export function otherLog(origin: string, key: string): Log {
  return `x#${origin}#${key}`;
}

export function keyOf(log: Log): string | undefined {
  return log.startsWith(PARTITION.key) ? log.slice(PARTITION.key.length) : undefined;
}

export interface EventRef {
  readonly log: Log;
  readonly sequence: number;
}

/** For what came in a message or a request. */
export function isEventRef(value: unknown): value is EventRef {
  const { log, sequence = 0 } = (value ?? {}) as Partial<EventRef>;
  return typeof log === 'string' && log !== '' && Number.isSafeInteger(sequence) && sequence > 0;
}

export interface Attempts {
  /** Tries to publish since the commit, or since the last redrive. */
  readonly attempts: number;
  readonly lastError?: string;
  /** The destinations that have accepted an event which others still refuse. */
  readonly acceptedBy: readonly string[];
}

/** All that is stored about an event, except its body. Times are milliseconds since 1970. */
export interface EventStatus extends EventRef, Attempts {
  readonly state: EventState;
  readonly committedAt: number;
  readonly previousCommittedAt?: number;
  readonly deliverAt?: number;
  /** The id of a delayed event's public form, which is cancelled with it. */
  readonly publicId?: string;
  /** It is published nowhere. It still waits for its turn, since a settled event vouches for all before it. */
  readonly logOnly?: boolean;
  /** When the sweeper next looks at a pending event, or when a dead one died. */
  readonly dueAt?: number;
  /** It was rescheduled at some time, so later events of its key may have been pushed back. */
  readonly waited: boolean;
  readonly settledAt?: number;
  readonly expiresAt?: number;
  readonly skipReason?: string;
}

export interface StoredEvent extends EventStatus {
  /** The wire form. Undefined when the item is damaged, or in a format that this code does not know. */
  readonly body: string | undefined;
}

/** From when an event counts as waiting. */
export function waitingSince(event: Pick<EventStatus, 'committedAt' | 'deliverAt'>): number {
  return Math.max(event.committedAt, event.deliverAt ?? 0);
}

export interface Publication extends EventRef, Omit<Attempts, 'acceptedBy'> {
  readonly publishedAt: number;
  readonly expiresAt?: number;
  /** Nothing was sent, and the event becomes skipped, which the consumers of every release pass over. */
  readonly logOnly?: boolean;
}

/** The `skipReason` of an event that is for the log only. */
export const LOG_ONLY = 'log only';

/** An event that is not settled is in exactly one of the first three. `payload` lists claims, and the rest instances. */
export type IndexList = 'pending' | 'delayed' | 'dead' | 'payload' | 'saga' | 'saga-ended';

/** In the `payload` list, `log` is the id of the claim's event. In those of sagas, it names an instance. */
export interface IndexEntry extends EventRef {
  readonly dueAt: number;
  readonly waitingSince: number;
}

/** Tracks a large event's S3 object from before its upload until its deletion. */
export interface PayloadClaim {
  readonly state: 'uploading' | 'attached' | 'released';
  readonly dueAt: number;
  readonly event?: EventRef;
}
