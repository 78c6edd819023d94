import type { CloudEvent } from '../../events/cloud-event.ts';
import type { Clock } from '../../runtime/clock.ts';
import type { KeyRef, Release, Waiter, WaitStore } from '../../store/inbox/wait-store.ts';
import type { PositionStore } from '../../store/subscriptions/position-store.ts';
import type { Position, SubscriptionRecord, Terms } from '../../store/subscriptions/records.ts';
import { readMessage } from '../messages/read-message.ts';
import type { Listener } from '../rule/gaps.ts';
import { historyOf, withDelivered } from '../rule/history.ts';
import { type Turn, turnOf } from '../rule/turn.ts';

/** Puts a message in a subscription's queue. */
export type SendBack = (message: KeyRef & { readonly body: string; readonly delayMs?: number }) => Promise<void>;

/** Where early events wait, as the consumer, the watcher and an operator all see it. */
export interface WaitingRoom {
  readonly store: Pick<PositionStore, 'readPositions'>;
  readonly waits: WaitStore;
  readonly clock: Clock;
  readonly graceMs: number;
  /** Absent for a consumer that does not know its queue. */
  readonly sendBack?: SendBack;
}

/** The first event that waits on a key, and what the rule says of it. */
export interface Front {
  readonly key: KeyRef;
  readonly position: Position;
  readonly waiter: Waiter;
  readonly event: CloudEvent;
  readonly turn: Turn;
}

export function listenerOf(room: WaitingRoom, { startAt = 0, heardAt }: SubscriptionRecord, terms: Terms): Listener {
  return { terms, createdAt: startAt, heardAt, graceMs: room.graceMs };
}

export async function readFront(room: WaitingRoom, key: KeyRef): Promise<Front | undefined> {
  const [[waiter], { record, positions }] = await Promise.all([
    room.waits.readWaiters(key, { from: 0, limit: 1 }),
    room.store.readPositions(key.subscription, [key.log]),
  ]);
  const [position] = positions;
  if (!waiter || !position || !record.terms) return undefined;
  const event = readMessage(waiter.body);
  const moment = { now: room.clock.now(), since: waiter.since };
  return {
    key,
    position,
    waiter,
    event,
    turn: turnOf(listenerOf(room, record, record.terms), position, event, moment),
  };
}

/**
 * Turns a waiting event back into a message, with attempts and a dead-letter queue of its own. It is sent before it is
 * removed, so a crash between the two gives only a duplicate. False if the key had changed, and it still waits too.
 */
export async function handBack(room: WaitingRoom, sendBack: SendBack, front: Front): Promise<boolean> {
  const { key, position, waiter, event, turn } = front;
  await sendBack({ ...key, body: waiter.body });
  const noted = turn.action === 'apply' && { history: withDelivered(position, event), fence: room.clock.uuid() };
  return room.waits.amend(key, { from: position, remove: waiter, ...noted });
}

/** Hands back the events at a key's front that have no more reason to wait. Returns the one that still has, if any. */
export async function wake(room: WaitingRoom, key: KeyRef, stopAt = Infinity): Promise<Front | undefined> {
  const { sendBack, clock } = room;
  for (;;) {
    const front = await readFront(room, key);
    if (!front || !sendBack || front.turn.action === 'wait' || clock.now() >= stopAt) return front;
    // Whoever applies this one, or has changed the key, goes on to those behind it.
    const isRemoved = await handBack(room, sendBack, front);
    if (!isRemoved || front.turn.action === 'apply' || front.turn.action === 'rewind') return undefined;
  }
}

/** Lets a key's first waiting event go on without what it lacks. False if the key has changed since it was read. */
export async function release(room: WaitingRoom, { key, position, waiter }: Front, reason: string): Promise<boolean> {
  const { sequence } = waiter;
  const record: Release = { sequence, reason, releasedAt: room.clock.now() };
  const history = { ...historyOf(position), released: sequence };
  if (!(await room.waits.amend(key, { from: position, fence: room.clock.uuid(), history, release: record })))
    return false;
  // A crash here leaves it to the watcher.
  await wake(room, key);
  return true;
}
