import type { Backlog } from '../../store/backlog.ts';
import { DESTINATION_METRICS, DIMENSION, RELAY_METRICS, SWEEPER_METRICS } from '../../telemetry/metric-names.ts';
import { addToCounters, publishMetrics } from '../../telemetry/metrics.ts';
import type { Tally } from './shared-calls.ts';

export function reportRelay({ published, failed, retried, dead, lagsMs, destinations }: Tally): void {
  addToCounters({ 'events.sent': published, 'events.failed': failed, 'events.retried': retried, 'events.dead': dead });
  publishMetrics([
    [RELAY_METRICS.published, published],
    [RELAY_METRICS.failed, failed],
    [RELAY_METRICS.retried, retried],
    [RELAY_METRICS.dead, dead],
    [RELAY_METRICS.publishLag, lagsMs, 'Milliseconds'],
  ]);
  for (const [name, counts] of destinations) {
    publishMetrics(
      [
        [DESTINATION_METRICS.accepted, counts.accepted],
        [DESTINATION_METRICS.failed, counts.failed],
      ],
      { [DIMENSION.destination]: name },
    );
  }
}

/** A sweep that could not measure what is stuck does not count, so that the alarm on missing sweeps covers it. */
export function reportSweep(sweep: {
  published: number;
  backlog?: Backlog;
  stuckSagas?: number;
  abandonedBatches?: number;
  inDoubt?: number;
}): void {
  const { published, backlog, stuckSagas, abandonedBatches, inDoubt } = sweep;
  publishMetrics([
    [SWEEPER_METRICS.sweeps, backlog && stuckSagas !== undefined ? 1 : undefined],
    [SWEEPER_METRICS.swept, published],
    [SWEEPER_METRICS.backlog, backlog?.pending],
    [SWEEPER_METRICS.deadBacklog, backlog?.dead],
    [SWEEPER_METRICS.stuckSagas, stuckSagas],
    [SWEEPER_METRICS.oldestPendingAge, backlog && backlog.oldestPendingAgeMs / 1000, 'Seconds'],
    [SWEEPER_METRICS.abandonedBatches, abandonedBatches],
    [SWEEPER_METRICS.inDoubt, inDoubt],
  ]);
}
