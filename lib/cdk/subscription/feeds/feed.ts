import { Aws, CfnRule as CfnAssertions, type CfnResource, Fn, Token } from 'aws-cdk-lib';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { IQueue, Queue } from 'aws-cdk-lib/aws-sqs';
import type { Construct, IDependable } from 'constructs';
import { letServiceUseKey } from '../../access/keys.ts';
import type { Alarms } from '../../monitoring/alarms.ts';
import type { Placement } from '../../resources/placement.ts';

export const EVENTS = 'events.amazonaws.com';

/** Which messages of a topic or a bus a subscription takes. */
export interface Filter {
  readonly types: readonly string[];
  /** No outbox sends them, so they may have any form. */
  readonly foreign?: boolean;
  readonly detailTypes?: readonly string[];
  readonly detailPattern?: Readonly<Record<string, unknown>>;
  readonly sources?: readonly string[];
  readonly accounts?: readonly string[];
}

/** What a feed is made for. */
export interface FeedRequest {
  /** The outbox or the inbox. */
  readonly owner: Construct;
  readonly name: string;
  readonly filter: Filter;
  readonly placement: Placement;
  readonly queue: Queue;
  readonly deliveryDeadLetterQueue: Queue;
  readonly alarms: Alarms;
  readonly sourceAlarmTopic?: ITopic;
  /** An outbox's rule may be deployed under its bus's name, and CloudFormation may replace it for the ARN. */
  readonly keepsBusName: boolean;
}

/** What brings a subscription's messages to its queue. */
export interface Feed {
  /** The rule, or the topic's subscription: what decides which messages reach the queue. */
  readonly gate: CfnResource;
  readonly ruleArn?: string;
  /** On a bus of another account or region. */
  readonly forwardingRuleArn?: string;
  /** For deliveries that fail in another region. */
  readonly remoteDeadLetterQueue?: IQueue;
}

/** SNS and EventBridge spell these alike. */
export function conditionsFor(patterns: readonly string[]): (string | { prefix: string })[] {
  return patterns.map((pattern) => (pattern.endsWith('*') ? { prefix: pattern.slice(0, -1) } : pattern));
}

/** Lets one topic or rule, and nothing else of its service, send to a queue. */
export function letSend(queue: Queue, service: string, source: { arn: string; account: string }): IDependable {
  const statement = new PolicyStatement({
    principals: [ServicePrincipal.fromStaticServicePrincipleName(service)],
    actions: ['sqs:SendMessage'],
    resources: [queue.queueArn],
    conditions: { ArnEquals: { 'aws:SourceArn': source.arn } },
  });
  const key = queue.encryptionMasterKey;
  // A key in another stack must not refer to a value of this one.
  const canName = !Token.isUnresolved(source.account) || key?.stack === queue.stack;
  letServiceUseKey(key, service, canName ? source.account : queue.stack.account);
  return queue.addToResourcePolicy(statement).policyDependable as IDependable;
}

/** A stack with no `env` is wired for a source beside it, so CloudFormation must refuse to deploy it anywhere else. */
export function assertAssumptions(scope: Construct, request: FeedRequest, parts: ('account' | 'region')[]): void {
  const { placement, name } = request;
  const actual = { account: Aws.ACCOUNT_ID, region: Aws.REGION };
  const assertions = parts
    .filter((part) => placement[part] === 'assumed')
    .map((part) => ({
      assert: Fn.conditionEquals(actual[part], placement.env[part]),
      assertDescription: `Subscription ${name} listens to ${part} ${placement.env[part]}. Give the stack an \`env\` to deploy it in another.`,
    }));
  if (assertions.length > 0) new CfnAssertions(scope, 'SourceIsHere', { assertions });
}
