import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import type { Connection } from '../../store/store.ts';
import type { AdminStore } from '../../store/subscriptions/admin-store.ts';
import type { QueueMessage } from '../queues/enqueue.ts';

/** All that replays, audits and the catch-up touch. None of it is an SDK client, so the simulation runs them unchanged. */
export interface Feeder extends Connection {
  readonly subscriptions: readonly SubscriptionManifest[];
  readonly admin: AdminStore;
  readonly queues: {
    send(subscription: SubscriptionManifest, messages: readonly QueueMessage[]): Promise<void>;
    createdAt(subscription: SubscriptionManifest): Promise<number>;
  };
}
