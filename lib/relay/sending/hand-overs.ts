import { toWireJson } from '../../events/cloud-event.ts';
import type { Clock } from '../../runtime/clock.ts';
import type { EventRef } from '../../store/records.ts';
import { type Batcher, createBatcher } from './batcher.ts';
import type { Task, TaskMessage } from './tasks.ts';
import { MAX_DELAY_SECONDS, MAX_MESSAGES_PER_CALL, type QueuedMessage, type WorkQueue } from './work-queue.ts';

const MAX_EVENTS_PER_TASK = 100;
const MAX_BYTES_PER_CALL = 1_000_000;
const LINGER_MS = 10;
/**
 * A worker queues work for workers, which Lambda's loop detection would stop after 16 hops. The construct turns that
 * off, and this takes its place. The sweeper carries on where a chain ends.
 */
const MAX_HOPS = 100;

/** Each says whether the queue took the work. Where it did not, the sweeper finds the events. */
export interface HandOvers {
  /** Sets a timer. One that is further off than the queue can wait is not set. */
  wake(event: EventRef, at: number): Promise<boolean>;
  drain(event: EventRef): Promise<boolean>;
  send(task: Task): Promise<boolean>;
}

interface Surroundings {
  readonly clock: Clock;
  readonly maxConcurrent: number;
  /** How many workers led to this invocation, itself included. */
  readonly hops: number;
  onError(error: unknown): void;
}

/** The workers' queue for one invocation. Events that are due in the same second share a message. */
export function createHandOvers(queue: WorkQueue, { clock, maxConcurrent, hops, onError }: Surroundings): HandOvers {
  const calls = createBatcher<QueuedMessage, boolean>({
    clock,
    maxConcurrent,
    maxItems: MAX_MESSAGES_PER_CALL,
    maxBytes: MAX_BYTES_PER_CALL,
    async run(messages) {
      const taken = await queue(messages).then(() => true, onError);
      return messages.map(() => taken === true);
    },
  });
  const send = async (task: Task, delaySeconds = 0): Promise<boolean> => {
    if (hops > MAX_HOPS) return false;
    const body = toWireJson({ v: 1, hops, ...task } satisfies TaskMessage);
    return calls.add({ body, delaySeconds }, Buffer.byteLength(body));
  };

  const groups = new Map<string, Batcher<EventRef, boolean>>();
  const join = (kind: 'wake' | 'drain', { log, sequence }: EventRef, delaySeconds: number): Promise<boolean> => {
    const name = `${kind} ${delaySeconds}`;
    const group =
      groups.get(name) ??
      createBatcher<EventRef, boolean>({
        clock,
        maxConcurrent,
        maxItems: MAX_EVENTS_PER_TASK,
        lingerMs: LINGER_MS,
        run: (events) => send({ kind, events }, delaySeconds).then((taken) => events.map(() => taken)),
      });
    groups.set(name, group);
    return group.add({ log, sequence });
  };

  return {
    send,
    drain: (event) => join('drain', event, 0),
    async wake(event, at) {
      // A second at least, so that a retry with hardly any backoff cannot spin.
      const delaySeconds = Math.max(1, Math.ceil((at - clock.now()) / 1000));
      return delaySeconds <= MAX_DELAY_SECONDS && join('wake', event, delaySeconds);
    },
  };
}
