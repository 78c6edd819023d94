import { bounded } from '../../consume/rule/by-id.ts';
import { fateOf, movedTo } from '../../consume/rule/trail.ts';
import { type CloudEvent, sequenceOf } from '../../events/cloud-event.ts';
import { forkOf } from '../../events/fork.ts';
import { fingerprintOf, shortHash } from '../../events/identity.ts';
import { ANY_TYPE, formatMarks, NO_MARKS, parseMarks, typesBefore } from '../../events/type-marks.ts';
import { type Log, otherLog } from '../../store/records.ts';
import type { History, Position, Terms } from '../../store/subscriptions/records.ts';

/** Past this many, a history stands for every source. */
const MAX_SOURCES = 16;
const ANY_SOURCE = '*';
const NO_HISTORY: History = { origins: [], sources: [], applied: '', delivered: [] };

/**
 * Several outboxes may use one key, and each gets the first slot that is free. The origin cannot name the position,
 * since release 0.1.0 sends none and a restore changes it.
 */
export function slotLog(key: string, slot: number): Log {
  return otherLog(String(slot), bounded(key));
}

export function historyOf({ history }: Position): History {
  return history ?? NO_HISTORY;
}

/** Whether the event is known to be of the log that a position follows, or of a restored copy of it. */
export function isOfOrigin(position: Position, event: CloudEvent): boolean {
  const names = [event.origin, forkOf(event)?.origin];
  return historyOf(position).origins.some(({ origin }) => names.includes(origin));
}

/**
 * The slot of an event whose origin no slot has. `slots` ends with the first free one. Where the event or the slot is
 * of release 0.1.0 and so has no origin, the source has to tell, and failing that whether the sequence fits.
 */
export function guessSlot(slots: readonly Position[], event: CloudEvent, terms: Terms): number {
  const mayShare = (slot: Position): boolean =>
    slot.history !== undefined && (event.origin === undefined || slot.history.origins.length === 0);
  const bySource = slots.findLastIndex((slot) => mayShare(slot) && hasSource(historyOf(slot), event));
  const index = bySource >= 0 ? bySource : slots.findIndex((slot) => mayShare(slot) && fits(slot, event, terms));
  return index >= 0 ? index : slots.length - 1;
}

function hasSource({ sources }: History, { source }: CloudEvent): boolean {
  return sources.includes(shortHash(source)) || sources.includes(ANY_SOURCE);
}

function fits(position: Position, event: CloudEvent, terms: Terms): boolean {
  const { sequence: at = 0 } = position;
  const sequence = sequenceOf(event) as number;
  if (sequence > at) return at === 0 || typesBefore(event, sequence).has(ANY_TYPE);
  const fate = fateOf(position, { sequence, type: event.type, fingerprint: fingerprintOf(event) }, terms);
  return fate !== 'applied' && fate !== 'replaced';
}

/** The history once it counts the event's origin and source as its own. It is the same object if it did before. */
export function joined(position: Position, event: CloudEvent): History {
  const history = historyOf(position);
  const { origin } = event;
  const isNewOrigin = origin !== undefined && !history.origins.some((known) => known.origin === origin);
  if (!isNewOrigin && hasSource(history, event)) return history;
  const source = history.sources.length < MAX_SOURCES ? shortHash(event.source) : ANY_SOURCE;
  const fork = forkOf(event);
  return {
    ...history,
    origins: isNewOrigin ? [...(fork ? [fork] : []), { origin }] : history.origins,
    sources: hasSource(history, event) ? history.sources : [...history.sources, source],
  };
}

/** Whether a restore of its producer's table has undone the event. */
export function isAbandoned(position: Position, event: CloudEvent): boolean {
  const known = historyOf(position).origins.find(({ origin }) => origin === event.origin);
  return (sequenceOf(event) as number) > (known?.through ?? Infinity);
}

/** For the first event from a restored table: the position, set back to the last event that both histories share. */
export function afterRestore(position: Position, event: CloudEvent): Position | undefined {
  const { origins, applied, delivered, released = 0, sources } = historyOf(position);
  const fork = forkOf(event);
  const { origin } = event;
  if (!fork || !position.history || !origin || origins.some((known) => known.origin === origin)) return undefined;

  const lineage = origins.length > 0 ? origins : [fork];
  const parent = lineage.findIndex((known) => known.origin === fork.origin);
  const shared = Math.min(fork.through, lineage[parent]?.through ?? Infinity);
  const ended = lineage.map((known, index) => ({
    origin: known.origin,
    through: index > parent ? 0 : Math.min(fork.through, index < parent ? (known.through ?? 0) : Infinity),
  }));
  const isShared = (sequence: number): boolean => sequence <= shared;
  const marks = Array.from(parseMarks(applied) ?? NO_MARKS, ([type, last]) => [type, Math.min(last, shared)] as const);
  const history: History = {
    ...{ origins: [...ended, { origin }], sources, applied: formatMarks(new Map(marks)) },
    ...{ delivered: delivered.filter(isShared), released: (isShared(released) && released) || undefined },
  };
  const rewound = isShared(position.sequence ?? 0) ? position : movedTo({ ...position, sequence: shared }, shared);
  return { ...rewound, skipped: position.skipped.filter(isShared), history };
}

/** Notes that an event has had its turn, and is back in the queue. Later events then wait for it, whatever it is. */
export function withDelivered(position: Position, event: CloudEvent): History {
  const history = joined(position, event);
  const sequence = sequenceOf(event) as number;
  return history.delivered.includes(sequence) ? history : { ...history, delivered: [...history.delivered, sequence] };
}
