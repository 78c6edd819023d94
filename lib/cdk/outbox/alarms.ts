import type { Construct } from 'constructs';
import { MAX_DELAY_SECONDS } from '../../relay/sending/work-queue.ts';
import { SWEEPER_METRICS } from '../../telemetry/metric-names.ts';
import { DEFAULTS } from '../defaults.ts';
import { type Alarms, inWords, PATIENCE } from '../monitoring/alarms.ts';
import { depthOf, PERIOD } from '../monitoring/metrics.ts';
import { watchOriginalTable } from '../monitoring/original-table.ts';
import type { Workers } from '../relay/workers.ts';
import type { Deployment } from './deployment.ts';

export function watchOutbox(alarms: Alarms, scope: Construct, outbox: Deployment): void {
  const { metric, pendingAgeAlarmSeconds: pendingAgeSeconds } = outbox;
  const pendingAge = inWords(pendingAgeSeconds);
  alarms.add(scope, 'OldestPendingAge', {
    metric: metric(SWEEPER_METRICS.oldestPendingAge, 'Maximum'),
    above: pendingAgeSeconds,
    description: `An event has been pending for over ${pendingAge}. Nothing is lost. Run {status}, then {events <key>} for the error. Once the cause is fixed, run {flush}.`,
  });
  alarms.add(scope, 'DeadEvents', {
    metric: metric(SWEEPER_METRICS.deadBacklog, 'Maximum'),
    description:
      'An event is dead, and later events of its key wait. Run {dead list --relay}, then {redrive --relay} or {skip <id> --reason <why>}.',
  });
  alarms.add(scope, 'DeadLetters', {
    metric: depthOf(outbox.deadLetterQueue),
    description:
      'The dead-letter queue holds the copy of a dead event. Run {dead list --relay}, then {redrive --relay} or {skip <id> --reason <why>}. If none is dead, run {flush}.',
  });
  alarms.add(scope, 'SagasStuck', {
    metric: metric(SWEEPER_METRICS.stuckSagas, 'Maximum'),
    description:
      'An instance of a saga cannot go on by itself. Run {sagas list --stuck} and {sagas show <saga> <id>}, then {sagas retry <saga> <id>} or {sagas close <saga> <id> --reason <why>}.',
  });
  alarms.add(scope, 'StreamFailures', {
    metric: outbox.streamFailureQueue.metricApproximateAgeOfOldestMessage({ period: PERIOD }),
    above: DEFAULTS.queueAgeAlarmSeconds,
    description:
      'The stream gave up on a batch, and the sweeper has not taken it over. The events are still in the table. Run {doctor}, then {flush}.',
  });
  alarms.add(scope, 'IteratorAge', {
    metric: outbox.relay.handler.metric('IteratorAge', { statistic: 'Maximum', period: PERIOD }),
    above: pendingAgeSeconds * 1000,
    minutes: 3,
    description: `The relay is over ${pendingAge} behind its stream. Run {status}. If nothing fails, raise relayParallelizationFactor.`,
  });
  alarms.watchErrors(scope, 'RelayErrors', outbox.relay.handler, 'The relay keeps failing, so events are late.');
  alarms.watchErrors(scope, 'SweeperErrors', outbox.sweeper.handler, 'The sweeper keeps failing.');
  alarms.add(scope, 'SweeperStopped', {
    metric: metric(SWEEPER_METRICS.sweeps, 'Sum'),
    whenSilent: true,
    minutes: PATIENCE,
    description: `The sweeper has not run for ${PATIENCE} minutes. Retries and delayed events wait, and the backlog is not measured. Run {doctor}, then {flush}.`,
  });
  if (outbox.customRelay || outbox.targets.some((target) => target.kind === 'bus' && target.verify)) {
    alarms.add(scope, 'DestinationsInDoubt', {
      metric: metric(SWEEPER_METRICS.inDoubt, 'Maximum'),
      description:
        'A bus was deleted while events were being put on it, and may have dropped some. Run {status} for the time. Restore the bus and its rules, run {audit --repair}, then {flush --dismiss-doubts}.',
    });
  }
  if (outbox.workers) watchWorkers(alarms, scope, outbox.workers);
  watchOriginalTable(alarms, scope, outbox);
}

function watchWorkers(alarms: Alarms, scope: Construct, { worker, queue }: Workers): void {
  const effect = 'The sweeper does their work, a minute late and with no help.';
  alarms.watchErrors(scope, 'WorkerErrors', worker.handler, `The workers keep failing. ${effect}`);
  alarms.add(scope, 'WorkQueueAge', {
    metric: queue.metricApproximateAgeOfOldestMessage({ period: PERIOD }),
    // A timer's own delay may count towards its age.
    above: MAX_DELAY_SECONDS + PATIENCE * 60,
    description: `The workers do not take their tasks. ${effect} Run {doctor}.`,
  });
}
