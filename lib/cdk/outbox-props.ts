import type { Duration, RemovalPolicy } from 'aws-cdk-lib';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { Tracing } from 'aws-cdk-lib/aws-lambda';
import type { RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { FunctionFactory } from './resources/functions.ts';
import type { RestoredTable } from './resources/table.ts';
import type { Destination } from './routing/destination.ts';
import type { EventSelector, Route } from './routing/routing.ts';

export interface RetryProps {
  /**
   * The wait after the first failure. It doubles with each further one, with jitter.
   * @default Duration.millis(100)
   */
  readonly baseDelay?: Duration;
  /** @default Duration.minutes(5) */
  readonly maxDelay?: Duration;
  /**
   * How long a destination has to answer one call.
   * @default Duration.seconds(5)
   */
  readonly sendTimeout?: Duration;
  /**
   * After this many failed attempts the event is dead.
   * @default - no limit: an outage never makes an event dead
   */
  readonly maxAttempts?: number;
}

export interface EventPolicyProps {
  /** @default - see RetryProps */
  readonly retry?: RetryProps;
  /**
   * How long an event stays in the table once it is published or skipped: a day or more.
   * @default Duration.days(30)
   */
  readonly retention?: Duration | 'forever';
}

export interface PolicyOverrideProps extends EventPolicyProps {
  readonly types: readonly EventSelector[];
}

/** The first two are needed, because the sweeper publishes too and must do it in the same way. */
export interface CustomRelay {
  readonly relay: FunctionFactory;
  readonly sweeper: FunctionFactory;
  /**
   * For a function made with `createWorker`.
   * @default - no workers
   */
  readonly worker?: FunctionFactory;
}

export interface OutboxProps extends EventPolicyProps {
  /**
   * An event goes to the destinations of every route that matches its type. One that matches none is dead.
   * @default - every event goes to `Destination.defaultTopic()`
   */
  readonly routes?: readonly Route[];
  /**
   * Retry and retention by event type. For each setting, the first override that matches and gives it wins.
   * @default - none
   */
  readonly overrides?: readonly PolicyOverrideProps[];
  /**
   * The value of the `Outbox` metric dimension.
   * @default - the stack's name and the construct's path, as in `Shop/Outbox`
   */
  readonly outboxName?: string;
  /**
   * Partitions of the index of pending events. Raise it for more writes.
   * @default 4
   */
  readonly indexShards?: number;
  /**
   * Indexes that let `outbox events` and the console find events with no scan. Each costs one more write unit for each
   * event. CloudFormation adds or removes only one index of an existing table in a deploy.
   * @default - none: a search scans the table
   */
  readonly lookupIndexes?: readonly ('id' | 'correlationId')[];
  /**
   * The most stream records in one invocation of the relay.
   * @default 1000
   */
  readonly relayBatchSize?: number;
  /**
   * For the relay, the sweeper and the workers.
   * @default 1024
   */
  readonly relayMemoryMb?: number;
  /**
   * Relay invocations at once for each stream shard, from 1 to 10.
   * @default 1
   */
  readonly relayParallelizationFactor?: number;
  /**
   * Calls that one invocation has in flight to each destination, and to the table.
   * @default 100
   */
  readonly maxConcurrentCalls?: number;
  /**
   * Keys that the sweeper, or one worker, works on at once.
   * @default 500
   */
  readonly sweepConcurrency?: number;
  /**
   * `pipelined` sends a key's events without waiting for each other, so they can arrive in any order. Choose it only if
   * every subscriber restores the order, as `createConsumer` does.
   * @default 'strict'
   */
  readonly sending?: 'strict' | 'pipelined';
  /**
   * Deploys a queue and a function that take over hot keys and large backlogs, and fire short delays and retries on time.
   * @default - true, unless `customRelay` has no `worker`
   */
  readonly workers?: boolean;
  /**
   * Runs your own code, built with `dynamodb-outbox/relay`, with the same wiring and grants.
   * @default - the prebuilt relay and sweeper
   */
  readonly customRelay?: CustomRelay;
  /**
   * Encrypts the table, the bucket, the queues and the default topic.
   * @default - keys that AWS manages
   */
  readonly encryptionKey?: IKey;
  /**
   * Hears when an alarm goes off and when it clears.
   * @default - alarms have no action
   */
  readonly alarmTopic?: ITopic;
  /**
   * How far the relay may fall behind before an alarm goes off.
   * @default Duration.minutes(5)
   */
  readonly pendingAgeAlarmThreshold?: Duration;
  /** @default RetentionDays.ONE_MONTH */
  readonly logRetention?: RetentionDays;
  /**
   * For the table, the bucket and the log groups.
   * @default RemovalPolicy.RETAIN
   */
  readonly removalPolicy?: RemovalPolicy;
  /**
   * X-Ray tracing of the outbox's own functions.
   * @default Tracing.DISABLED
   */
  readonly tracing?: Tracing;
  /**
   * Whether an alarm goes off, and `outbox doctor` fails, for a destination that nothing listens to.
   * @default `doctor` fails, and there is an alarm if `alarmTopic` is given
   */
  readonly expectListeners?: boolean;
  /**
   * Whether subscriptions' FIFO queues get names that are known to fit. Changing it replaces those that are deployed.
   * @default - CloudFormation names them, and the synth warns where a name may be too long
   */
  readonly nameQueues?: boolean;
  /**
   * A table that a point-in-time restore made, to use in place of the outbox's own.
   * @default - the outbox's own table
   */
  readonly restoredTable?: RestoredTable;
}

export interface GrantOptions {
  /**
   * Whether to set a Lambda function's `OUTBOX_*` variables. They can name one outbox only, so turn this off for a
   * function's second outbox, and give `createOutbox` that one's table and bucket yourself.
   * @default true
   */
  readonly environment?: boolean;
}

export interface ListenOptions {
  /**
   * The one destination that the listener may subscribe to.
   * @default - every destination in `routes`
   */
  readonly from?: Destination;
  /**
   * Whether the listener may read the data of the large events whose messages it gets.
   * @default true
   */
  readonly payloads?: boolean;
}
