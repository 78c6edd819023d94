import type { IMetric, IWidget } from 'aws-cdk-lib/aws-cloudwatch';
import type { CfnFunction } from 'aws-cdk-lib/aws-lambda';
import { depthOf, PERIOD } from '../monitoring/metrics.ts';
import { failureQuery, graph, section } from '../monitoring/widgets.ts';
import type { QueueSubscription } from './subscription.ts';

export function deadLetterDepths(subscriptions: readonly QueueSubscription[]): IMetric[] {
  return subscriptions.flatMap((one) => [
    depthOf(one.deadLetterQueue, one.subscriptionName),
    depthOf(one.deliveryDeadLetterQueue, `${one.subscriptionName} (delivery)`),
  ]);
}

/** `counts` are shown beside those that every subscription has. */
export function subscriptionSection(one: QueueSubscription, counts: readonly IMetric[]): IWidget[] {
  return section(`Subscription ${one.subscriptionName}`, [
    graph('Events', [one.metricHandled(), one.metricDuplicate(), ...counts, one.metricFailed()]),
    graph(
      'End-to-end lag (ms)',
      ['p50', 'p99'].map((statistic) => one.metricEndToEndLag({ statistic, label: statistic })),
    ),
    graph('Messages', [
      depthOf(one.queue, 'Waiting'),
      depthOf(one.deadLetterQueue, 'Dead letters'),
      depthOf(one.deliveryDeadLetterQueue, 'Undelivered'),
    ]),
    graph('Oldest message (s)', [one.queue.metricApproximateAgeOfOldestMessage({ period: PERIOD })]),
  ]);
}

/** A query fails as a whole if one of its log groups does not exist yet, so each consumer has its own. */
export function consumerFailures(subscriptions: readonly QueueSubscription[]): IWidget[] {
  return subscriptions
    .filter(({ sharesStackWithHandler }) => sharesStackWithHandler)
    .map((one) => failureQuery(one.subscriptionName, [logGroupOf(one)], 12));
}

/** Reads the template, because the `logGroup` getter adds a custom resource to a function that has no log group. */
function logGroupOf({ plan: { fn } }: QueueSubscription): string {
  const config = (fn.node.defaultChild as CfnFunction | undefined)?.loggingConfig;
  return (config as CfnFunction.LoggingConfigProperty | undefined)?.logGroup ?? `/aws/lambda/${fn.functionName}`;
}
