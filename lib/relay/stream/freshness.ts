import type { EventStatus, Log } from '../../store/records.ts';
import { RELAY_HEAD_START_MS } from '../config/policy.ts';
import type { Lane } from '../lanes/lane.ts';

/** Long enough to outlast the head start, with the stream's times rounded to seconds. */
const REMEMBER_MS = 2 * RELAY_HEAD_START_MS;

/** Tells a stream record that still shows its event's state from one whose event has to be read. */
export interface Freshness {
  /** `writtenAt` is DynamoDB's time of the write, which a writer's fast clock cannot bring forward. */
  isUntouched(event: EventStatus, writtenAt: number, now: number): boolean;
  remember(lanes: readonly Lane[], now: number): void;
}

/**
 * Reading an event keeps it from being sent twice, while it is dead or backing off, or once erased. A record needs no such
 * read if the sweeper's head start has not run out, and this process has not got that far in its key. A record that
 * another process had in those two seconds costs a duplicate. A delayed event can be cancelled, and is always read.
 */
export function createFreshness(): Freshness {
  let recent = new Map<Log, number>();
  let earlier = new Map<Log, number>();
  let turnedAt = -Infinity;
  const reachedIn = (log: Log): number => recent.get(log) ?? earlier.get(log) ?? 0;

  return {
    isUntouched: ({ log, sequence, committedAt, deliverAt }, writtenAt, now) =>
      now - Math.min(committedAt, writtenAt) < RELAY_HEAD_START_MS &&
      deliverAt === undefined &&
      sequence > reachedIn(log),

    remember(lanes, now) {
      if (now - turnedAt >= REMEMBER_MS) [earlier, recent, turnedAt] = [recent, new Map(), now];
      for (const { log, last, reached = 0, halt } of lanes) {
        recent.set(log, Math.max(reachedIn(log), last, reached, halt?.sequence ?? 0));
      }
    },
  };
}
