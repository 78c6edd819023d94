import type { EventStatus } from '../../store/records.ts';

const MAX_INLINE_WAIT_MS = 1000;

/** Why a key cannot go on in this invocation. */
export interface Halt {
  /** `far-behind`: it has more to send than this lane may. `taken`: another function holds its lease. */
  readonly reason: 'dead' | 'delayed' | 'backing-off' | 'unfinished' | 'far-behind' | 'taken';
  readonly sequence: number;
  /** When the key can go on, where it falls to this lane to set a timer for that. */
  readonly wakeAt?: number;
}

/** Why an event whose turn has come cannot be sent now, if it cannot. */
export function haltOf(event: EventStatus, now: number, stopAt: number): Halt | undefined {
  const { sequence } = event;
  if (event.state === 'dead') return { reason: 'dead', sequence };
  if (now >= stopAt) return { reason: 'unfinished', sequence };
  if (sendableAt(event) <= Math.min(now + MAX_INLINE_WAIT_MS, stopAt)) return undefined;
  // Whoever recorded the failure set the retry's timer. A second would double every retry from then on.
  return event.attempts > 0
    ? { reason: 'backing-off', sequence }
    : { reason: 'delayed', sequence, wakeAt: event.deliverAt };
}

/** The commit time plays no part: it comes from the writer's clock. */
export function sendableAt({ attempts, dueAt = 0, deliverAt = 0 }: EventStatus): number {
  return Math.max(deliverAt, attempts > 0 ? dueAt : 0);
}
