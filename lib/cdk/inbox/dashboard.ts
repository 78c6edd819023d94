import type { IAlarm, IWidget } from 'aws-cdk-lib/aws-cloudwatch';
import { INBOX_METRICS } from '../../telemetry/metric-names.ts';
import { alarmWidgets, failureQuery, graph, section, tableWidgets } from '../monitoring/widgets.ts';
import { consumerFailures, deadLetterDepths, subscriptionSection } from '../subscription/widgets.ts';
import type { InboxDeployment } from './deployment.ts';

export function inboxRows(
  { name, table, subscriptions, watcher }: InboxDeployment,
  alarms: readonly IAlarm[],
): IWidget[] {
  const deadLetters = subscriptions.length > 0 ? [graph('Dead letters', deadLetterDepths(subscriptions))] : [];
  return [
    ...section(`Is anything stuck in ${name}?`, [...deadLetters, ...alarmWidgets(alarms)]),
    ...section('Early events', [
      graph('Longest wait (s)', [watcher.metric('longestWait')], 12),
      graph(
        'Waiting',
        [watcher.metric('waitingKeys'), watcher.metric('waitingEvents'), watcher.metric('fullKeys')],
        12,
      ),
    ]),
    ...subscriptions.flatMap((one) =>
      subscriptionSection(
        one,
        Object.values(INBOX_METRICS).map((metric) => one.metric(metric, 'Sum')),
      ),
    ),
    ...section('Table', tableWidgets(table)),
    ...section('Recent failures', [
      failureQuery('Watcher', [watcher.logGroup.logGroupName], 12),
      ...consumerFailures(subscriptions),
    ]),
  ];
}
