import type { DestinationSettings, RelaySettings } from './relay-settings.ts';

/**
 * The construct describes what it deployed in stack outputs: one for each outbox and one for each subscription, all in
 * the outbox's stack. Each value is JSON. Output keys hold a hash, so readers go by the description.
 */
export const MANIFEST_DESCRIPTION = 'Read by the outbox command (dynamodb-outbox manifest)';

/** Raised only for a change that an older reader would misread. Added fields do not raise it. */
export const MANIFEST_VERSION = 1;

export type Manifest = OutboxManifest | SubscriptionManifest;

export interface QueueManifest {
  readonly url: string;
  readonly arn: string;
}

export interface OutboxManifest {
  readonly kind: 'outbox';
  readonly version: number;
  /** The construct's path within its stack, such as `Outbox`. It tells the outboxes of one stack apart. */
  readonly id: string;
  /** The value of the `Outbox` metric dimension. */
  readonly name: string;
  readonly tableName: string;
  readonly streamArn: string;
  readonly bucketName: string;
  readonly indexShards: number;
  /** What events can be found by with no scan. */
  readonly lookupIndexes?: readonly ('id' | 'correlationId')[];
  readonly relayFunctionName: string;
  readonly sweeperFunctionName: string;
  /** The EventBridge rule that runs the sweeper. */
  readonly sweeperRuleName: string;
  /** Present when a subscription starts at the beginning. */
  readonly backfillFunctionName?: string;
  /** Destinations, routes, retries and retention. The user's own relay code may add to them or ignore them. */
  readonly relay: RelaySettings;
  /** Whether the relay and the sweeper run the user's own code. */
  readonly customRelay: boolean;
  /** Holds copies of dead events. */
  readonly deadLetterQueue: QueueManifest;
  /** The stream mapping's on-failure queue, which the sweeper drains. */
  readonly streamFailureQueue: QueueManifest;
  readonly dashboardName: string;
  /** How long an event may be pending before its alarm goes off, and `outbox status` fails. */
  readonly pendingAgeAlarmSeconds: number;
}

export interface SubscriptionManifest {
  readonly kind: 'subscription';
  readonly version: number;
  /** The `id` of its outbox. */
  readonly outboxId: string;
  readonly name: string;
  /** Type patterns. */
  readonly types: readonly string[];
  /** Absent when the function lives in another stack. The event source mapping of `queue` then names it. */
  readonly functionName?: string;
  readonly functionTimeoutSeconds: number;
  readonly queue: QueueManifest;
  /** Whether `queue` and both dead-letter queues are FIFO queues. */
  readonly fifo: boolean;
  /** Messages that the consumer failed on `maxAttempts` times. */
  readonly deadLetterQueue: QueueManifest;
  /** Messages that SNS or EventBridge could not put in `queue`. */
  readonly deliveryDeadLetterQueue: QueueManifest;
  readonly source: DestinationSettings;
  /** The rule on the bus, when `source` is one. */
  readonly ruleArn?: string;
  readonly startAt: 'creation' | 'beginning';
  readonly readLog: boolean;
  readonly maxAttempts: number;
}

/** The variable that holds the backfill function's `BackfillTarget[]`, as JSON. */
export const BACKFILL_ENV = 'OUTBOX_BACKFILL';

/** A subscription that starts at the beginning. Its queue is a FIFO queue if the URL ends in `.fifo`. */
export interface BackfillTarget {
  readonly name: string;
  readonly queueUrl: string;
  /** Type patterns. */
  readonly types: readonly string[];
  readonly readLog: boolean;
}
