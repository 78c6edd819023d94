import { Stack } from 'aws-cdk-lib';
import type { IGrantable } from 'aws-cdk-lib/aws-iam';
import { Construct } from 'constructs';
import type { Deployment } from '../deployment.ts';
import { acknowledge } from '../resources/nag-acknowledgements.ts';
import type { QueueSubscription } from '../subscription/subscription.ts';
import { allow } from './grants.ts';

const DRAIN = ['GetQueueAttributes', 'ReceiveMessage', 'DeleteMessage', 'ChangeMessageVisibility'];

/** What the `outbox` command calls, beyond the table and the bucket. */
export function grantOperateOutbox(grantee: IGrantable, outbox: Deployment): void {
  allow(grantee, 'cloudformation', ['DescribeStacks'], [Stack.of(outbox.table).stackId]);
  allow(grantee, 'sqs', DRAIN, [outbox.deadLetterQueue.queueArn]);
  allow(grantee, 'sqs', ['GetQueueAttributes'], [outbox.streamFailureQueue.queueArn]);
  allow(grantee, 'lambda', ['InvokeFunction'], [outbox.sweeper.handler.functionArn]);
  allow(grantee, 'events', ['DescribeRule', 'ListTargetsByRule'], [outbox.sweeperRule.ruleArn]);
  for (const target of outbox.targets) {
    if (target.kind === 'bus') allow(grantee, 'events', ['DescribeEventBus'], [target.bus.eventBusArn]);
    else allow(grantee, 'sns', ['GetTopicAttributes', 'ListSubscriptionsByTopic'], [target.topic.topicArn]);
  }
  allow(grantee, 'sns', ['GetSubscriptionAttributes'], ['*']);
  allow(grantee, 'lambda', ['ListEventSourceMappings'], ['*']);
  if (Construct.isConstruct(grantee.grantPrincipal)) {
    const reason =
      'lambda:ListEventSourceMappings and sns:GetSubscriptionAttributes have no resource-level permissions.';
    acknowledge(grantee.grantPrincipal, 'IAM5[Resource::*]', reason);
  }
}

export function grantOperateSubscription(grantee: IGrantable, subscription: QueueSubscription): void {
  const { queue, deadLetterQueue, deliveryDeadLetterQueue, rule } = subscription;
  allow(grantee, 'sqs', ['GetQueueAttributes', 'SendMessage'], [queue.queueArn]);
  allow(grantee, 'sqs', DRAIN, [deadLetterQueue.queueArn, deliveryDeadLetterQueue.queueArn]);
  if (rule) allow(grantee, 'events', ['DescribeRule', 'ListTargetsByRule'], [rule.ruleArn]);
}
