import { RetentionDays } from 'aws-cdk-lib/aws-logs';

/** What the construct chooses where its props are silent. The runtime's own defaults live with the runtime. */
export const DEFAULTS = {
  relayBatchSize: 1000,
  relayMemoryMb: 1024,
  relayParallelizationFactor: 1,
  relayTimeoutSeconds: 60,
  /** Few, because a retried batch holds up its whole shard, and the sweeper takes over what is left. */
  streamRetries: 2,
  /** The sweeper and the backfill start every minute, so runs of this length barely overlap. */
  scheduledTimeoutSeconds: 60,
  backfillMemoryMb: 512,
  logRetention: RetentionDays.ONE_MONTH,
  subscriptionBatchSize: 10,
  subscriptionMaxAttempts: 5,
  pendingAgeAlarmSeconds: 300,
  queueAgeAlarmSeconds: 900,
} as const;
