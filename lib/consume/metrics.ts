import { CATCH_UP_METRICS, CONSUMER_METRICS, DIMENSION } from '../telemetry/metric-names.ts';
import { addToCounters, publishMetrics } from '../telemetry/metrics.ts';
export interface ConsumerTally {
  handled: number;
  duplicate: number;
  caughtUp: number;
  failed: number;
  /** Events that had expired when their turn came. */
  missed: number;
  readonly lagsMs: number[];
}

export function reportConsumer(
  subscription: string,
  { handled, duplicate, caughtUp, failed, missed, lagsMs }: ConsumerTally,
  dimensions: Readonly<Record<string, string>> = {},
): void {
  addToCounters(
    {
      'consumer.handled': handled,
      'consumer.duplicate': duplicate,
      'consumer.caught_up': caughtUp,
      'consumer.failed': failed,
      'consumer.missed': missed,
    },
    { 'messaging.destination.subscription.name': subscription },
  );
  publishMetrics(
    [
      [CONSUMER_METRICS.handled, handled],
      [CONSUMER_METRICS.duplicate, duplicate],
      [CONSUMER_METRICS.caughtUp, caughtUp],
      [CONSUMER_METRICS.failed, failed],
      [CONSUMER_METRICS.lag, lagsMs, 'Milliseconds'],
    ],
    { ...dimensions, [DIMENSION.subscription]: subscription },
  );
  if (missed > 0) publishMetrics([[CATCH_UP_METRICS.missed, missed]]);
}
