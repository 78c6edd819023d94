import type { Duration, RemovalPolicy } from 'aws-cdk-lib';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { Tracing } from 'aws-cdk-lib/aws-lambda';
import type { RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { RestoredTable } from '../resources/table.ts';
import type { Destination } from '../routing/destination.ts';
import type { EventSelector } from '../routing/routing.ts';
import type { QueueingProps } from '../subscription/props.ts';

export interface InboxProps {
  /**
   * The value of the `Outbox` metric dimension.
   * @default - the stack's name and the construct's path, as in `Shipping/Inbox`
   */
  readonly inboxName?: string;
  /**
   * How long an event may wait for an earlier one of its key before an alarm goes off.
   * @default Duration.minutes(15)
   */
  readonly waitAlarmThreshold?: Duration;
  /**
   * How long an event waits for an earlier one that may never have been sent here: one from before the subscription,
   * or one whose type release 0.1.0 did not record.
   * @default Duration.minutes(1)
   */
  readonly gracePeriod?: Duration;
  /**
   * How many early events of one key are stored. Further ones stay in the queue, and an alarm goes off.
   * @default 1000
   */
  readonly maxWaitingPerKey?: number;
  /**
   * Encrypts the table and the queues.
   * @default - keys that AWS manages
   */
  readonly encryptionKey?: IKey;
  /**
   * Hears when an alarm goes off and when it clears.
   * @default - alarms have no action
   */
  readonly alarmTopic?: ITopic;
  /** @default RetentionDays.ONE_MONTH */
  readonly logRetention?: RetentionDays;
  /**
   * For the table and the log group.
   * @default RemovalPolicy.RETAIN
   */
  readonly removalPolicy?: RemovalPolicy;
  /**
   * X-Ray tracing of the inbox's own function.
   * @default Tracing.DISABLED
   */
  readonly tracing?: Tracing;
  /**
   * A table that a point-in-time restore made, to use in place of the inbox's own.
   * @default - the inbox's own table
   */
  readonly restoredTable?: Pick<RestoredTable, 'tableName'>;
}

export interface InboxSubscriptionProps extends QueueingProps {
  /** The producer's topic or bus, in any account and region. */
  readonly from: Destination;
  /** The events to deliver: definitions, whole types, or prefixes that end in `*`. */
  readonly events: readonly EventSelector[];
  /**
   * The sources to trust: whole ones, or prefixes that end in `*`.
   * @default - any
   */
  readonly sources?: readonly string[];
  /**
   * The accounts to trust, among those that send to a bus.
   * @default - any
   */
  readonly accounts?: readonly string[];
  /**
   * The producer's bucket, from which the function may then read the data of large events.
   * @default - a large event is a dead letter
   */
  readonly payloadBucket?: IBucket | readonly IBucket[];
  /**
   * Whether the events come from something other than an outbox, such as an AWS service or a partner.
   * @default - true with `detailTypes`, or with a source that starts with `aws.`
   */
  readonly foreign?: boolean;
  /**
   * The `detail-type`s to take from a bus, where they are not the types in `events`: `['Object Created']`, say.
   * @default - the types in `events`
   */
  readonly detailTypes?: readonly string[];
  /**
   * What the `detail` of a foreign event on a bus must match, in EventBridge's pattern language.
   * @default - anything
   */
  readonly detailPattern?: Readonly<Record<string, unknown>>;
}
