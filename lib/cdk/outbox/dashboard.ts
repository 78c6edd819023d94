import { type IAlarm, type IMetric, type IWidget, SingleValueWidget } from 'aws-cdk-lib/aws-cloudwatch';
import {
  CATCH_UP_METRICS,
  DESTINATION_METRICS,
  DIMENSION,
  RELAY_METRICS,
  SWEEPER_METRICS,
} from '../../telemetry/metric-names.ts';
import { depthOf, type MetricFactory, PERIOD } from '../monitoring/metrics.ts';
import { alarmWidgets, FULL_WIDTH, failureQuery, graph, section, tableWidgets } from '../monitoring/widgets.ts';
import type { Target } from '../routing/destination.ts';
import { nameOf } from '../routing/targets.ts';
import { consumerFailures, deadLetterDepths, subscriptionSection } from '../subscription/widgets.ts';
import type { Deployment } from './deployment.ts';

const each = { period: PERIOD };

export function outboxRows(outbox: Deployment, alarms: readonly IAlarm[]): IWidget[] {
  const { metric } = outbox;
  return [
    ...section(`Is anything stuck in ${outbox.name}?`, stuckWidgets(outbox, metric, alarms)),
    ...section('Relay', relayWidgets(outbox, metric)),
    ...section(
      'Destinations',
      outbox.targets.map((target) => destinationWidget(target, metric)),
    ),
    ...outbox.subscriptions.flatMap((one) => subscriptionSection(one, [one.metricCaughtUp()])),
    ...section('Table', tableWidgets(outbox.table)),
    ...section('Recent failures', failureWidgets(outbox)),
  ];
}

function stuckWidgets(outbox: Deployment, metric: MetricFactory, alarms: readonly IAlarm[]): IWidget[] {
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
        metric(SWEEPER_METRICS.stuckSagas, 'Maximum', { label: 'Stuck sagas' }),
        ...(outbox.backfill ? [metric(CATCH_UP_METRICS.missed, 'Maximum', { label: 'Missed' })] : []),
      ],
    }),
    graph('Dead letters', [depthOf(outbox.deadLetterQueue, 'relay'), ...deadLetterDepths(outbox.subscriptions)]),
    ...alarmWidgets(alarms),
  ];
}

function relayWidgets({ relay, sweeper, workers }: Deployment, metric: MetricFactory): IWidget[] {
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
      ...(workers
        ? [
            workers.worker.handler.metricErrors({ ...each, label: 'Worker errors' }),
            workers.worker.handler.metricThrottles({ ...each, label: 'Worker throttles' }),
          ]
        : []),
    ]),
  ];
}

function destinationWidget(target: Target, metric: MetricFactory): IWidget {
  const name = nameOf(target);
  const dimensionsMap = { [DIMENSION.destination]: name };
  return graph(
    name,
    Object.values(DESTINATION_METRICS).map((metricName) => metric(metricName, 'Sum', { dimensionsMap })),
  );
}

function failureWidgets({ relay, sweeper, workers, backfill, subscriptions }: Deployment): IWidget[] {
  const own = [relay, sweeper, workers?.worker, backfill].flatMap((fn) => fn?.logGroup.logGroupName ?? []);
  return [failureQuery('Relay and sweeper', own, FULL_WIDTH), ...consumerFailures(subscriptions)];
}
