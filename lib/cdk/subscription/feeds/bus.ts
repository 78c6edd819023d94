import { Stack } from 'aws-cdk-lib';
import { CfnRule, type IEventBus } from 'aws-cdk-lib/aws-events';
import { Construct } from 'constructs';
import { watchRuleDeliveries } from '../../monitoring/lost-deliveries.ts';
import { warn } from '../../validation.ts';
import { eventPatternFor } from './event-pattern.ts';
import { assertAssumptions, EVENTS, type Feed, type FeedRequest, letSend } from './feed.ts';
import { forwardFrom } from './forwarding.ts';

export function feedFromBus(scope: Construct, source: IEventBus, request: FeedRequest): Feed {
  const { placement, queue, deliveryDeadLetterQueue } = request;
  const eventPattern = eventPatternFor(scope, request.filter);
  const likeness = [placement.account, placement.region];
  assertAssumptions(scope, request, likeness.includes('other') ? ['region'] : ['account', 'region']);
  if (likeness.includes('unknown')) {
    warn(
      scope,
      'busPlacement',
      "The bus's ARN is a token, so the bus is taken to be in this stack's account and region. If it is not, write its " +
        'account and region out in the ARN. `outbox doctor` checks which bus the rule is on.',
    );
  }
  const forwarded = likeness.includes('other') ? forwardFrom(scope, source, eventPattern, request) : undefined;
  const { eventBusName, eventBusArn } = forwarded?.bus ?? source;
  // With the ARN, a bus that turns out to be another account's fails the deployment.
  const needsArn = !forwarded && placement.account === 'unknown' && !request.keepsBusName;

  const rule = new CfnRule(new Construct(scope, 'Rule'), 'Resource', {
    eventBusName: needsArn ? eventBusArn : eventBusName,
    eventPattern,
    state: 'ENABLED',
    targets: [{ id: 'Target0', arn: queue.queueArn, deadLetterConfig: { arn: deliveryDeadLetterQueue.queueArn } }],
  });
  const sender = { arn: rule.attrArn, account: Stack.of(scope).account };
  for (const each of [queue, deliveryDeadLetterQueue]) letSend(each, EVENTS, sender);
  watchRuleDeliveries(request.alarms, scope, 'LostDeliveries', rule, eventBusName);
  return {
    gate: rule,
    ruleArn: rule.attrArn,
    forwardingRuleArn: forwarded?.ruleArn,
    remoteDeadLetterQueue: forwarded?.remoteDeadLetterQueue,
  };
}
