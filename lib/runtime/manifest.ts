import type { DestinationSettings, RelaySettings } from './relay-settings.ts';

/**
 * The construct describes what it deployed in stack outputs: one for each outbox, inbox and subscription, all in
 * the construct's stack. Each value is JSON. Output keys hold a hash, so readers go by the description.
 */
export const MANIFEST_DESCRIPTION = 'Read by the outbox command (dynamodb-outbox manifest)';

/** Raised only for a change that an older reader would misread. Added fields do not raise it. */
export const MANIFEST_VERSION = 1;

export type Manifest = OutboxManifest | InboxManifest | SubscriptionManifest;

export interface QueueManifest {
  readonly url: string;
  readonly arn: string;
}

export interface TableManifest {
  readonly tableName: string;
  /** Present when `tableName` is a restored table: the one that it has replaced. */
  readonly originalTableName?: string;
  /** The ARN of the customer's key, or of its alias. */
  readonly keyArn?: string;
}

export interface OutboxManifest extends TableManifest {
  readonly kind: 'outbox';
  readonly version: number;
  /** The construct's path within its stack, such as `Outbox`. It tells the outboxes of one stack apart. */
  readonly id: string;
  /** The value of the `Outbox` metric dimension. */
  readonly name: string;
  readonly streamArn: string;
  readonly bucketName: string;
  readonly indexShards: number;
  /** What events can be found by with no scan. */
  readonly lookupIndexes?: readonly ('id' | 'correlationId')[];
  readonly relayFunctionName: string;
  readonly sweeperFunctionName: string;
  /** The EventBridge rule that runs the sweeper. */
  readonly sweeperRuleName: string;
  /** Absent where there are none. */
  readonly workers?: { readonly functionName: string; readonly queue: QueueManifest };
  /** It runs the catch-up. Present when the outbox has a subscription. */
  readonly backfillFunctionName?: string;
  /** Destinations, routes, retries and retention. The user's own relay code may add to them or ignore them. */
  readonly relay: RelaySettings;
  /** Whether the relay and the sweeper run the user's own code. */
  readonly customRelay: boolean;
  /** `false` where a destination may have no listener. */
  readonly expectListeners?: boolean;
  /** Holds copies of dead events. */
  readonly deadLetterQueue: QueueManifest;
  /** The stream mapping's on-failure queue, which the sweeper drains. */
  readonly streamFailureQueue: QueueManifest;
  readonly dashboardName: string;
  /** How long an event may be pending before its alarm goes off, and `outbox status` fails. */
  readonly pendingAgeAlarmSeconds: number;
}

export interface InboxManifest extends TableManifest {
  readonly kind: 'inbox';
  readonly version: number;
  /** The construct's path within its stack, such as `Inbox`. */
  readonly id: string;
  /** The value of the `Outbox` metric dimension. */
  readonly name: string;
  readonly dashboardName: string;
  /** How long an event may wait for an earlier one before its alarm goes off. */
  readonly waitAlarmSeconds: number;
  readonly graceSeconds: number;
  readonly maxWaitingPerKey: number;
  readonly watcherFunctionName: string;
  /** The EventBridge rule that runs the watcher. */
  readonly watcherRuleName: string;
}

export interface SubscriptionManifest {
  readonly kind: 'subscription';
  readonly version: number;
  /** The `id` of its outbox or inbox. */
  readonly outboxId: string;
  readonly name: string;
  /** Type patterns. */
  readonly types: readonly string[];
  /** No outbox sends its events, so its rule or filter does not follow from `types`. */
  readonly foreign?: boolean;
  /** Absent when the function lives in another stack. The event source mapping of `queue` then names it. */
  readonly functionName?: string;
  /** The alias or the version that the mapping invokes. */
  readonly functionQualifier?: string;
  readonly functionTimeoutSeconds: number;
  readonly queue: QueueManifest;
  /** Whether `queue` and both dead-letter queues are FIFO queues. */
  readonly fifo: boolean;
  /** Messages that the consumer failed on `maxAttempts` times. */
  readonly deadLetterQueue: QueueManifest;
  /** Messages that SNS or EventBridge could not put in `queue`. */
  readonly deliveryDeadLetterQueue: QueueManifest;
  /** The same for a source in another region, where this queue is too. */
  readonly remoteDeadLetterQueue?: QueueManifest;
  readonly source: DestinationSettings;
  readonly topicSubscriptionArn?: string;
  /** The rule that sends to `queue`, when `source` is a bus. */
  readonly ruleArn?: string;
  /** The rule on a bus of another account or region. It sends to the bus that `ruleArn` is on. */
  readonly forwardingRuleArn?: string;
  readonly startAt: 'creation' | 'beginning';
  readonly readLog: boolean;
  readonly maxAttempts: number;
}
