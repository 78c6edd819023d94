import { sleep } from '../../runtime/clock.ts';
import type { EventRef, IndexEntry, Log } from '../../store/records.ts';
import { RELAY_HEAD_START_MS } from '../config/policy.ts';
import type { Run } from '../invocation/shared-calls.ts';
import { type Lane, toLanes } from '../lanes/lane.ts';
import { type KeySweep, sweepKey } from './sweep-key.ts';

const DEFAULT_CAPACITY = 500;

/** The keys that one invocation sweeps at once. It has one caller, who waits for room. */
export interface KeyPool {
  readonly capacity: number;
  /** Starts the keys of these events, each to the end of its log. */
  wake(events: readonly EventRef[]): Promise<void>;
  /** Starts the keys of a page of the index. */
  add(entries: readonly IndexEntry[]): Promise<void>;
  /** Ends when the keys that are running have ended, or those of the events given. */
  finished(events?: readonly EventRef[]): Promise<void>;
}

export function createKeyPool(run: Run): KeyPool {
  const { clock, stopAt } = run;
  const capacity = run.options.sweepConcurrency ?? DEFAULT_CAPACITY;
  const active = new Map<Log, KeySweep>();
  let onRoom: (() => void) | undefined;

  const start = async (lane: Lane): Promise<void> => {
    const running = active.get(lane.log);
    if (running) return running.add(lane.wakeups, lane.last);
    if (active.size >= capacity) await new Promise<void>((resolve) => (onRoom = resolve));
    const leave = (): void => {
      active.delete(lane.log);
      onRoom?.();
    };
    if (clock.now() < stopAt) active.set(lane.log, sweepKey(run, lane, leave));
  };

  return {
    capacity,
    async wake(events) {
      const refs = events.map(({ log, sequence }) => ({ log, sequence }));
      for (const lane of toLanes(refs, 'sweeper')) await start({ ...lane, toEnd: true });
    },
    async add(entries) {
      const waitMs = Math.min(headStartEnd(entries) - clock.now(), (stopAt - clock.now()) / 2);
      if (waitMs > 0) await sleep(clock, waitMs);
      for (const lane of toLanes(entries, 'sweeper')) await start(lane);
    },
    async finished(events) {
      const keys = events?.map(({ log }) => active.get(log)) ?? [...active.values()];
      await Promise.all(keys.map((key) => key?.finished));
    },
  };
}

function headStartEnd(entries: readonly IndexEntry[]): number {
  const untouched = entries.filter(({ dueAt, waitingSince }) => dueAt === waitingSince);
  return Math.max(0, ...untouched.map(({ dueAt }) => dueAt)) + RELAY_HEAD_START_MS;
}
