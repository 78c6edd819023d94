import { Duration } from 'aws-cdk-lib';
import { type Metric, type MetricOptions, Stats } from 'aws-cdk-lib/aws-cloudwatch';
import type { IRule } from 'aws-cdk-lib/aws-events';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { DeduplicationScope, FifoThroughputLimit, type IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { ENV } from '../../runtime/environment.ts';
import { CONSUMER_METRICS, DIMENSION } from '../../telemetry/metric-names.ts';
import { addEnvironment } from '../access/function-environment.ts';
import { allow } from '../access/grants.ts';
import { type MetricFactory, metricsWith } from '../monitoring/metrics.ts';
import { createDeadLetterQueue, createQueue } from '../resources/messaging.ts';
import { feedFromBus, feedFromTopic } from './feed.ts';
import type { SubscriptionPlan } from './plan.ts';

/** AWS's advice: it leaves Lambda time to retry a throttled batch before the messages reappear. */
const VISIBILITY_TIMEOUTS = 6;

/** One consumer's queues and metrics. `Outbox.subscribe` makes it. */
export interface Subscription extends Construct {
  readonly subscriptionName: string;
  readonly handler: IFunction;
  readonly queue: IQueue;
  /** Messages that the consumer failed on `maxAttempts` times. */
  readonly deadLetterQueue: IQueue;
  /** Messages that SNS or EventBridge could not put in `queue`. */
  readonly deliveryDeadLetterQueue: IQueue;
  /** Events whose handler committed. */
  metricHandled(options?: MetricOptions): Metric;
  /** Messages that were dropped because their event was already applied. */
  metricDuplicate(options?: MetricOptions): Metric;
  /** Events that were read from the log to fill a gap. */
  metricCaughtUp(options?: MetricOptions): Metric;
  metricFailed(options?: MetricOptions): Metric;
  /** Milliseconds from an event's time to its handler's commit: p99 by default. */
  metricEndToEndLag(options?: MetricOptions): Metric;
}

/**
 * Lives in the outbox's stack, and only the mapping, the variables and the grants live with the function. References
 * then point from the function's stack to the outbox's, and never back.
 */
export class QueueSubscription extends Construct implements Subscription {
  readonly plan: SubscriptionPlan;
  readonly subscriptionName: string;
  readonly handler: IFunction;
  readonly queue: IQueue;
  readonly deadLetterQueue: IQueue;
  readonly deliveryDeadLetterQueue: IQueue;
  readonly rule?: IRule;
  readonly #metric: MetricFactory;

  constructor(scope: Construct, plan: SubscriptionPlan, outboxName: string, key: IKey | undefined) {
    super(scope, `Subscription-${plan.name}`);
    this.plan = plan;
    this.subscriptionName = plan.name;
    this.handler = plan.handler;
    this.#metric = metricsWith({ [DIMENSION.outbox]: outboxName, [DIMENSION.subscription]: plan.name });

    const shared = { fifo: plan.fifo, retentionPeriod: plan.queueRetention };
    const deadLetterQueue = createDeadLetterQueue(this, 'DeadLetters', key, shared);
    const deliveryDeadLetterQueue = createDeadLetterQueue(this, 'DeliveryDeadLetters', key, shared);
    const queue = createQueue(this, 'Queue', key, {
      ...shared,
      ...(plan.fifo && {
        deduplicationScope: DeduplicationScope.MESSAGE_GROUP,
        fifoThroughputLimit: FifoThroughputLimit.PER_MESSAGE_GROUP_ID,
      }),
      visibilityTimeout: Duration.seconds(
        VISIBILITY_TIMEOUTS * plan.timeoutSeconds + (plan.maxBatchingWindow?.toSeconds() ?? 0),
      ),
      deadLetterQueue: { queue: deadLetterQueue, maxReceiveCount: plan.maxAttempts },
    });
    this.queue = queue;
    this.deadLetterQueue = deadLetterQueue;
    this.deliveryDeadLetterQueue = deliveryDeadLetterQueue;

    const feed = { types: plan.types, queue, deliveryDeadLetterQueue };
    if (plan.source.kind === 'topic') feedFromTopic(this, plan.source.topic, feed);
    else this.rule = feedFromBus(this, plan.source.bus, feed);
    this.#connectHandler();
  }

  metricHandled(options?: MetricOptions): Metric {
    return this.#metric(CONSUMER_METRICS.handled, Stats.SUM, options);
  }

  metricDuplicate(options?: MetricOptions): Metric {
    return this.#metric(CONSUMER_METRICS.duplicate, Stats.SUM, options);
  }

  metricCaughtUp(options?: MetricOptions): Metric {
    return this.#metric(CONSUMER_METRICS.caughtUp, Stats.SUM, options);
  }

  metricFailed(options?: MetricOptions): Metric {
    return this.#metric(CONSUMER_METRICS.failed, Stats.SUM, options);
  }

  metricEndToEndLag(options?: MetricOptions): Metric {
    return this.#metric(CONSUMER_METRICS.lag, Stats.p(99), options);
  }

  #connectHandler(): void {
    const { plan, queue } = this;
    addEnvironment(plan.handler, {
      [ENV.subscription]: plan.name,
      [ENV.queueUrl]: queue.queueUrl,
      [ENV.eventTypes]: plan.types.join(','),
      [ENV.maxAttempts]: String(plan.maxAttempts),
      [ENV.startAt]: plan.startAt,
      [ENV.readLog]: String(plan.readLog),
    });
    const actions = ['ReceiveMessage', 'DeleteMessage', 'ChangeMessageVisibility', 'GetQueueAttributes'];
    allow(plan.handler, 'sqs', actions, [queue.queueArn]);
    plan.handler.addEventSourceMapping('OutboxSubscription', {
      eventSourceArn: queue.queueArn,
      batchSize: plan.batchSize,
      maxBatchingWindow: plan.maxBatchingWindow,
      maxConcurrency: plan.maxConcurrency,
      reportBatchItemFailures: true,
    });
  }
}
