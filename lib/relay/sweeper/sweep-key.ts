import type { EventRef, IndexEntry } from '../../store/records.ts';
import type { Run } from '../invocation/shared-calls.ts';
import { drainKey } from '../lanes/drain-key.ts';
import { type Lane, laneOf } from '../lanes/lane.ts';
import { runLane } from '../lanes/run-lane.ts';

/** How far an event is pushed back while an earlier one blocks it. Whoever frees the key sends it sooner. */
const HOLD_MS = 15 * 60_000;
const HOLDS_AT_ONCE = 25;
/** Entries past this are still sent, but if the key is blocked they are left for a later sweep to push back. */
const MAX_ENTRIES_KEPT = 1000;

type Due = EventRef | IndexEntry;

export interface KeySweep {
  /** Takes entries that the index gave later. */
  add(entries: readonly Due[], last: number): void;
  readonly finished: Promise<void>;
}

/** Sweeps one key. It reads the log a page at a time, so a long backlog takes no more room than a short one. */
export function sweepKey(run: Run, first: Lane, onEnd: () => void): KeySweep {
  const { log, toEnd } = first;
  let entries: Due[] = [...first.wakeups];
  let { last } = first;
  let lane: Lane;

  const work = async (): Promise<void> => {
    do {
      const lowest = entries.reduce((low, entry) => (entry.sequence < low.sequence ? entry : low));
      lane = { ...laneOf(log, [lowest], 'sweeper'), last, toEnd };
      await runLane(run, lane);
      if (lane.halt?.reason === 'far-behind') lane = await drainKey(run, { log, sequence: lane.halt.sequence });
      const { halt, reached = 0 } = lane;
      const beyond = entries.filter(
        ({ sequence }) => sequence > (halt?.sequence ?? Math.max(reached, lowest.sequence)),
      );
      entries = [...entries.filter(({ sequence }) => sequence < lowest.sequence), ...(halt ? [] : beyond)];
      if (halt?.reason === 'dead' || halt?.reason === 'backing-off') await hold(run, beyond);
    } while (entries.length > 0 && run.clock.now() < run.stopAt);
    onEnd();
  };

  return {
    finished: work(),
    add(more, moreLast) {
      if (entries.length < MAX_ENTRIES_KEPT) entries = entries.concat(more);
      last = Math.max(last, moreLast);
      lane.last = Math.max(lane.last, last);
    },
  };
}

/** Events behind one that is dead or backing off are pushed back, so that they cannot starve the rest. */
async function hold({ store, clock, stopAt, onError }: Run, entries: readonly Due[]): Promise<void> {
  const waiting = entries.filter((entry) => 'waitingSince' in entry);
  const dueAt = clock.now() + HOLD_MS;
  const pushBack = ({ log, sequence, waitingSince: committedAt }: IndexEntry): Promise<unknown> =>
    store.reschedule({ log, sequence, committedAt }, dueAt).catch(onError);
  while (waiting.length > 0 && clock.now() < stopAt) await Promise.all(waiting.splice(0, HOLDS_AT_ONCE).map(pushBack));
}
