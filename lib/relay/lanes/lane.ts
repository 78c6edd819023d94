import { hasExpired, isSettled, maySend } from '../../events/ordering.ts';
import { findStartOfRun } from '../../store/log.ts';
import { type EventRef, type EventStatus, keyOf, type Log, type StoredEvent } from '../../store/records.ts';
import type { Run } from '../invocation/shared-calls.ts';
import { type Halt, haltOf, publishEvent } from '../sending/publish-event.ts';

const PAGE_SIZE = 25;
/** A key that is further behind than this is left to the sweeper, so that it cannot hold up its stream shard. */
const MAX_CATCH_UP = 100;
export const END_OF_LOG = Number.MAX_SAFE_INTEGER;

/** A hint that an event may need sending. It can be late, doubled or out of order; the table decides. */
export interface Wakeup extends EventRef {
  /** From a stream record. A body never changes, so it need not be read again. */
  readonly body?: string;
  readonly committedAt?: number;
}

/** The work on one key in one invocation. It sends one event at a time; many lanes run at once. */
export interface Lane {
  readonly log: Log;
  /** In order, with no sequence twice. */
  readonly wakeups: readonly Wakeup[];
  readonly owner: 'relay' | 'sweeper';
  /** The last sequence to send. It can rise while the lane runs. */
  last: number;
  /** The last sequence whose turn came. */
  reached?: number;
  /** The woken events that need nothing more from anyone. */
  readonly done: Set<number>;
  halt?: { readonly reason: Halt | 'far-behind'; readonly sequence: number };
}

export function toLanes(wakeups: readonly Wakeup[], owner: Lane['owner']): Lane[] {
  const byLog = new Map<Log, Map<number, Wakeup>>();
  for (const wakeup of wakeups)
    byLog.set(wakeup.log, (byLog.get(wakeup.log) ?? new Map()).set(wakeup.sequence, wakeup));
  return Array.from(byLog, ([log, bySequence]) => {
    const sorted = [...bySequence.values()].sort((a, b) => a.sequence - b.sequence);
    return { log, wakeups: sorted, owner, last: sorted.at(-1)?.sequence ?? 0, done: new Set() };
  });
}

/** Publishes what it can of one key, in order. It never throws: whatever is left is still pending in the table. */
export async function runLane(run: Run, lane: Lane): Promise<void> {
  const marks = new Set<Promise<void>>();
  run.sendingKeys++;
  try {
    lane.halt = await advance(run, lane, marks);
  } catch (error) {
    run.onError(error);
    lane.halt = { reason: 'unfinished', sequence: 0 };
  }
  if (--run.sendingKeys === 0) run.marks.flush();
  await Promise.all(marks);
}

async function advance(run: Run, lane: Lane, marks: Set<Promise<void>>): Promise<Lane['halt']> {
  const { known, before } = await readWoken(run, lane);
  const woken = [...known.values()];
  const first = woken.find((event) => !isSettled(event)) ?? (lane.owner === 'sweeper' ? woken.at(-1) : undefined);
  if (!first) return undefined;

  const atHand = before?.sequence === first.sequence - 1 ? before : known.get(first.sequence - 1);
  const isFront = isSettled(first) || first.sequence === 1 || (atHand && maySend(first, atHand, run.clock.now()));
  const front = isFront ? first : await findFront(run, first);
  if (!front) return { reason: 'unfinished', sequence: first.sequence };
  const maxExtra = lane.owner === 'relay' ? MAX_CATCH_UP : Infinity;
  const halt = haltOf(run, front) ?? (first.sequence - front.sequence > maxExtra ? 'far-behind' : undefined);
  if (halt) return { reason: halt, sequence: front.sequence };

  let previous: Pick<EventStatus, 'sequence' | 'state'> | undefined;
  let extra = 0;
  let page: StoredEvent[] = [];
  for (let next = front.sequence; page.length > 0 || next <= lastOf(lane); ) {
    // The woken events are at hand. Those before, between and after them come from the table.
    if (page.length === 0 && !known.has(next))
      page = await run.store.readLog(lane.log, { from: next, to: lastOf(lane), limit: PAGE_SIZE });
    const event = page.shift() ?? known.get(next);
    if (!event) break;
    const { sequence } = event;
    next = sequence + 1;
    const predecessor = previous?.sequence === sequence - 1 ? previous : undefined;
    if (sequence !== front.sequence && !maySend(event, predecessor, run.clock.now()))
      return { reason: 'unfinished', sequence };
    // Later events may have been pushed back, or left by the relay. Nothing else will wake them soon.
    if (event.waited || extra >= MAX_CATCH_UP) lane.last = END_OF_LOG;
    previous = event;
    lane.reached = sequence;
    if (isSettled(event)) continue;

    const outcome = known.has(sequence) || ++extra <= maxExtra ? await publishEvent(run, event) : 'unfinished';
    if (typeof outcome === 'string') {
      // It may have been pushed back while it waited. Now it is the front, and the sweeper must find it.
      if (outcome === 'unfinished' && event.waited && event.attempts === 0)
        await run.store.reschedule(event, run.clock.now());
      return { reason: outcome, sequence };
    }
    // The next event does not wait for this mark. If the mark is lost, this event is only sent again.
    previous = { sequence, state: 'published' };
    const mark: Promise<void> = run.marks.add(outcome).then((marked) => {
      if (marked && known.has(sequence)) lane.done.add(sequence);
      marks.delete(mark);
    });
    marks.add(mark);
  }
  return undefined;
}

function lastOf(lane: Lane): number {
  return keyOf(lane.log) === undefined ? 1 : lane.last;
}

/** The woken events as they stand now, and the event before the first of them, in one round trip. */
async function readWoken(run: Run, lane: Lane): Promise<{ known: Map<number, StoredEvent>; before?: EventStatus }> {
  const { log, wakeups } = lane;
  const lowest = wakeups[0]?.sequence ?? 1;
  const reads = wakeups.map((wakeup) => (wakeup.body === undefined ? run.events : run.statuses).add(wakeup));
  if (lowest > 1) reads.push(run.statuses.add({ log, sequence: lowest - 1 }));
  const statuses = await Promise.all(reads);

  const known = new Map<number, StoredEvent>();
  wakeups.forEach(({ sequence, body, committedAt }, index) => {
    const status = statuses[index];
    if (status ? isSettled(status) : hasExpired(committedAt, run.clock.now())) lane.done.add(sequence);
    if (status) known.set(sequence, body === undefined ? (status as StoredEvent) : { ...status, body });
  });
  return { known, before: statuses[wakeups.length] };
}

/** The key's earliest event that still has to be sent. Undefined if the one before it is not visible yet. */
async function findFront(run: Run, first: EventStatus): Promise<EventStatus | undefined> {
  const { log } = first;
  const read = (refs: readonly EventRef[]): Promise<(EventStatus | undefined)[]> =>
    Promise.all(refs.map((ref) => (ref.sequence > 0 ? run.statuses.add(ref) : undefined)));
  const sequence = await findStartOfRun(read, first, (event) => event !== undefined && !isSettled(event));
  const [front, predecessor] = await read([
    { log, sequence },
    { log, sequence: sequence - 1 },
  ]);
  return front && maySend(front, predecessor, run.clock.now()) ? front : undefined;
}
