import type { Tables } from '../resources/table.ts';
import type { QueueSubscription } from '../subscription/subscription.ts';

/** All that one inbox deploys, for what describes or watches it. It grows with each subscription. */
export interface InboxDeployment extends Tables {
  /** The construct's path within its stack. */
  readonly id: string;
  readonly name: string;
  readonly waitAlarmSeconds: number;
  readonly subscriptions: readonly QueueSubscription[];
}
