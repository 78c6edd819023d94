import type { OutgoingMessage, Publisher } from '../../publishers/publisher.ts';
import type { RelayTuning } from '../../runtime/relay-settings.ts';
import type { ConnectionOptions } from '../../store/connect.ts';

export interface Route {
  /** Whole types, prefixes that end in `*`, or `*` alone. */
  readonly types: readonly string[];
  readonly to: Publisher | readonly Publisher[];
}

/** An attempt that did not publish an event. */
export interface PublishFailure {
  /** `id` and `type` are missing when the event cannot be read. */
  readonly event: { readonly id?: string; readonly type?: string; readonly key?: string; readonly sequence?: number };
  /** Those that did not accept it. Empty when the event is unreadable or matches no route. */
  readonly destinations: readonly string[];
  readonly reason: string;
  readonly attempts: number;
  /** The event will not be tried again until it is redriven. */
  readonly dead: boolean;
}

/** The relay, the sweeper and the workers take the same options, and must be given the same routes. */
export interface RelayOptions extends RelayTuning, ConnectionOptions {
  /** An event goes to the destinations of every route that matches. One that matches none is dead. */
  readonly routes: readonly Route[];
  /**
   * Changes what one destination is sent. A throw, or no answer within the send timeout, is a failed attempt.
   * A consumer that catches up reads the stored event, not this one.
   */
  readonly transform?: (message: OutgoingMessage, destination: string) => OutgoingMessage | Promise<OutgoingMessage>;
  /** Hears of each failed attempt. It is given a second. What it throws is logged and changes nothing. */
  readonly onFailure?: (failure: PublishFailure) => unknown;
  /**
   * The SQS queue that gets a copy of each dead event.
   * @default the variable `OUTBOX_DEAD_LETTER_QUEUE_URL`. With neither, dead events are only in the table.
   */
  readonly deadLetterQueueUrl?: string;
  /**
   * The standard SQS queue whose messages invoke `createWorker`.
   * @default the variable `OUTBOX_WORK_QUEUE_URL`. With neither, the relay and the sweeper do all the work.
   */
  readonly workQueueUrl?: string;
}
