import { Lazy, Stack } from 'aws-cdk-lib';
import {
  AlarmStatusWidget,
  AlarmStatusWidgetSortBy,
  CfnDashboard,
  Column,
  GraphWidget,
  type IAlarm,
  type IMetric,
  type IWidget,
  LogQueryWidget,
  Row,
  SingleValueWidget,
  TextWidget,
} from 'aws-cdk-lib/aws-cloudwatch';
import type { CfnFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { TABLE } from '../../store/layout.ts';
import { DESTINATION_METRICS, DIMENSION, RELAY_METRICS, SWEEPER_METRICS } from '../../telemetry/metric-names.ts';
import { type Deployment, sharesStackWithHandler } from '../deployment.ts';
import type { Target } from '../routing/destination.ts';
import type { QueueSubscription } from '../subscription/subscription.ts';
import { depthOf } from './alarms.ts';
import { type MetricFactory, PERIOD } from './metrics.ts';

const FULL_WIDTH = 24;
const each = { period: PERIOD };

interface Contents {
  readonly outbox: Deployment;
  readonly metric: MetricFactory;
  readonly alarms: readonly IAlarm[];
  readonly addedRows: readonly IWidget[];
}

/** Laid out at synth, so that subscriptions and alarms which come later take their places. */
export function createDashboard(scope: Construct, { outbox, metric, alarms, addedRows }: Contents): CfnDashboard {
  const produce = (): string => {
    const page = new Column(
      ...section(`Is anything stuck in ${outbox.name}?`, stuckWidgets(outbox, metric, alarms)),
      ...section('Relay', relayWidgets(outbox, metric)),
      ...section(
        'Destinations',
        outbox.targets.map((target) => destinationWidget(target, metric)),
      ),
      ...outbox.subscriptions.flatMap((one) =>
        section(`Subscription ${one.subscriptionName}`, subscriptionWidgets(one)),
      ),
      ...section('Table', tableWidgets(outbox)),
      ...section('Recent failures', failureWidgets(outbox)),
      ...addedRows,
    );
    page.position(0, 0);
    return Stack.of(scope).toJsonString({ start: '-PT3H', widgets: page.toJson() });
  };
  return new CfnDashboard(scope, 'Dashboard', { dashboardBody: Lazy.uncachedString({ produce }) });
}

function stuckWidgets(outbox: Deployment, metric: MetricFactory, alarms: readonly IAlarm[]): IWidget[] {
  const deadLetters = outbox.subscriptions.flatMap((one) => [
    depthOf(one.deadLetterQueue, one.subscriptionName),
    depthOf(one.deliveryDeadLetterQueue, `${one.subscriptionName} (delivery)`),
  ]);
  return [
    new SingleValueWidget({
      title: 'Unsettled events',
      width: 8,
      height: 6,
      sparkline: true,
      metrics: [
        metric(SWEEPER_METRICS.oldestPendingAge, 'Maximum', { label: 'Oldest pending (s)' }),
        metric(SWEEPER_METRICS.backlog, 'Maximum', { label: 'Pending' }),
        metric(SWEEPER_METRICS.deadBacklog, 'Maximum', { label: 'Dead' }),
      ],
    }),
    graph('Dead letters', [depthOf(outbox.deadLetterQueue, 'relay'), ...deadLetters]),
    new AlarmStatusWidget({
      title: 'Alarms',
      width: 10,
      height: 6,
      alarms: [...alarms],
      sortBy: AlarmStatusWidgetSortBy.STATE_UPDATED_TIMESTAMP,
    }),
  ];
}

function relayWidgets({ relay, sweeper }: Deployment, metric: MetricFactory): IWidget[] {
  const { published, failed, retried, dead, publishLag } = RELAY_METRICS;
  const { sweeps, swept, abandonedBatches } = SWEEPER_METRICS;
  const sums = (...names: string[]): IMetric[] => names.map((name) => metric(name, 'Sum'));
  return [
    graph('Events', sums(published, failed, retried, dead)),
    graph('Commit to publish (ms)', [
      ...['p50', 'p99'].map((statistic) => metric(publishLag, statistic, { label: statistic })),
      relay.handler.metric('IteratorAge', { ...each, statistic: 'Maximum', label: 'Iterator age' }),
    ]),
    graph('Sweeper', sums(sweeps, swept, abandonedBatches)),
    graph('Functions', [
      relay.handler.metricErrors({ ...each, label: 'Relay errors' }),
      relay.handler.metricThrottles({ ...each, label: 'Relay throttles' }),
      sweeper.handler.metricErrors({ ...each, label: 'Sweeper errors' }),
      sweeper.handler.metricThrottles({ ...each, label: 'Sweeper throttles' }),
    ]),
  ];
}

function destinationWidget(target: Target, metric: MetricFactory): IWidget {
  const name = target.kind === 'topic' ? target.topic.topicName : target.bus.eventBusName;
  const dimensionsMap = { [DIMENSION.destination]: name };
  return graph(
    name,
    Object.values(DESTINATION_METRICS).map((metricName) => metric(metricName, 'Sum', { dimensionsMap })),
  );
}

function subscriptionWidgets(one: QueueSubscription): IWidget[] {
  return [
    graph('Events', [one.metricHandled(), one.metricDuplicate(), one.metricCaughtUp(), one.metricFailed()]),
    graph(
      'End-to-end lag (ms)',
      ['p50', 'p99'].map((statistic) => one.metricEndToEndLag({ statistic, label: statistic })),
    ),
    graph('Messages', [
      depthOf(one.queue, 'Waiting'),
      depthOf(one.deadLetterQueue, 'Dead letters'),
      depthOf(one.deliveryDeadLetterQueue, 'Undelivered'),
    ]),
    graph('Oldest message (s)', [one.queue.metricApproximateAgeOfOldestMessage(each)]),
  ];
}

function tableWidgets({ table }: Deployment): IWidget[] {
  const sum = (name: string): IMetric => table.metric(name, { ...each, statistic: 'Sum' });
  const ofIndex = (name: string): IMetric =>
    table.metric(name, {
      ...each,
      statistic: 'Sum',
      label: `${name} (index)`,
      dimensionsMap: { TableName: table.tableName, GlobalSecondaryIndexName: TABLE.index.name },
    });
  return [
    graph(
      'Units',
      [sum('ConsumedReadCapacityUnits'), sum('ConsumedWriteCapacityUnits'), ofIndex('ConsumedWriteCapacityUnits')],
      8,
    ),
    graph('Throttles', [sum('ReadThrottleEvents'), sum('WriteThrottleEvents'), ofIndex('WriteThrottleEvents')], 8),
    graph('Conflicts', [sum('TransactionConflict'), sum('ConditionalCheckFailedRequests')], 8),
  ];
}

/** A query fails as a whole if one of its log groups does not exist yet, so each consumer has its own. */
function failureWidgets({ relay, sweeper, backfill, subscriptions }: Deployment): IWidget[] {
  const own = [relay, sweeper, backfill].flatMap((fn) => fn?.logGroup.logGroupName ?? []);
  return [
    failureQuery('Relay and sweeper', own, FULL_WIDTH),
    ...subscriptions
      .filter(sharesStackWithHandler)
      .map((one) => failureQuery(one.subscriptionName, [logGroupOf(one)], 12)),
  ];
}

function failureQuery(title: string, logGroupNames: string[], width: number): IWidget {
  return new LogQueryWidget({
    title,
    logGroupNames,
    width,
    queryLines: [
      'fields @timestamp, level, message, @message',
      'filter level in ["WARN", "ERROR"] or @message like /Invoke Error|Task timed out|Status: (error|timeout)/',
      'sort @timestamp desc',
      'limit 50',
    ],
  });
}

/** Reads the template, because the `logGroup` getter adds a custom resource to a function that has no log group. */
function logGroupOf({ handler }: QueueSubscription): string {
  const config = (handler.node.defaultChild as CfnFunction | undefined)?.loggingConfig;
  return (config as CfnFunction.LoggingConfigProperty | undefined)?.logGroup ?? `/aws/lambda/${handler.functionName}`;
}

function section(title: string, widgets: IWidget[]): IWidget[] {
  if (widgets.length === 0) return [];
  return [new TextWidget({ markdown: `## ${title}`, width: FULL_WIDTH, height: 1 }), new Row(...widgets)];
}

function graph(title: string, left: IMetric[], width = 6): IWidget {
  return new GraphWidget({ title, left, width, leftYAxis: { min: 0, showUnits: false } });
}
