import { createHash } from 'node:crypto';
import { Aws, Stack } from 'aws-cdk-lib';
import { type CfnEventBus, CfnRule, EventBus, type IEventBus } from 'aws-cdk-lib/aws-events';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { allow } from '../../access/allow.ts';
import { watchRuleDeliveries } from '../../monitoring/lost-deliveries.ts';
import { stableName } from '../../resources/names.ts';
import { ruleArnOn } from '../../routing/targets.ts';
import { inPlainText } from '../../validation.ts';
import { EVENTS, type FeedRequest, letSend } from './feed.ts';
import { createOutpost } from './outpost.ts';

interface Forwarded {
  /** The subscription's own bus, in its own account and region. */
  readonly bus: IEventBus;
  readonly ruleArn: string;
  readonly remoteDeadLetterQueue?: IQueue;
}

/** A rule on a bus of another account or region can target only a bus, so the subscription gets one of its own. */
export function forwardFrom(home: Construct, source: IEventBus, eventPattern: object, request: FeedRequest): Forwarded {
  const { placement } = request;
  const stack = Stack.of(home);
  const outpost = placement.region === 'other' ? createOutpost(home, source, source.eventBusName, request) : undefined;
  const scope = outpost?.scope ?? home;

  // Both are named here, so that each policy can name them before they exist, and from the other region.
  const busName = stableName(home, 128);
  const busArn = stack.formatArn({ service: 'events', resource: 'event-bus', resourceName: busName });
  const ruleName = ruleNameFor(home, source);
  const ruleArn = ruleArnOn(home, source, ruleName);
  const conditions = { ArnEquals: { 'aws:SourceArn': ruleArn } };

  const bus = new EventBus(home, 'Bus', { eventBusName: busName });
  if (placement.account !== 'same') {
    const Principal = { AWS: `arn:${Aws.PARTITION}:iam::${placement.env.account}:root` };
    const statement = { Sid: 'Forwarded', Effect: 'Allow', Principal, Action: 'events:PutEvents', Resource: busArn };
    const policy = { Version: '2012-10-17', Statement: [{ ...statement, Condition: conditions }] };
    (bus.node.defaultChild as CfnEventBus).policy = policy;
  }

  const role = new Role(scope, 'ForwardingRole', { assumedBy: new ServicePrincipal(EVENTS, { conditions }) });
  const deadLetterQueue = outpost?.deadLetterQueue ?? request.deliveryDeadLetterQueue;
  const arn = outpost ? busArn : bus.eventBusArn;
  const rule = new CfnRule(scope, 'ForwardingRule', {
    name: ruleName,
    eventBusName: source.eventBusArn,
    eventPattern,
    targets: [{ id: 'Listener', arn, roleArn: role.roleArn, deadLetterConfig: { arn: deadLetterQueue.queueArn } }],
  });
  allow(role, 'events', ['PutEvents'], [arn]).applyBefore(rule);
  rule.node.addDependency(letSend(deadLetterQueue, EVENTS, { arn: ruleArn, account: placement.env.account }));
  watchRuleDeliveries((outpost ?? request).alarms, scope, 'LostForwards', rule, source.eventBusName);
  return { bus, ruleArn, remoteDeadLetterQueue: outpost?.seenFromHome };
}

/**
 * Copies of one stack in several accounts or regions share the bus, and each needs a rule of its own. Another source
 * gives another name, because CloudFormation cannot replace a rule under the same one.
 */
function ruleNameFor(home: Construct, source: IEventBus): string {
  const { account, region } = Stack.of(home);
  const mark = createHash('sha256').update(inPlainText(source, source.eventBusArn)).digest('hex').slice(0, 4);
  return `${stableName(home, 28)}${mark}-${account}-${region}`;
}
