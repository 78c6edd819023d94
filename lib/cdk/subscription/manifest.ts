import type { Construct } from 'constructs';
import { MANIFEST_VERSION } from '../../runtime/manifest.ts';
import { qualifierOf } from '../access/function-environment.ts';
import { describeQueue, publishManifest } from '../resources/manifest-outputs.ts';
import { pathInStack } from '../resources/names.ts';
import { settingsOf } from '../routing/targets.ts';
import type { QueueSubscription } from './subscription.ts';

export function publishSubscription(subscription: QueueSubscription, owner: Construct): void {
  const { plan, feed, sharesStackWithHandler } = subscription;
  publishManifest(subscription, () => ({
    kind: 'subscription',
    version: MANIFEST_VERSION,
    outboxId: pathInStack(owner),
    name: plan.name,
    types: plan.types,
    foreign: plan.foreign || undefined,
    ...(sharesStackWithHandler && { functionName: plan.fn.functionName, functionQualifier: qualifierOf(plan.handler) }),
    functionTimeoutSeconds: plan.timeoutSeconds,
    queue: describeQueue(subscription.queue),
    fifo: plan.fifo,
    deadLetterQueue: describeQueue(subscription.deadLetterQueue),
    deliveryDeadLetterQueue: describeQueue(subscription.deliveryDeadLetterQueue),
    remoteDeadLetterQueue: feed.remoteDeadLetterQueue && describeQueue(feed.remoteDeadLetterQueue),
    source: settingsOf(plan.source),
    topicSubscriptionArn: plan.source.kind === 'topic' ? feed.gate.ref : undefined,
    ruleArn: feed.ruleArn,
    forwardingRuleArn: feed.forwardingRuleArn,
    startAt: plan.startAt,
    readLog: plan.readLog,
    maxAttempts: plan.maxAttempts,
  }));
}
