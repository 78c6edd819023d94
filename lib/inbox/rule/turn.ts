import { takenSince } from '../../consume/rule/terms.ts';
import {
  afterApplying,
  afterDeclining,
  afterExpired,
  beforeStart,
  type Fate,
  fateOf,
  type Passing,
} from '../../consume/rule/trail.ts';
import { type CloudEvent, sequenceOf } from '../../events/cloud-event.ts';
import { fingerprintOf, shortHash } from '../../events/identity.ts';
import { formatMarks, lastMarked, NO_MARKS, parseMarks, typesBefore, withMarks } from '../../events/type-marks.ts';
import type { Position } from '../../store/subscriptions/records.ts';
import { type Gap, gapsBefore, type Listener } from './gaps.ts';
import { afterRestore, historyOf, isAbandoned, joined } from './history.ts';

/** A producer of release 0.1.0 leaves one for each run of events that the subscription does not take. */
const MAX_SPANS = 32;

/** Why an event can neither be applied nor be taken for a duplicate. */
export type Refusal = Exclude<Fate, 'applied' | 'skipped'> | 'abandoned';

export type Turn =
  /** `unsure` are the gaps that it goes past because their time is up. */
  | { readonly action: 'apply'; readonly position: Position; readonly unsure: readonly Gap[] }
  /** `until` is Infinity unless time alone will end the wait. */
  | { readonly action: 'wait'; readonly missing: readonly Gap[]; readonly until: number }
  /** Its producer was restored. Store this position, and ask again. */
  | { readonly action: 'rewind'; readonly position: Position }
  | { readonly action: 'duplicate' }
  /** The subscription does not take its type. */
  | { readonly action: 'leave' }
  | { readonly action: 'refuse'; readonly refusal: Refusal };

export interface Moment {
  readonly now: number;
  /** When the event began to wait, if it does. */
  readonly since?: number;
  /** The first event that waits above the position. */
  readonly firstWaiting?: number;
}

/** The inbox's rule: given a position and an event of its key, what next? */
export function turnOf(listener: Listener, position: Position, event: CloudEvent, moment: Moment): Turn {
  const { sequence: at = 0, skipped, recent } = position;
  const sequence = sequenceOf(event) as number;
  const passing = { sequence, type: event.type, fingerprint: fingerprintOf(event) };
  const restored = afterRestore(position, event);
  if (restored) return { action: 'rewind', position: restored };
  if (isAbandoned(position, event)) return { action: 'refuse', refusal: 'abandoned' };
  if (sequence <= at) return lookBack(listener, position, passing);
  if (skipped.includes(sequence)) return { action: 'duplicate' };
  if (takenSince(listener.terms, event.type) === undefined) return { action: 'leave' };
  const last = recent?.get(sequence - 1);
  if (last && event.previous && last !== event.previous) return { action: 'refuse', refusal: 'replaced' };

  const { now, firstWaiting = sequence } = moment;
  // One that has had its turn has done its waiting.
  const since = historyOf(position).delivered.includes(sequence) ? 0 : (moment.since ?? now);
  const gaps = gapsBefore(listener, position, event, sequence);
  const missing = gaps.filter(({ patienceMs }) => patienceMs > 0 && since + patienceMs > now);
  if (firstWaiting < sequence) return { action: 'wait', missing, until: Infinity };
  if (missing.length > 0)
    return { action: 'wait', missing, until: since + Math.max(...missing.map(({ patienceMs }) => patienceMs)) };
  const unsure = gaps.filter(({ patienceMs }) => patienceMs > 0);
  return { action: 'apply', position: movedPast(position, event, passing, gaps), unsure };
}

/** "Applied" is never inferred from the position alone: the producer may have left the event out of later ones' marks. */
function lookBack({ terms }: Listener, position: Position, passing: Passing): Turn {
  const fate = fateOf(position, passing, terms);
  if (fate === 'skipped') return { action: 'duplicate' };
  if (fate !== 'applied') return { action: 'refuse', refusal: fate };
  const marks = parseMarks(historyOf(position).applied) ?? NO_MARKS;
  const lastOfType = lastMarked(marks, (name) => name === shortHash(passing.type));
  return passing.sequence <= lastOfType ? { action: 'duplicate' } : { action: 'refuse', refusal: 'expired' };
}

/** A gap may hide earlier events of its type, so the trail doubts everything that the position jumps over. */
function movedPast(position: Position, event: CloudEvent, passing: Passing, gaps: readonly Gap[]): Position {
  const { sequence, type } = passing;
  const span = { from: (position.sequence ?? 0) + 1, to: sequence - 1 };
  const isStart = position.sequence === undefined && gaps.every(({ patienceMs }) => patienceMs > 0);
  let before = afterDeclining(position, span.to, typesBefore(event, sequence));
  if (gaps.length > 0) before = isStart ? beforeStart(position, span.to) : afterExpired(position, span, MAX_SPANS);

  const { origins, sources, applied, delivered, released = 0 } = joined(position, event);
  const history = {
    ...{ origins, sources, released: released > sequence ? released : undefined },
    applied: formatMarks(withMarks(parseMarks(applied) ?? NO_MARKS, [[shortHash(type), sequence]])),
    delivered: delivered.filter((other) => other > sequence),
  };
  return { ...afterApplying(before, passing), history };
}
