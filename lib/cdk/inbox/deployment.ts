import type { Tables } from '../resources/table.ts';
import type { QueueSubscription } from '../subscription/subscription.ts';
import type { Watcher } from './watcher.ts';

/** All that one inbox deploys, for what describes or watches it. It grows with each subscription. */
export interface InboxDeployment extends Tables {
  /** The construct's path within its stack. */
  readonly id: string;
  readonly name: string;
  readonly waitAlarmSeconds: number;
  readonly graceSeconds: number;
  readonly maxWaitingPerKey: number;
  readonly watcher: Watcher;
  readonly subscriptions: readonly QueueSubscription[];
}
