import type { CloudEvent } from '../../events/cloud-event.ts';
import { fingerprintOf } from '../../events/identity.ts';
import { isErased } from '../../events/tombstone.ts';
import { typesBefore } from '../../events/type-marks.ts';
import { readableWireForm, wireFormOf } from '../../store/log.ts';
import type { StoredEvent } from '../../store/records.ts';
import type { Entry, EventEntry, GapEntry } from '../rule/next-step.ts';
import { timeOf } from './locate.ts';

/** An entry of the log for the rule, with the event that the handler would be given. */
export interface Logged {
  readonly entry: Entry;
  readonly wire?: CloudEvent;
}

export function eventEntry(wire: CloudEvent, sequence: number, publishedAt = Infinity): EventEntry {
  const { type, previous } = wire;
  return { kind: 'event', sequence, type, previous, time: timeOf(wire), publishedAt, fingerprint: fingerprintOf(wire) };
}

export function publishedAtOf({ state, settledAt }: Pick<StoredEvent, 'state' | 'settledAt'>): number {
  return state === 'pending' || state === 'dead' ? Infinity : (settledAt ?? Infinity);
}

/** Whether no subscription is to have an event. */
export function isWithheld({ state, logOnly }: StoredEvent, wire: CloudEvent | undefined): boolean {
  return state === 'skipped' || logOnly === true || (wire !== undefined && isErased(wire));
}

/** Throws for an event that cannot be read, unless it is one that nobody is to have. */
export function toLogged(stored: StoredEvent, skipped: readonly number[]): Logged {
  const { sequence } = stored;
  const wire = isWithheld(stored, undefined) || skipped.includes(sequence) ? undefined : wireFormOf(stored);
  if (!wire || isWithheld(stored, wire)) return { entry: { kind: 'withheld', sequence } };
  return { entry: eventEntry(wire, sequence, publishedAtOf(stored)), wire };
}

/** The expired events from a sequence up to one that is still there. */
export function gapBefore(next: StoredEvent, from: number): GapEntry {
  const types = typesBefore(readableWireForm(next) ?? {}, next.sequence);
  return { kind: 'gap', from, to: next.sequence - 1, types, lastCommittedAt: next.previousCommittedAt ?? 0 };
}
