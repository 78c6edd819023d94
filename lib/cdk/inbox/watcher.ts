import { Stack } from 'aws-cdk-lib';
import { type Metric, Stats } from 'aws-cdk-lib/aws-cloudwatch';
import type { Rule } from 'aws-cdk-lib/aws-events';
import type { Construct } from 'constructs';
import { ENV } from '../../runtime/environment.ts';
import { DIMENSION, WATCHER_METRICS } from '../../telemetry/metric-names.ts';
import { allow } from '../access/allow.ts';
import { limitEnvironment } from '../access/function-environment.ts';
import { DEFAULTS } from '../defaults.ts';
import { type Alarms, inWords, PATIENCE } from '../monitoring/alarms.ts';
import { metricsWith } from '../monitoring/metrics.ts';
import { type FunctionSettings, OutboxFunction, prebuilt } from '../resources/functions.ts';
import type { QueueSubscription } from '../subscription/subscription.ts';

interface WatcherProps extends FunctionSettings {
  /** The value of the `Outbox` metric dimension. */
  readonly name: string;
  readonly waitAlarmSeconds: number;
}

/** Wakes the events whose wait has ended, and measures those that still wait. */
export class Watcher extends OutboxFunction {
  readonly rule: Rule;
  readonly #props: WatcherProps;
  readonly #queues: Record<string, string> = {};

  constructor(scope: Construct, props: WatcherProps) {
    super(scope, 'Watcher', {
      ...props,
      environment: { ...props.environment, [ENV.waitAlarmSeconds]: String(props.waitAlarmSeconds) },
      description: "Wakes an inbox's early events, and measures how long they wait",
      memoryMb: DEFAULTS.backfillMemoryMb,
      timeoutSeconds: DEFAULTS.scheduledTimeoutSeconds,
      factory: prebuilt('watcher'),
    });
    this.#props = props;
    this.rule = this.runEveryMinute();
    limitEnvironment(this.handler, 'Spread the subscriptions over two inboxes.');
  }

  metric(name: keyof typeof WATCHER_METRICS): Metric {
    const metric = metricsWith({ [DIMENSION.outbox]: this.#props.name });
    return metric(WATCHER_METRICS[name], name === 'watches' ? Stats.SUM : Stats.MAXIMUM);
  }

  /** It wakes a waiting event by putting it back in its queue. */
  add({ plan, queue }: QueueSubscription): void {
    this.#queues[plan.name] = queue.queueUrl;
    this.handler.addEnvironment(ENV.inboxQueues, Stack.of(this).toJsonString({ ...this.#queues }));
    allow(this.handler, 'sqs', ['SendMessage'], [queue.queueArn]);
  }

  addAlarms(alarms: Alarms, scope: Construct): void {
    const { waitAlarmSeconds } = this.#props;
    alarms.add(scope, 'LongWait', {
      metric: this.metric('longestWait'),
      above: waitAlarmSeconds,
      description: `An event has waited over ${inWords(waitAlarmSeconds)} for an earlier one of its key. {waits list} names the missing event, and {waits release} goes on without it.`,
    });
    alarms.add(scope, 'KeyFull', {
      metric: this.metric('fullKeys'),
      description:
        'As many events wait on one key as may, so its further messages stay in the queue and use up their attempts. {waits list} names the missing event.',
    });
    alarms.add(scope, 'WatcherStopped', {
      metric: this.metric('watches'),
      whenSilent: true,
      minutes: PATIENCE,
      description: 'The watcher is not finishing its runs, so a long wait would raise no alarm. Run {doctor}.',
    });
  }
}
