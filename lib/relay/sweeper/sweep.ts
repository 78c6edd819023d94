import { sleep, within } from '../../runtime/clock.ts';
import { reviewClaim } from '../../store/claims.ts';
import type { EventRef, IndexEntry, Log } from '../../store/records.ts';
import type { Run } from '../invocation/shared-calls.ts';
import { END_OF_LOG, type Lane, toLanes } from '../lanes/lane.ts';
import { dueEntries } from './due-entries.ts';
import { type KeySweep, sweepKey } from './sweep-key.ts';

const DEFAULT_CONCURRENCY = 500;
/** An event this young is probably with the relay. Sending it now would only make a duplicate. */
const RELAY_HEAD_START_MS = 2000;
const CLAIMS_AT_ONCE = 25;

/**
 * Publishes what is due, with the relay's own lanes, until the index is read or time is up. It keeps no cursor
 * between runs: whatever it has dealt with has left the due part of the index.
 */
export async function sweep(run: Run, shards: number, wake: readonly EventRef[] = []): Promise<void> {
  const { clock } = run;
  const until = clock.now();
  const work = Promise.all([publishDue(run, shards, until, wake), reviewClaims(run, shards, until)]);
  await within<unknown>(clock, run.returnBy - clock.now(), work, () => undefined);
}

async function publishDue(run: Run, shards: number, until: number, wake: readonly EventRef[]): Promise<void> {
  const capacity = run.options.sweepConcurrency ?? DEFAULT_CONCURRENCY;
  const active = new Map<Log, KeySweep>();
  let onRoom: (() => void) | undefined;

  const start = async ({ log, wakeups, last }: Lane): Promise<void> => {
    const running = active.get(log);
    if (running) return running.add(wakeups, last);
    if (active.size >= capacity) await new Promise<void>((resolve) => (onRoom = resolve));
    const leave = (): void => {
      active.delete(log);
      onRoom?.();
    };
    if (run.clock.now() < run.stopAt) active.set(log, sweepKey(run, wakeups, last, leave));
  };

  for (const lane of toLanes(wake, 'sweeper')) await start({ ...lane, last: END_OF_LOG });
  const pageSize = Math.ceil(capacity / 2);
  for await (const entries of dueEntries(run, ['pending', 'delayed'], { shards, until, pageSize })) {
    const waitMs = Math.min(headStartEnd(entries) - run.clock.now(), (run.stopAt - run.clock.now()) / 2);
    if (waitMs > 0) await sleep(run.clock, waitMs);
    for (const lane of toLanes(entries, 'sweeper')) await start(lane);
  }
  await Promise.all(Array.from(active.values(), ({ finished }) => finished));
}

function headStartEnd(entries: readonly IndexEntry[]): number {
  const untouched = entries.filter(({ dueAt, waitingSince }) => dueAt === waitingSince);
  return Math.max(0, ...untouched.map(({ dueAt }) => dueAt)) + RELAY_HEAD_START_MS;
}

async function reviewClaims(run: Run, shards: number, until: number): Promise<void> {
  for await (const entries of dueEntries(run, ['payload'], { shards, until, pageSize: CLAIMS_AT_ONCE })) {
    await Promise.all(entries.map(({ log: eventId }) => reviewClaim(run.connection, eventId).catch(run.onError)));
  }
}
