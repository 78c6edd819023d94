import { ANY_TYPE, type TypeMarks, withMarks } from '../../events/type-marks.ts';
import type { Position, Span, Terms } from '../../store/subscriptions/records.ts';
import { takenSince } from './terms.ts';

/** These keep a position within one write unit. */
const MAX_RECENT = 8;
const MAX_EXPIRED_SPANS = 8;

/** An event, as far as a position needs to know it. */
export interface Passing {
  readonly sequence: number;
  readonly type: string;
  readonly fingerprint: string;
}

/** Why a position has passed an event. `replaced` means that it applied another event under that sequence. */
export type Fate = 'applied' | 'skipped' | 'replaced' | 'before-start' | 'expired' | 'untaken';

/** What became of an event at or below the position. */
export function fateOf(position: Position, { sequence, type, fingerprint }: Passing, terms: Terms): Fate {
  const { skipped, recent, began = 0, expired = [], untaken } = position;
  const applied = recent?.get(sequence);
  if (applied === fingerprint) return 'applied';
  if (skipped.includes(sequence)) return 'skipped';
  if (applied !== undefined) return 'replaced';
  if (sequence < began) return 'before-start';
  if (expired.some(({ from, to }) => from <= sequence && sequence <= to)) return 'expired';
  // A type that has always been taken cannot be among those that a vague mark stands for.
  const marks = [type, ...(takenSince(terms, type) === 0 ? [] : [ANY_TYPE])];
  return marks.some((mark) => sequence <= (untaken?.get(mark) ?? 0)) ? 'untaken' : 'applied';
}

/** Moves on. A replay sets only the sequence back, so this first forgets what the trail says of later events. */
export function movedTo(position: Position, sequence: number): Position {
  const { sequence: at = 0, began, untaken = [], expired = [], recent = [] } = position;
  return {
    ...position,
    sequence,
    began: began && Math.min(began, at + 1),
    untaken: new Map(at === 0 ? [] : Array.from(untaken, ([type, last]) => [type, Math.min(last, at)])),
    expired: expired.filter(({ from }) => from <= at).map(({ from, to }) => ({ from, to: Math.min(to, at) })),
    recent: new Map([...recent].filter(([applied]) => applied <= at)),
  };
}

export function afterApplying(position: Position, { sequence, fingerprint }: Omit<Passing, 'type'>): Position {
  const moved = movedTo(position, sequence);
  return { ...moved, recent: new Map([...(moved.recent ?? []), [sequence, fingerprint] as const].slice(-MAX_RECENT)) };
}

/** Passes events of types that are not taken, up to a sequence. */
export function afterDeclining(position: Position, sequence: number, types: TypeMarks): Position {
  const moved = movedTo(position, sequence);
  const passed = [...types].filter(([, last]) => last > (position.sequence ?? 0));
  return { ...moved, untaken: withMarks(moved.untaken ?? new Map(), passed) };
}

/** Passes events from before the subscription's start, up to a sequence. */
export function beforeStart(position: Position, sequence: number): Position {
  return { ...movedTo(position, sequence), began: sequence + 1 };
}

/** Where there are too many spans, the oldest two become one. That can doubt an applied event, but never hide a lost one. */
export function afterExpired(position: Position, span: Span, maxSpans = MAX_EXPIRED_SPANS): Position {
  const moved = movedTo(position, span.to);
  const spans = [...(moved.expired ?? []), span];
  const [first, second, ...rest] = spans;
  const isFull = first && second && spans.length > maxSpans;
  return { ...moved, expired: isFull ? [{ from: first.from, to: second.to }, ...rest] : spans };
}

/** False for as long as the position has passed nothing but events from before the start. */
export function hasBegun({ sequence, began = 0, replayedAt }: Position): boolean {
  return sequence !== undefined && (sequence >= began || replayedAt !== undefined);
}
