import { Stack, Token } from 'aws-cdk-lib';
import { type IEventBus, Match, Rule } from 'aws-cdk-lib/aws-events';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { type ITopic, Subscription, SubscriptionFilter, SubscriptionProtocol } from 'aws-cdk-lib/aws-sns';
import type { Queue } from 'aws-cdk-lib/aws-sqs';
import type { Construct, IDependable } from 'constructs';
import { letServiceUseKey } from '../resources/messaging.ts';
import { refuse } from '../validation.ts';

const MAX_FILTER_VALUES = 150;
const MAX_EVENT_PATTERN_LENGTH = 2048;

/** What brings a subscription's messages to its queue. */
interface Feed {
  readonly types: readonly string[];
  readonly queue: Queue;
  readonly deliveryDeadLetterQueue: Queue;
}

export function feedFromTopic(scope: Construct, topic: ITopic, { types, queue, deliveryDeadLetterQueue }: Feed): void {
  if (types.length > MAX_FILTER_VALUES) {
    refuse(scope, `an SNS filter takes ${MAX_FILTER_VALUES} types, not ${types.length}. Use prefixes in \`events\`.`);
  }
  const { region, account } = topic.env;
  const subscription = new Subscription(scope, 'TopicSubscription', {
    topic,
    protocol: SubscriptionProtocol.SQS,
    endpoint: queue.queueArn,
    rawMessageDelivery: true,
    filterPolicy: types.includes('*') ? undefined : { type: new SubscriptionFilter(conditionsFor(types)) },
    deadLetterQueue: deliveryDeadLetterQueue,
    region: Token.isUnresolved(region) || region === Stack.of(scope).region ? undefined : region,
  });
  // Until the queue's policy exists, SNS would be refused.
  subscription.node.addDependency(letSend(queue, 'sns.amazonaws.com', topic.topicArn));
  letServiceUseKey(
    queue.encryptionMasterKey,
    'sns.amazonaws.com',
    Token.isUnresolved(account) ? Stack.of(scope).account : account,
  );
}

export function feedFromBus(scope: Construct, bus: IEventBus, { types, queue, deliveryDeadLetterQueue }: Feed): Rule {
  const eventPattern = {
    detailType: types.includes('*') ? undefined : Match.anyOf(...conditionsFor(types).map((each) => [each])),
    // A bus can carry other traffic, which is no CloudEvent.
    detail: { specversion: ['1.0'] },
  };
  const { length } = JSON.stringify(Stack.of(scope).resolve(eventPattern));
  if (length >= MAX_EVENT_PATTERN_LENGTH) {
    refuse(
      scope,
      `the event pattern has ${length} characters, and must have under ${MAX_EVENT_PATTERN_LENGTH}. Use prefixes in \`events\`.`,
    );
  }
  const rule = new Rule(scope, 'Rule', { eventBus: bus, eventPattern });
  // The stock SQS target drops the source condition from the policy of a queue under a customer key.
  rule.addTarget({
    bind: () => ({ arn: queue.queueArn, deadLetterConfig: { arn: deliveryDeadLetterQueue.queueArn } }),
  });
  for (const each of [queue, deliveryDeadLetterQueue]) letSend(each, 'events.amazonaws.com', rule.ruleArn);
  letServiceUseKey(queue.encryptionMasterKey, 'events.amazonaws.com', Stack.of(scope).account);
  return rule;
}

/** SNS and EventBridge spell these alike. */
function conditionsFor(types: readonly string[]): (string | { prefix: string })[] {
  return types.map((type) => (type.endsWith('*') ? { prefix: type.slice(0, -1) } : type));
}

function letSend(queue: Queue, service: string, sourceArn: string): IDependable {
  const statement = new PolicyStatement({
    principals: [new ServicePrincipal(service)],
    actions: ['sqs:SendMessage'],
    resources: [queue.queueArn],
    conditions: { ArnEquals: { 'aws:SourceArn': sourceArn } },
  });
  return queue.addToResourcePolicy(statement).policyDependable as IDependable;
}
