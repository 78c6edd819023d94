import type { IAlarm, IWidget } from 'aws-cdk-lib/aws-cloudwatch';
import { alarmWidgets, graph, section, tableWidgets } from '../monitoring/widgets.ts';
import { consumerFailures, deadLetterDepths, subscriptionSection } from '../subscription/widgets.ts';
import type { InboxDeployment } from './deployment.ts';

export function inboxRows({ name, table, subscriptions }: InboxDeployment, alarms: readonly IAlarm[]): IWidget[] {
  const deadLetters = subscriptions.length > 0 ? [graph('Dead letters', deadLetterDepths(subscriptions))] : [];
  return [
    ...section(`Is anything stuck in ${name}?`, [...deadLetters, ...alarmWidgets(alarms)]),
    ...subscriptions.flatMap((one) => subscriptionSection(one, [])),
    ...section('Table', tableWidgets(table)),
    ...section('Recent failures', consumerFailures(subscriptions)),
  ];
}
