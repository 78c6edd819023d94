import { Duration } from 'aws-cdk-lib';
import { type IMetric, Metric, type MetricOptions } from 'aws-cdk-lib/aws-cloudwatch';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { METRIC_NAMESPACE } from '../../telemetry/metric-names.ts';

export const PERIOD: Duration = Duration.minutes(1);

export type MetricFactory = (metricName: string, statistic: string, options?: MetricOptions) => Metric;

/** The package's own metrics, under fixed dimensions. */
export function metricsWith(dimensions: Readonly<Record<string, string>>): MetricFactory {
  return (metricName, statistic, options) =>
    new Metric({
      namespace: METRIC_NAMESPACE,
      metricName,
      statistic,
      period: PERIOD,
      ...options,
      dimensionsMap: { ...dimensions, ...options?.dimensionsMap },
    });
}

export function depthOf(queue: IQueue, label?: string): IMetric {
  return queue.metricApproximateNumberOfMessagesVisible({ period: PERIOD, label });
}

/** A count that one of AWS's services keeps. */
export function countOf(service: 'SNS' | 'Events', metricName: string, dimensionsMap: Record<string, string>): Metric {
  return new Metric({ namespace: `AWS/${service}`, metricName, dimensionsMap, statistic: 'Sum', period: PERIOD });
}
