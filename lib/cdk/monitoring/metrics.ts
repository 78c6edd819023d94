import { Duration } from 'aws-cdk-lib';
import { Metric, type MetricOptions } from 'aws-cdk-lib/aws-cloudwatch';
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
