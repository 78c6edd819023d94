import { Stack, Token } from 'aws-cdk-lib';
import { CfnSubscription, type ITopic } from 'aws-cdk-lib/aws-sns';
import { RegionInfo } from 'aws-cdk-lib/region-info';
import { Construct } from 'constructs';
import { watchTopicDeliveries } from '../../monitoring/lost-deliveries.ts';
import { refuse } from '../../validation.ts';
import { assertAssumptions, conditionsFor, type Feed, type FeedRequest, type Filter, letSend } from './feed.ts';
import { createOutpost } from './outpost.ts';

const SNS = 'sns.amazonaws.com';
const MAX_FILTER_VALUES = 150;

export function feedFromTopic(scope: Construct, topic: ITopic, request: FeedRequest): Feed {
  const { filter, placement, queue, deliveryDeadLetterQueue } = request;
  const home = Stack.of(scope);
  const { region, account } = placement.env;
  const filterPolicy = filterPolicyFor(scope, filter);
  const sender = { arn: topic.topicArn, account };
  assertAssumptions(scope, request, ['region']);

  // A subscription lives in its topic's region, and SNS wants its dead-letter queue there too.
  const outpost = placement.region === 'other' ? createOutpost(scope, topic, topic.topicName, request) : undefined;
  const subscription = new CfnSubscription(new Construct(scope, 'TopicSubscription'), 'Resource', {
    topicArn: topic.topicArn,
    protocol: 'sqs',
    endpoint: queue.queueArn,
    // Raw delivery would lose the id of a message that has none of its own, and drops one with over ten attributes.
    rawMessageDelivery: !filter.foreign,
    filterPolicy,
    redrivePolicy: { deadLetterTargetArn: (outpost?.seenFromHome ?? deliveryDeadLetterQueue).queueArn },
    region: Token.isUnresolved(region) || region === home.region ? undefined : region,
  });
  // Until the queues' policies exist, SNS would be refused.
  subscription.node.addDependency(letSend(queue, outpost ? principalBetween(region, home.region) : SNS, sender));
  if (outpost) letSend(outpost.deadLetterQueue, SNS, sender);
  else subscription.node.addDependency(letSend(deliveryDeadLetterQueue, SNS, sender));
  // Another account's metrics cannot be watched from here. Its outbox has this alarm.
  if (placement.account !== 'other') watchTopicDeliveries((outpost ?? request).alarms, outpost?.scope ?? scope, topic);
  return { gate: subscription, remoteDeadLetterQueue: outpost?.seenFromHome };
}

/** Only an outbox is known to set the attribute `type`, so foreign messages are filtered by the consumer. */
function filterPolicyFor(scope: Construct, { types, foreign }: Filter): object | undefined {
  if (foreign || types.includes('*')) return undefined;
  if (types.length <= MAX_FILTER_VALUES) return { type: conditionsFor(types) };
  return refuse(
    scope,
    `an SNS filter takes ${MAX_FILTER_VALUES} types, not ${types.length}. Use prefixes in \`events\`.`,
  );
}

/** Into or out of an opt-in region, SNS signs with that region's own principal. */
function principalBetween(topicRegion: string, queueRegion: string): string {
  const optIn = [queueRegion, topicRegion].find((region) => RegionInfo.get(region).isOptInRegion);
  return optIn ? `sns.${optIn}.amazonaws.com` : SNS;
}
