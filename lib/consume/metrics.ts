import { CONSUMER_METRICS, DIMENSION } from '../telemetry/metric-names.ts';
import { addToCounters, publishMetrics } from '../telemetry/metrics.ts';
import type { ConsumerTally } from './apply.ts';

export function reportConsumer(
  subscription: string,
  { handled, duplicate, caughtUp, failed, lagsMs }: ConsumerTally,
): void {
  addToCounters(
    {
      'consumer.handled': handled,
      'consumer.duplicate': duplicate,
      'consumer.caught_up': caughtUp,
      'consumer.failed': failed,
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
    { [DIMENSION.subscription]: subscription },
  );
}
