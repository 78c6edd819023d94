import type { Publisher } from '../../publishers/publisher.ts';
import { type Clock, within } from '../../runtime/clock.ts';
import type { Deadline } from '../../runtime/deadline.ts';
import { MAX_MARKS_PER_CALL } from '../../store/dynamo/events.ts';
import { MAX_KEYS_PER_READ } from '../../store/dynamo/table.ts';
import type { EventRef, EventStatus, Publication, StoredEvent } from '../../store/records.ts';
import type { Connection, Store } from '../../store/store.ts';
import type { PublishFailure, RelayOptions } from '../config/options.ts';
import type { Routing } from '../config/routing.ts';
import { recordSighting } from '../destinations/presence.ts';
import { type Batcher, createBatcher } from '../sending/batcher.ts';
import type { DeadLetter } from '../sending/dead-letter.ts';
import { createHandOvers, type HandOvers } from '../sending/hand-overs.ts';
import { createSender, type Sender } from '../sending/sender.ts';
import type { WorkQueue } from '../sending/work-queue.ts';

const DEFAULT_CONCURRENT_CALLS = 100;
const MARK_LINGER_MS = 250;

/** What a relay, a sweeper or a worker is made of. It lasts across invocations. */
export interface RelayParts {
  readonly connection: Connection;
  readonly routing: Routing;
  readonly options: RelayOptions;
  readonly workQueue?: WorkQueue;
  copyDeadEvent(letter: DeadLetter): Promise<void>;
  onFailure(failure: PublishFailure): Promise<void>;
  /** Hears of an error that left work for later, such as a throttled read. */
  onError(error: unknown): void;
}

/** What one invocation did. */
export interface Tally {
  published: number;
  failed: number;
  retried: number;
  dead: number;
  readonly destinations: Map<string, { accepted: number; failed: number }>;
  /** An even sample. */
  readonly lagsMs: number[];
}

/** What the keys of one invocation share. Each asks for single items, and the batchers make the calls. */
export interface Run extends RelayParts, Deadline {
  /** The calls that cannot be batched. In an outage every key makes one, and Lambda allows only 1,024 sockets. */
  readonly store: Pick<Store, 'readLog' | 'markFailed' | 'markDead' | 'reschedule' | 'setLease'>;
  readonly clock: Clock;
  readonly tally: Tally;
  readonly states: Batcher<EventRef, Pick<EventStatus, 'sequence' | 'state'> | undefined>;
  readonly statuses: Batcher<EventRef, EventStatus | undefined>;
  readonly events: Batcher<EventRef, StoredEvent | undefined>;
  readonly marks: Batcher<Publication, boolean>;
  readonly senders: ReadonlyMap<Publisher, Sender>;
  /** Absent where there are no workers. */
  readonly handOvers?: HandOvers;
  /** Bookkeeping that no event waits for, but the invocation does. None of it rejects. */
  readonly chores: Promise<unknown>[];
  /** Keys that may still send. When the last is done, the marks that are waiting for company go. */
  sendingKeys: number;
}

/** `hops` is how many workers led to this invocation, itself included. */
export function startRun(parts: RelayParts, deadline: Deadline, hops = 0): Run {
  const { store, clock } = parts.connection;
  const maxConcurrent = parts.options.maxConcurrentCalls ?? DEFAULT_CONCURRENT_CALLS;
  const reads = { clock, maxConcurrent, maxItems: MAX_KEYS_PER_READ };
  const { workQueue, onError } = parts;
  const chores: Run['chores'] = [];
  const afterCheck = (publisher: Publisher): void => void chores.push(recordSighting(store, publisher).catch(onError));
  const limits = { clock, maxConcurrent, stopAt: deadline.stopAt, afterCheck };
  const markAll = (publications: Publication[]): Promise<boolean[]> =>
    store.markPublished(publications).catch((error: unknown) => {
      onError(error);
      return publications.map(() => false);
    });
  const singles = createBatcher<() => Promise<unknown>, unknown>({
    clock,
    maxConcurrent,
    maxItems: 1,
    run: (calls) => Promise.all(calls.map((call) => call())),
  });
  const inTurn = <T>(call: () => Promise<T>): Promise<T> => singles.add(call) as Promise<T>;

  return {
    ...parts,
    ...deadline,
    store: {
      readLog: (...args) => inTurn(() => store.readLog(...args)),
      markFailed: (...args) => inTurn(() => store.markFailed(...args)),
      markDead: (...args) => inTurn(() => store.markDead(...args)),
      reschedule: (...args) => inTurn(() => store.reschedule(...args)),
      setLease: (...args) => inTurn(() => store.setLease(...args)),
    },
    clock,
    tally: { published: 0, failed: 0, retried: 0, dead: 0, destinations: new Map(), lagsMs: [] },
    states: createBatcher({ ...reads, run: (refs) => store.readStatuses(refs, { stateOnly: true }) }),
    statuses: createBatcher({ ...reads, run: (refs) => store.readStatuses(refs) }),
    events: createBatcher({ ...reads, run: (refs) => store.readEvents(refs) }),
    marks: createBatcher({
      clock,
      maxConcurrent,
      maxItems: MAX_MARKS_PER_CALL,
      lingerMs: MARK_LINGER_MS,
      run: markAll,
    }),
    senders: new Map(parts.routing.publishers.map((publisher) => [publisher, createSender(publisher, limits)])),
    handOvers: workQueue && createHandOvers(workQueue, { clock, maxConcurrent, hops, onError }),
    chores,
    sendingKeys: 0,
  };
}

export async function finishChores({ chores, clock, returnBy }: Run): Promise<void> {
  if (chores.length > 0) await within<unknown>(clock, returnBy - clock.now(), Promise.all(chores), () => undefined);
}
