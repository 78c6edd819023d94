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
  TextWidget,
} from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { Construct } from 'constructs';
import { TABLE } from '../../store/layout.ts';
import { PERIOD } from './metrics.ts';

export const FULL_WIDTH = 24;
const MAX_ALARMS_IN_WIDGET = 100;

/** Laid out at synth, so that subscriptions and alarms which come later take their places. */
export function createDashboard(scope: Construct, rows: () => IWidget[]): CfnDashboard {
  const produce = (): string => {
    const page = new Column(...rows());
    page.position(0, 0);
    return Stack.of(scope).toJsonString({ start: '-PT3H', widgets: page.toJson() });
  };
  return new CfnDashboard(scope, 'Dashboard', { dashboardBody: Lazy.uncachedString({ produce }) });
}

export function section(title: string, widgets: IWidget[]): IWidget[] {
  if (widgets.length === 0) return [];
  return [new TextWidget({ markdown: `## ${title}`, width: FULL_WIDTH, height: 1 }), new Row(...widgets)];
}

export function graph(title: string, left: IMetric[], width = 6): IWidget {
  return new GraphWidget({ title, left, width, leftYAxis: { min: 0, showUnits: false } });
}

export function alarmWidgets(alarms: readonly IAlarm[]): IWidget[] {
  return Array.from(
    { length: Math.ceil(alarms.length / MAX_ALARMS_IN_WIDGET) },
    (_, index) =>
      new AlarmStatusWidget({
        title: index === 0 ? 'Alarms' : 'More alarms',
        width: index === 0 ? 10 : FULL_WIDTH,
        height: 6,
        alarms: alarms.slice(index * MAX_ALARMS_IN_WIDGET, (index + 1) * MAX_ALARMS_IN_WIDGET),
        sortBy: AlarmStatusWidgetSortBy.STATE_UPDATED_TIMESTAMP,
      }),
  );
}

export function tableWidgets(table: ITable): IWidget[] {
  const summed = { period: PERIOD, statistic: 'Sum' };
  const sum = (name: string): IMetric => table.metric(name, summed);
  const ofIndex = (name: string): IMetric =>
    table.metric(name, {
      ...summed,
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

export function failureQuery(title: string, logGroupNames: string[], width: number): IWidget {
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
