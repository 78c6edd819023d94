import type { CloudEvent } from '../../events/cloud-event.ts';
import type { EventState } from '../../events/ordering.ts';
import { isErased } from '../../events/tombstone.ts';
import { PARTITION } from '../../store/layout.ts';
import { readableWireForm } from '../../store/log.ts';
import { keyOf, type StoredEvent } from '../../store/records.ts';

/** An event as the table holds it. Times are ISO 8601. */
export interface LoggedEvent {
  /** `<key>#<sequence>` for an event of a key whose item cannot be read. */
  readonly id: string;
  readonly type?: string;
  readonly key?: string;
  readonly sequence?: number;
  readonly source?: string;
  readonly correlationId?: string;
  readonly causationId?: string;
  readonly state: EventState;
  readonly committedAt: string;
  /** When a pending event is next looked at, or when a dead one died. */
  readonly dueAt?: string;
  readonly settledAt?: string;
  readonly attempts: number;
  readonly error?: string;
  /** The destinations that accepted it while others did not. */
  readonly acceptedBy: readonly string[];
  readonly skipReason?: string;
  /** When its data and context were erased. */
  readonly erasedAt?: string;
  /** The wire form, where the data was asked for. */
  readonly cloudEvent?: CloudEvent;
}

export function toLoggedEvent(stored: StoredEvent, withData = false): LoggedEvent {
  const { log, state, attempts, acceptedBy, skipReason } = stored;
  const wire = readableWireForm(stored);
  const key = keyOf(log);
  return {
    id: wire?.id ?? (key === undefined ? log.slice(PARTITION.unkeyed.length) : `${key}#${stored.sequence}`),
    type: wire?.type,
    key,
    sequence: key === undefined ? undefined : stored.sequence,
    source: wire?.source,
    correlationId: wire?.correlationid,
    causationId: wire?.causationid,
    state,
    committedAt: toIso(stored.committedAt),
    dueAt: toIso(stored.dueAt),
    settledAt: toIso(stored.settledAt),
    attempts,
    error: stored.lastError,
    acceptedBy,
    skipReason,
    erasedAt: wire && isErased(wire) ? wire.erasedat : undefined,
    cloudEvent: withData ? wire : undefined,
  };
}

export function toIso(timeMs: number): string;
export function toIso(timeMs: number | undefined): string | undefined;
export function toIso(timeMs: number | undefined): string | undefined {
  return timeMs === undefined ? undefined : new Date(timeMs || 0).toISOString();
}
