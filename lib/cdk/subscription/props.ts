import type { Duration } from 'aws-cdk-lib';
import type { EventSelector } from '../outbox-props.ts';
import type { Destination } from '../routing/destination.ts';

export interface SubscriptionProps {
  /** The events to deliver: definitions, whole types, or prefixes that end in `*`. */
  readonly events: readonly EventSelector[];
  /**
   * The topic or bus to listen to.
   * @default - the first destination in `routes` that gets all of `events`
   */
  readonly from?: Destination;
  /**
   * `beginning` also delivers the events that the log retains from before the subscription.
   * @default 'creation'
   */
  readonly startAt?: 'creation' | 'beginning';
  /**
   * Deliveries of a message before it moves to the dead-letter queue.
   * @default 5
   */
  readonly maxAttempts?: number;
  /**
   * Whether the consumer fills gaps from the log. Without that it drops duplicates by id, but restores no order.
   * @default true
   */
  readonly readLog?: boolean;
  /**
   * The most messages in one invocation. More than 10 needs a standard queue and a `maxBatchingWindow`.
   * @default 10
   */
  readonly batchSize?: number;
  /**
   * How long to wait for a full batch. Not for a FIFO topic.
   * @default - no wait
   */
  readonly maxBatchingWindow?: Duration;
  /**
   * The most invocations at once, from 2 to 1,000.
   * @default - no limit
   */
  readonly maxConcurrency?: number;
  /**
   * How long each of the subscription's queues keeps a message. A shorter time allows a shorter `retention`.
   * @default Duration.days(14)
   */
  readonly queueRetention?: Duration;
  /**
   * How long a message may wait in the queue before an alarm goes off.
   * @default Duration.minutes(15)
   */
  readonly queueAgeAlarmThreshold?: Duration;
}
