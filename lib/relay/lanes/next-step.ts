import { isSettled, maySend } from '../../events/ordering.ts';
import { keyOf, type StoredEvent } from '../../store/records.ts';
import { type Halt, haltOf } from '../attempts/timing.ts';
import { eventInTurn, type Known, type Lane } from './lane.ts';

/** The relay leaves a key that is further behind than this, so that it cannot hold up its stream shard. */
export const MAX_CATCH_UP = 100;
/** Where there are workers, a key with more than this to send goes to one function, which takes its lease. */
export const MAX_SHARED_RUN = 25;

export type Step =
  /** `pass` goes past a settled event. `send` publishes one whose turn has come, or takes the outcome if it went ahead. */
  | { readonly action: 'pass' | 'send'; readonly event: StoredEvent }
  /** Looks back from this event for the earliest that still has to be sent. */
  | { readonly action: 'find-front'; readonly event: StoredEvent }
  | { readonly action: 'read-log'; readonly to?: number }
  | { readonly action: 'stop'; readonly halt?: Halt };

export interface Circumstances {
  readonly now: number;
  readonly stopAt: number;
  readonly pipelined: boolean;
  readonly hasWorkers: boolean;
  /** The sequences that are on their way already. */
  readonly ahead?: { has(sequence: number): boolean };
}

/**
 * Given what is known of a key, what next? In either mode an event gets `send` only once the one before it is accepted
 * or skipped, and only `send` marks anything. So a settled or dead event vouches for all before it.
 */
export function nextStep(lane: Readonly<Lane>, known: Readonly<Known>, circumstances: Circumstances): Step {
  const { now, stopAt } = circumstances;
  const event = eventInTurn(known);
  if (!event) {
    const to = keyOf(lane.log) === undefined ? 1 : lane.toEnd ? undefined : lane.last;
    if (known.atEnd || known.next > (to ?? Infinity)) return { action: 'stop' };
    return now < stopAt ? { action: 'read-log', to } : stop('unfinished', known.next);
  }
  if (isSettled(event)) return { action: 'pass', event };

  const { sequence } = event;
  const predecessor = known.before?.sequence === sequence - 1 ? known.before : undefined;
  // Until the front has been looked for, a predecessor that is not at hand may only be unread.
  const isTurn = (known.atFront || predecessor || sequence === 1) && maySend(event, predecessor, now);
  if (!isTurn) return known.atFront ? stop('unfinished', sequence) : { action: 'find-front', event };
  if (event.state === 'pending' && circumstances.ahead?.has(sequence)) return { action: 'send', event };

  const halt = haltOf(event, now, stopAt);
  if (halt) return { action: 'stop', halt };
  // Even a short delay goes to a timer, which holds up no stream and sees a cancellation.
  if (lane.owner === 'relay' && circumstances.hasWorkers && (event.deliverAt ?? 0) > now) {
    return { action: 'stop', halt: { reason: 'delayed', sequence, wakeAt: event.deliverAt } };
  }
  return isFarBehind(lane, known, sequence, circumstances) ? stop('far-behind', sequence) : { action: 'send', event };
}

function isFarBehind(
  { owner, wakeups, last }: Readonly<Lane>,
  { sent, unasked, woken }: Readonly<Known>,
  sequence: number,
  { pipelined, hasWorkers }: Circumstances,
): boolean {
  if (owner === 'leaseholder') return false;
  const isLongRun = hasWorkers && sent + Math.max(1, last - sequence + 1) > MAX_SHARED_RUN;
  if (owner === 'sweeper') return isLongRun;
  const toCatchUp = woken.has(sequence) ? 0 : Math.max(1, (wakeups[0]?.sequence ?? 0) - sequence);
  return (isLongRun && !pipelined) || (toCatchUp > 0 && unasked + toCatchUp > MAX_CATCH_UP);
}

function stop(reason: Halt['reason'], sequence: number): Step {
  return { action: 'stop', halt: { reason, sequence } };
}
