import type { RelaySettings } from '../../runtime/relay-settings.ts';
import type { MetricFactory } from '../monitoring/metrics.ts';
import type { Relay } from '../relay/relay-and-sweeper.ts';
import type { Storage } from '../resources/storage.ts';
import type { Target } from '../routing/destination.ts';
import type { QueueSubscription } from '../subscription/subscription.ts';
import type { Backfill } from './backfill.ts';

/** All that one outbox deploys, for what describes or watches it. It grows with each subscription. */
export interface Deployment extends Storage, Relay {
  /** The construct's path within its stack. */
  readonly id: string;
  readonly name: string;
  readonly indexShards: number;
  readonly settings: RelaySettings;
  readonly customRelay: boolean;
  readonly targets: readonly Target[];
  readonly expectListeners: boolean;
  readonly pendingAgeAlarmSeconds: number;
  readonly metric: MetricFactory;
  readonly subscriptions: readonly QueueSubscription[];
  backfill?: Backfill;
}
