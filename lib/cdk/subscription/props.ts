import type { Duration } from 'aws-cdk-lib';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { Destination } from '../routing/destination.ts';
import type { EventSelector } from '../routing/routing.ts';

export interface SubscriptionProps extends QueueingProps {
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
   * Whether the consumer fills gaps from the log. Without that it drops duplicates by id, but restores no order.
   * @default true
   */
  readonly readLog?: boolean;
  /**
   * As on the outbox, for this subscription alone.
   * @default - the outbox's `nameQueues`
   */
  readonly nameQueues?: boolean;
}

/** What the subscriptions of an outbox and of an inbox have in common. */
export interface QueueingProps {
  /**
   * Deliveries of a message before it moves to the dead-letter queue.
   * @default 5
   */
  readonly maxAttempts?: number;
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
  /**
   * For a source in another region: a topic there, which hears the alarms that must live in that region.
   * @default - those alarms have no action
   */
  readonly sourceAlarmTopic?: ITopic;
}
