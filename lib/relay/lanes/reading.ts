import { hasExpired, isSettled } from '../../events/ordering.ts';
import { findStartOfRun } from '../../store/log.ts';
import type { EventRef, EventStatus, StoredEvent } from '../../store/records.ts';
import type { Run } from '../invocation/shared-calls.ts';
import type { Known, Lane } from './lane.ts';

const PAGE_SIZE = { strict: 25, pipelined: 100 };

/** The woken events as they stand, and the event before the first of them, in one round trip at most. */
export async function readWoken(run: Run, lane: Lane): Promise<Known | undefined> {
  const { log, wakeups } = lane;
  const lowest = wakeups[0]?.sequence ?? 1;
  const readingBefore = lowest > 1 ? run.states.add({ log, sequence: lowest - 1 }) : undefined;
  const [beforeLowest, events] = wakeups.every(({ untouched }) => untouched)
    ? [await readingBefore, wakeups.map(({ untouched }) => untouched)]
    : await Promise.all([readingBefore, Promise.all(wakeups.map((each) => each.untouched ?? run.events.add(each)))]);

  const woken = new Map<number, StoredEvent>();
  let first: number | undefined;
  let lastFound: number | undefined;
  wakeups.forEach(({ sequence, committedAt }, index) => {
    const event = events[index];
    if (event ? isSettled(event) : hasExpired(committedAt, run.clock.now())) lane.done.add(sequence);
    if (!event) return;
    woken.set(sequence, event);
    lastFound = sequence;
    if (!isSettled(event)) first ??= sequence;
  });

  // The relay answers only for its own records. The others go on from a settled event to whatever lies behind it.
  const next = first ?? (lane.owner === 'relay' ? undefined : lastFound);
  if (next === undefined) return undefined;
  const before = next === lowest ? beforeLowest : woken.get(next - 1);
  return { next, woken, page: [], before, atFront: false, atEnd: false, sent: 0, unasked: 0 };
}

/** Moves back to the key's earliest event that still has to be sent. */
export async function findFront(run: Run, known: Known, from: EventRef): Promise<void> {
  const { log } = from;
  const read = (refs: readonly EventRef[]): Promise<(EventStatus | undefined)[]> =>
    Promise.all(refs.map((ref) => run.statuses.add(ref)));
  const sequence = await findStartOfRun(read, from, (event) => event !== undefined && !isSettled(event));
  const [front, before] = await Promise.all([
    run.events.add({ log, sequence }),
    sequence > 1 ? run.statuses.add({ log, sequence: sequence - 1 }) : undefined,
  ]);
  Object.assign(known, { next: sequence, page: front ? [front] : [], before, atFront: true });
}

/** The woken events are at hand. Those before, between and after them come from the log. */
export async function readPage(run: Run, { log }: Lane, known: Known, to: number | undefined): Promise<void> {
  const limit = PAGE_SIZE[run.options.sending ?? 'strict'];
  known.page = await run.store.readLog(log, { from: known.next, to, limit });
  known.atEnd = known.page.length === 0;
}
