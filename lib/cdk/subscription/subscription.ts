import { type CfnResource, Stack } from 'aws-cdk-lib';
import { type Metric, type MetricOptions, Stats } from 'aws-cdk-lib/aws-cloudwatch';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { ENV } from '../../runtime/environment.ts';
import { CONSUMER_METRICS, DIMENSION } from '../../telemetry/metric-names.ts';
import { allow } from '../access/allow.ts';
import { addEnvironment, limitEnvironment, warnIfFrozen } from '../access/function-environment.ts';
import type { Alarms } from '../monitoring/alarms.ts';
import { type MetricFactory, metricsWith } from '../monitoring/metrics.ts';
import { placeOf } from '../routing/targets.ts';
import { feedFromBus } from './feeds/bus.ts';
import type { Feed } from './feeds/feed.ts';
import { feedFromTopic } from './feeds/topic.ts';
import type { SubscriptionPlan } from './plan.ts';
import { createQueues } from './queues.ts';

/** The outbox or the inbox that a subscription belongs to. */
export interface Owner {
  readonly kind: 'outbox' | 'inbox';
  readonly scope: Construct;
  /** The value of the `Outbox` metric dimension. */
  readonly name: string;
  readonly encryptionKey?: IKey;
  readonly alarms: Alarms;
}

/** One consumer's queues and metrics. `subscribe` makes it. */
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
 * Lives in its owner's stack, and only the mapping, the variables and the grants live with the function. References
 * then point from the function's stack to the owner's, and never back.
 */
export class QueueSubscription extends Construct implements Subscription {
  readonly plan: SubscriptionPlan;
  readonly subscriptionName: string;
  readonly handler: IFunction;
  readonly queue: IQueue;
  readonly deadLetterQueue: IQueue;
  readonly deliveryDeadLetterQueue: IQueue;
  readonly feed: Feed;
  /** This stack must not refer to a function in another, which already refers to it. */
  readonly sharesStackWithHandler: boolean;
  readonly metric: MetricFactory;

  constructor(owner: Owner, plan: SubscriptionPlan) {
    super(owner.scope, `Subscription-${plan.name}`);
    const { name, handler, fn, source, sourceAlarmTopic } = plan;
    this.plan = plan;
    this.subscriptionName = name;
    this.handler = handler;
    this.sharesStackWithHandler = [handler, fn].every((each) => Stack.of(each) === Stack.of(this));
    this.metric = metricsWith({ [DIMENSION.outbox]: owner.name, [DIMENSION.subscription]: name });

    const queues = createQueues(this, plan, owner.encryptionKey);
    this.queue = queues.queue;
    this.deadLetterQueue = queues.deadLetterQueue;
    this.deliveryDeadLetterQueue = queues.deliveryDeadLetterQueue;

    const request = {
      ...queues,
      owner: owner.scope,
      name,
      filter: plan,
      placement: placeOf(this, source),
      alarms: owner.alarms,
      sourceAlarmTopic,
      keepsBusName: owner.kind === 'outbox',
    };
    this.feed =
      source.kind === 'topic' ? feedFromTopic(this, source.topic, request) : feedFromBus(this, source.bus, request);
    const mapping = this.#connectHandler();
    // So that the code for a new type is there before the first message of that type.
    if (this.sharesStackWithHandler) this.feed.gate.node.addDependency(mapping);
  }

  metricHandled(options?: MetricOptions): Metric {
    return this.metric(CONSUMER_METRICS.handled, Stats.SUM, options);
  }

  metricDuplicate(options?: MetricOptions): Metric {
    return this.metric(CONSUMER_METRICS.duplicate, Stats.SUM, options);
  }

  metricCaughtUp(options?: MetricOptions): Metric {
    return this.metric(CONSUMER_METRICS.caughtUp, Stats.SUM, options);
  }

  metricFailed(options?: MetricOptions): Metric {
    return this.metric(CONSUMER_METRICS.failed, Stats.SUM, options);
  }

  metricEndToEndLag(options?: MetricOptions): Metric {
    return this.metric(CONSUMER_METRICS.lag, Stats.p(99), options);
  }

  #connectHandler(): CfnResource {
    const { plan, queue } = this;
    addEnvironment(plan.fn, {
      [ENV.subscription]: plan.name,
      [ENV.queueUrl]: queue.queueUrl,
      [ENV.eventTypes]: plan.types.join(','),
      [ENV.maxAttempts]: String(plan.maxAttempts),
    });
    warnIfFrozen(plan.handler);
    limitEnvironment(plan.fn, 'Use prefixes such as "shop.order.*" in `events`.', 'least');
    const actions = ['ReceiveMessage', 'DeleteMessage', 'ChangeMessageVisibility', 'GetQueueAttributes'];
    allow(plan.handler, 'sqs', actions, [queue.queueArn]);
    // A handler's own failure policy can give a message more deliveries than the queue does, or fewer.
    allow(plan.handler, 'sqs', ['SendMessage'], [queue.queueArn, this.deadLetterQueue.queueArn]);
    const mapping = plan.handler.addEventSourceMapping('OutboxSubscription', {
      eventSourceArn: queue.queueArn,
      batchSize: plan.batchSize,
      maxBatchingWindow: plan.maxBatchingWindow,
      maxConcurrency: plan.maxConcurrency,
      reportBatchItemFailures: true,
    });
    return mapping.node.defaultChild as CfnResource;
  }
}
