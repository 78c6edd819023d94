import { Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import type { RelaySettings } from '../runtime/relay-settings.ts';
import type { Relay } from './relay/relay-and-sweeper.ts';
import type { Storage } from './resources/storage.ts';
import type { Target } from './routing/destination.ts';
import type { Backfill } from './subscription/backfill.ts';
import type { QueueSubscription } from './subscription/subscription.ts';

/** All that one outbox deploys, for what describes or watches it. It grows with each subscription. */
export interface Deployment extends Storage, Relay {
  /** The construct's path within its stack. */
  readonly id: string;
  readonly name: string;
  readonly indexShards: number;
  readonly settings: RelaySettings;
  readonly customRelay: boolean;
  readonly targets: readonly Target[];
  readonly subscriptions: QueueSubscription[];
  backfill?: Backfill;
}

export function pathInStack(scope: IConstruct): string {
  const { scopes } = scope.node;
  return scopes
    .slice(scopes.indexOf(Stack.of(scope)) + 1)
    .map((each) => each.node.id)
    .join('/');
}

/** The outbox's stack must not refer to a function in another stack, which already refers to it. */
export function sharesStackWithHandler(subscription: QueueSubscription): boolean {
  return Stack.of(subscription.handler) === Stack.of(subscription);
}
