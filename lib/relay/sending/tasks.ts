import { OutboxError } from '../../events/errors.ts';
import { type EventRef, isEventRef } from '../../store/records.ts';

/** One of `slices` shares of the keys in a shard of the index. */
export interface Part {
  readonly shard: number;
  readonly slice: number;
  readonly slices: number;
}

/** Work for a worker. It is a hint, as a stream record is: the table says what is to be sent. */
export type Task =
  /** `wake`: these events have fallen due. `drain`: the keys of these events have long backlogs. */
  | { readonly kind: 'wake' | 'drain'; readonly events: readonly EventRef[] }
  /** It ends with the sweep that it belongs to, so that the next sweep finds nobody at work. */
  | { readonly kind: 'part'; readonly part: Part; readonly stopAt: number };

/** The body of a message in the workers' queue. `hops` counts the workers that led to it. */
export type TaskMessage = Task & { readonly v: 1; readonly hops: number };

/** `body` is an object where a middleware has parsed it already. */
export function parseTask(body: unknown): TaskMessage {
  let message: TaskMessage | undefined;
  try {
    message = typeof body === 'string' ? JSON.parse(body) : body;
  } catch {
    message = undefined;
  }
  if (message?.v === 1 && isCount(message.hops) && isWhole(message)) return message;
  throw new OutboxError(
    'UNREADABLE_EVENT',
    'The message is no task of an outbox. Give the workers a queue that only the relay and the sweeper send to.',
  );
}

function isWhole(task: Task): boolean {
  if (task.kind !== 'part')
    return ['wake', 'drain'].includes(task.kind) && Array.isArray(task.events) && task.events.every(isEventRef);
  const { shard, slice, slices } = task.part ?? {};
  return [shard, slice, slices].every(isCount) && slice < slices && Number.isFinite(task.stopAt);
}

function isCount(value: number): boolean {
  return Number.isSafeInteger(value) && value >= 0;
}
