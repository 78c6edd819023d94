import { CfnOutput, Lazy } from 'aws-cdk-lib';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import {
  MANIFEST_DESCRIPTION,
  MANIFEST_VERSION,
  type Manifest,
  type OutboxManifest,
  type QueueManifest,
} from '../../runtime/manifest.ts';
import { type Deployment, sharesStackWithHandler } from '../deployment.ts';
import { settingsOf } from '../routing/routing.ts';
import type { QueueSubscription } from '../subscription/subscription.ts';

export function publishOutbox(
  scope: Construct,
  outbox: Deployment,
  monitoring: Pick<OutboxManifest, 'dashboardName' | 'pendingAgeAlarmSeconds'>,
): void {
  publish(scope, () => ({
    kind: 'outbox',
    version: MANIFEST_VERSION,
    id: outbox.id,
    name: outbox.name,
    tableName: outbox.table.tableName,
    streamArn: outbox.streamArn,
    bucketName: outbox.bucket.bucketName,
    indexShards: outbox.indexShards,
    lookupIndexes: outbox.lookupIndexes.length > 0 ? outbox.lookupIndexes : undefined,
    relayFunctionName: outbox.relay.handler.functionName,
    sweeperFunctionName: outbox.sweeper.handler.functionName,
    sweeperRuleName: outbox.sweeperRule.ruleName,
    backfillFunctionName: outbox.backfill?.handler.functionName,
    relay: outbox.settings,
    customRelay: outbox.customRelay,
    deadLetterQueue: describeQueue(outbox.deadLetterQueue),
    streamFailureQueue: describeQueue(outbox.streamFailureQueue),
    ...monitoring,
  }));
}

export function publishSubscription(subscription: QueueSubscription, outboxId: string): void {
  const { plan } = subscription;
  publish(subscription, () => ({
    kind: 'subscription',
    version: MANIFEST_VERSION,
    outboxId,
    name: plan.name,
    types: plan.types,
    functionName: sharesStackWithHandler(subscription) ? plan.handler.functionName : undefined,
    functionTimeoutSeconds: plan.timeoutSeconds,
    queue: describeQueue(subscription.queue),
    fifo: plan.fifo,
    deadLetterQueue: describeQueue(subscription.deadLetterQueue),
    deliveryDeadLetterQueue: describeQueue(subscription.deliveryDeadLetterQueue),
    source: settingsOf(plan.source),
    ruleArn: subscription.rule?.ruleArn,
    startAt: plan.startAt,
    readLog: plan.readLog,
    maxAttempts: plan.maxAttempts,
  }));
}

/** Not exported from the stack: an export's value is limited to 1,024 characters. */
function publish(scope: Construct, describe: () => Manifest): void {
  new CfnOutput(scope, 'Manifest', {
    description: MANIFEST_DESCRIPTION,
    value: Lazy.uncachedString({ produce: () => JSON.stringify(describe()) }),
  });
}

function describeQueue(queue: IQueue): QueueManifest {
  return { url: queue.queueUrl, arn: queue.queueArn };
}
