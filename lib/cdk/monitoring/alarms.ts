import { Duration, Stack } from 'aws-cdk-lib';
import { Alarm, ComparisonOperator, type IMetric, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { SWEEPER_METRICS } from '../../telemetry/metric-names.ts';
import { DEFAULTS } from '../defaults.ts';
import type { Deployment } from '../deployment.ts';
import { letServiceUseKey } from '../resources/messaging.ts';
import type { QueueSubscription } from '../subscription/subscription.ts';
import { type MetricFactory, PERIOD } from './metrics.ts';

const CLOUDWATCH = 'cloudwatch.amazonaws.com';
/** Minutes for which a passing fault is left to mend itself. */
const PATIENCE = 5;

interface AlarmSpec {
  readonly metric: IMetric;
  /** It goes off above this value. */
  readonly above?: number;
  /** Breaching minutes, out of the last `PATIENCE`. */
  readonly minutes?: number;
  /** It goes off when the metric is zero or absent. */
  readonly whenSilent?: boolean;
  /** Commands are written in braces, without `outbox` and the flags that find the stack. */
  readonly description: string;
}

export class Alarms {
  readonly all: Alarm[] = [];
  readonly #topic: ITopic | undefined;
  readonly #flags: string;

  constructor(scope: Construct, outboxId: string, topic: ITopic | undefined) {
    this.#topic = topic;
    this.#flags = `--stack ${Stack.of(scope).stackName} --outbox ${outboxId}`;
    if (topic) letCloudWatchPublish(topic, Stack.of(scope).account);
  }

  watchOutbox(scope: Construct, outbox: Deployment, metric: MetricFactory, pendingAgeSeconds: number): void {
    const pendingAge = Duration.seconds(pendingAgeSeconds).toHumanString();
    this.#add(scope, 'OldestPendingAge', {
      metric: metric(SWEEPER_METRICS.oldestPendingAge, 'Maximum'),
      above: pendingAgeSeconds,
      description: `An event has been pending for over ${pendingAge}. Nothing is lost. Run {status}, then {events <key>} for the error. Once the cause is fixed, run {flush}.`,
    });
    this.#add(scope, 'DeadEvents', {
      metric: metric(SWEEPER_METRICS.deadBacklog, 'Maximum'),
      description:
        'An event is dead, and later events of its key wait. Run {dead list --relay}, then {redrive --relay} or {skip <id> --reason <why>}.',
    });
    this.#add(scope, 'DeadLetters', {
      metric: depthOf(outbox.deadLetterQueue),
      description:
        'The dead-letter queue holds the copy of a dead event. Run {dead list --relay}, then {redrive --relay} or {skip <id> --reason <why>}. If none is dead, run {flush}.',
    });
    this.#add(scope, 'StreamFailures', {
      metric: outbox.streamFailureQueue.metricApproximateAgeOfOldestMessage({ period: PERIOD }),
      above: DEFAULTS.queueAgeAlarmSeconds,
      description:
        'The stream gave up on a batch, and the sweeper has not taken it over. The events are still in the table. Run {doctor}, then {flush}.',
    });
    this.#add(scope, 'IteratorAge', {
      metric: outbox.relay.handler.metric('IteratorAge', { statistic: 'Maximum', period: PERIOD }),
      above: pendingAgeSeconds * 1000,
      minutes: 3,
      description: `The relay is over ${pendingAge} behind its stream. Run {status}. If nothing fails, raise relayParallelizationFactor.`,
    });
    this.#watchErrors(scope, 'RelayErrors', outbox.relay.handler, 'The relay keeps failing, so events are late.');
    this.#watchErrors(scope, 'SweeperErrors', outbox.sweeper.handler, 'The sweeper keeps failing.');
    this.#add(scope, 'SweeperStopped', {
      metric: metric(SWEEPER_METRICS.sweeps, 'Sum'),
      whenSilent: true,
      minutes: PATIENCE,
      description: `The sweeper has not run for ${PATIENCE} minutes. Retries and delayed events wait, and the backlog is not measured. Run {doctor}, then {flush}.`,
    });
  }

  watchSubscription(subscription: QueueSubscription): void {
    const { name, queueAgeAlarmSeconds } = subscription.plan;
    const only = `--subscription ${name}`;
    this.#add(subscription, 'DeadLetters', {
      metric: depthOf(subscription.deadLetterQueue),
      description: `Subscription ${name} gave up on an event, and later events of its key wait. Run {dead list ${only}}, then {redrive ${only}} or {skip <id> --reason <why> ${only}}.`,
    });
    this.#add(subscription, 'DeliveryDeadLetters', {
      metric: depthOf(subscription.deliveryDeadLetterQueue),
      description: `An event could not be put in the queue of subscription ${name}. Run {doctor}, then {redrive ${only}}.`,
    });
    this.#add(subscription, 'QueueAge', {
      metric: subscription.queue.metricApproximateAgeOfOldestMessage({ period: PERIOD }),
      above: queueAgeAlarmSeconds,
      description: `A message has waited over ${Duration.seconds(queueAgeAlarmSeconds).toHumanString()} for subscription ${name}. Run {status}, then {doctor}.`,
    });
  }

  watchBackfill(scope: Construct, handler: IFunction): void {
    this.#watchErrors(scope, 'Errors', handler, 'The backfill keeps failing, so a new subscription lacks old events.');
  }

  #watchErrors(scope: Construct, id: string, handler: IFunction, effect: string): void {
    this.#add(scope, id, {
      metric: handler.metricErrors({ period: PERIOD }),
      minutes: 3,
      description: `${effect} Run {doctor}, and read the failures on the dashboard.`,
    });
  }

  #add(scope: Construct, id: string, { metric, above = 0, minutes = 1, whenSilent, description }: AlarmSpec): void {
    const alarm = new Alarm(scope, `${id}Alarm`, {
      metric,
      threshold: above,
      comparisonOperator: whenSilent
        ? ComparisonOperator.LESS_THAN_OR_EQUAL_TO_THRESHOLD
        : ComparisonOperator.GREATER_THAN_THRESHOLD,
      evaluationPeriods: PATIENCE,
      datapointsToAlarm: minutes,
      treatMissingData: whenSilent ? TreatMissingData.BREACHING : TreatMissingData.NOT_BREACHING,
      alarmDescription: description.replace(/\{(.+?)\}/g, (_, command) => `\`outbox ${command} ${this.#flags}\``),
    });
    if (this.#topic) {
      alarm.addAlarmAction(new SnsAction(this.#topic));
      alarm.addOkAction(new SnsAction(this.#topic));
    }
    this.all.push(alarm);
  }
}

export function depthOf(queue: IQueue, label?: string): IMetric {
  return queue.metricApproximateNumberOfMessagesVisible({ period: PERIOD, label });
}

function letCloudWatchPublish(topic: ITopic, account: string): void {
  letServiceUseKey(topic.masterKey, CLOUDWATCH, account);
  // A topic's default policy admits CloudWatch. Any policy replaces it, so add to one but never start one.
  if (!topic.node.tryFindChild('Policy')) return;
  topic.addToResourcePolicy(
    new PolicyStatement({
      principals: [new ServicePrincipal(CLOUDWATCH)],
      actions: ['sns:Publish'],
      resources: [topic.topicArn],
      conditions: { StringEquals: { 'aws:SourceAccount': account } },
    }),
  );
}
