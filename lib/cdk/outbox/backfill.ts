import { Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { ENV } from '../../runtime/environment.ts';
import { allow } from '../access/allow.ts';
import type { Access } from '../access/grants.ts';
import { withManagedPolicies } from '../access/managed-policies.ts';
import { DEFAULTS } from '../defaults.ts';
import { type FunctionSettings, OutboxFunction, prebuilt } from '../resources/functions.ts';
import { pathInStack } from '../resources/names.ts';
import type { QueueSubscription } from '../subscription/subscription.ts';

/** Runs the catch-up for all of an outbox's subscriptions. Deployed stacks know it by the id `Backfill`. */
export class Backfill extends OutboxFunction {
  constructor(outbox: Construct, settings: FunctionSettings, access: Access) {
    super(outbox, 'Backfill', {
      ...settings,
      description: 'Sends a subscription that is new or has changed the events that it was not delivered',
      memoryMb: DEFAULTS.backfillMemoryMb,
      timeoutSeconds: DEFAULTS.scheduledTimeoutSeconds,
      factory: prebuilt('backfill'),
    });
    const { stackName, stackId } = Stack.of(outbox);
    this.handler.addEnvironment(ENV.stack, stackName);
    this.handler.addEnvironment(ENV.id, pathInStack(outbox));
    allow(this.handler, 'cloudformation', ['DescribeStacks'], [stackId]);
    access.backfill(this.handler);
    this.runEveryMinute();
  }

  add({ queue }: QueueSubscription): void {
    allow(withManagedPolicies(this.handler), 'sqs', ['GetQueueAttributes', 'SendMessage'], [queue.queueArn]);
  }
}
