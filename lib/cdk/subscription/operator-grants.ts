import { Stack } from 'aws-cdk-lib';
import type { CfnEventBus } from 'aws-cdk-lib/aws-events';
import type { IGrantable } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { allow } from '../access/allow.ts';
import { acknowledgeWildcard } from '../resources/nag-acknowledgements.ts';
import type { Target } from '../routing/destination.ts';
import type { QueueSubscription } from './subscription.ts';

export const DRAIN = ['GetQueueAttributes', 'ReceiveMessage', 'DeleteMessage', 'ChangeMessageVisibility'];

/** What the `outbox` command needs to find an outbox or an inbox, and its mappings. */
export function grantFind(grantee: IGrantable, owner: Construct): void {
  allow(grantee, 'cloudformation', ['DescribeStacks'], [Stack.of(owner).stackId]);
  allow(grantee, 'lambda', ['ListEventSourceMappings'], ['*']);
  const reason = 'lambda:ListEventSourceMappings and events:ListRules have no resource-level permissions.';
  acknowledgeWildcard(grantee.grantPrincipal, '*', reason);
}

export function grantOperateSubscription(grantee: IGrantable, subscription: QueueSubscription): void {
  const { queue, deadLetterQueue, deliveryDeadLetterQueue, feed, plan } = subscription;
  const drained = [deadLetterQueue, deliveryDeadLetterQueue, feed.remoteDeadLetterQueue];
  allow(grantee, 'sqs', ['GetQueueAttributes', 'SendMessage'], [queue.queueArn]);
  allow(
    grantee,
    'sqs',
    DRAIN,
    drained.flatMap((each) => each?.queueArn ?? []),
  );
  const rules = [feed.ruleArn, feed.forwardingRuleArn].filter((arn) => arn !== undefined);
  if (rules.length > 0) allow(grantee, 'events', ['DescribeRule', 'ListTargetsByRule'], rules);
  grantInspect(grantee, plan.source);
}

/** A topic's subscriptions are authorized on the topic, and an encrypted bus's rules need its key. */
export function grantInspect(grantee: IGrantable, target: Target): void {
  if (target.kind === 'topic') {
    allow(grantee, 'sns', ['GetSubscriptionAttributes'], [target.topic.topicArn]);
    return;
  }
  const key = (target.bus.node.defaultChild as CfnEventBus | undefined)?.kmsKeyIdentifier;
  if (key) allow(grantee, 'kms', ['Decrypt'], [key]);
}
