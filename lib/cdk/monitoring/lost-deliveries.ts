import { Token } from 'aws-cdk-lib';
import { type IMetric, MathExpression } from 'aws-cdk-lib/aws-cloudwatch';
import type { CfnRule } from 'aws-cdk-lib/aws-events';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';
import { resourceBehind } from '../resources/placement.ts';
import type { Alarms } from './alarms.ts';
import { countOf, PERIOD } from './metrics.ts';

const REMEDY = 'Run {doctor} and mend the policy of the queues or their key. Then have the events sent again.';

/** SNS counts these for a topic and not for a subscription, so one alarm serves all who listen to it. */
export function watchTopicDeliveries(alarms: Alarms, scope: Construct, topic: ITopic): void {
  if (alarms.watchedTopics.has(topic.topicArn)) return;
  alarms.watchedTopics.add(topic.topicArn);
  alarms.add(scope, 'LostDeliveries', {
    metric: countOf('SNS', 'NumberOfNotificationsFailedToRedriveToDlq', { TopicName: topic.topicName }),
    description: `A topic could put an event neither in a subscriber's queue nor in its dead-letter queue. ${REMEDY}`,
  });
}

export function watchRuleDeliveries(
  alarms: Alarms,
  scope: Construct,
  id: string,
  rule: CfnRule,
  busName: string,
): void {
  const lost = (bus?: string): IMetric =>
    countOf('Events', 'InvocationsFailedToBeSentToDlq', {
      RuleName: rule.attrRuleName,
      ...(bus && { EventBusName: bus }),
    });
  // Rules of the default bus are counted without its name, and a name from a parameter may turn out to be that.
  const mayBeDefault = Token.isUnresolved(busName) && !resourceBehind(busName);
  const either = (): IMetric =>
    new MathExpression({ expression: 'SUM([a, b])', usingMetrics: { a: lost(busName), b: lost() }, period: PERIOD });
  alarms.add(scope, id, {
    metric: mayBeDefault ? either() : lost(busName === 'default' ? undefined : busName),
    description: `A rule could put an event neither in its target nor in its dead-letter queue. ${REMEDY}`,
  });
}
