import type { EventRef, EventStatus, Log, StoredEvent } from '../../store/records.ts';
import type { Halt } from '../attempts/timing.ts';

/** A hint that an event may need sending. It can be late, doubled or out of order; the table decides. */
export interface Wakeup extends EventRef {
  readonly committedAt?: number;
  /** The whole event, from a stream record so fresh that nobody can have worked on it. It is not read again. */
  readonly untouched?: StoredEvent;
}

/** The work on one key in one invocation. Many lanes run at once. */
export interface Lane {
  readonly log: Log;
  /** In order, with no sequence twice. */
  readonly wakeups: readonly Wakeup[];
  /** A `sweeper` lane may run in a worker too. A `leaseholder` has a long backlog to itself. */
  readonly owner: 'relay' | 'sweeper' | 'leaseholder';
  /** The last sequence that the lane was asked to send. It can rise while the lane runs. */
  last: number;
  /** It goes on past `last`, to the end of the log. */
  toEnd: boolean;
  /** The last sequence that was found settled, or was accepted. */
  reached?: number;
  /** The woken events that need nothing more from anyone. */
  readonly done: Set<number>;
  halt?: Halt;
  /** The workers' queue took a message that will make the key go on. */
  handedOver?: boolean;
}

/** What a lane knows of its key. */
export interface Known {
  /** The sequence whose turn it may be. */
  next: number;
  /** The woken events, by sequence. */
  readonly woken: ReadonlyMap<number, StoredEvent>;
  /** What was read of the log from `next` on, in order. */
  page: StoredEvent[];
  /** The nearest earlier event that was seen. One that this lane has sent counts as published. */
  before?: Pick<EventStatus, 'sequence' | 'state'>;
  /** Nothing before `next` is left to send, unless it is not visible yet. */
  atFront: boolean;
  /** A read from `next` on found nothing. */
  atEnd: boolean;
  /** Events that were accepted, and those of them that no wakeup named. */
  sent: number;
  unasked: number;
}

/** The first event from `next` on, if it has been read. */
export function eventInTurn({ page, woken, next }: Readonly<Known>): StoredEvent | undefined {
  return page[0] ?? woken.get(next);
}

export function laneOf(log: Log, wakeups: readonly Wakeup[], owner: Lane['owner']): Lane {
  return { log, wakeups, owner, last: wakeups.at(-1)?.sequence ?? 0, toEnd: false, done: new Set() };
}

export function toLanes(wakeups: readonly Wakeup[], owner: Lane['owner']): Lane[] {
  const byLog = new Map<Log, Wakeup[]>();
  for (const wakeup of wakeups) {
    if (!byLog.get(wakeup.log)?.push(wakeup)) byLog.set(wakeup.log, [wakeup]);
  }
  return Array.from(byLog, ([log, all]) => laneOf(log, all.length === 1 ? all : inOrderOnce(all), owner));
}

function inOrderOnce(wakeups: Wakeup[]): Wakeup[] {
  wakeups.sort((a, b) => a.sequence - b.sequence);
  return wakeups.filter(({ sequence }, index) => sequence !== wakeups[index + 1]?.sequence);
}
