import type { IGrantable } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { TABLE } from '../../store/layout.ts';
import { allow } from '../access/allow.ts';
import { DRAIN, grantFind, grantInspect } from '../subscription/operator-grants.ts';
import type { Deployment } from './deployment.ts';

/** What the `outbox` command calls, beyond the table, the bucket and the subscriptions. */
export function grantOperateOutbox(grantee: IGrantable, scope: Construct, outbox: Deployment): void {
  grantFind(grantee, scope);
  allow(grantee, 'sqs', DRAIN, [outbox.deadLetterQueue.queueArn]);
  allow(grantee, 'sqs', ['GetQueueAttributes'], [outbox.streamFailureQueue.queueArn]);
  if (outbox.workers) allow(grantee, 'sqs', ['GetQueueAttributes'], [outbox.workers.queue.queueArn]);
  allow(grantee, 'dynamodb', ['Scan'], [`${outbox.table.tableArn}/index/${TABLE.index.name}`]);
  allow(grantee, 'lambda', ['InvokeFunction'], [outbox.sweeper.handler.functionArn]);
  allow(grantee, 'events', ['DescribeRule', 'ListTargetsByRule'], [outbox.sweeperRule.ruleArn]);
  if (outbox.originalTable) {
    allow(grantee, 'dynamodb', ['Query'], [`${outbox.originalTable.tableArn}/index/${TABLE.index.name}`]);
  }
  for (const target of outbox.targets) {
    grantInspect(grantee, target);
    if (target.kind === 'topic') {
      allow(grantee, 'sns', ['GetTopicAttributes', 'ListSubscriptionsByTopic'], [target.topic.topicArn]);
    } else {
      allow(grantee, 'events', ['DescribeEventBus'], [target.bus.eventBusArn]);
      allow(grantee, 'events', ['ListRules'], ['*']);
    }
  }
}
