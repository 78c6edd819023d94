import { RemovalPolicy, Stack } from 'aws-cdk-lib';
import { type Alarm, type IWidget, type Metric, type MetricOptions, Row, Stats } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { ENV } from '../runtime/environment.ts';
import { DEFAULT_INDEX_SHARDS } from '../store/layout.ts';
import { DIMENSION, RELAY_METRICS, SWEEPER_METRICS } from '../telemetry/metric-names.ts';
import { isFunction, limitEnvironment, pointAt } from './access/function-environment.ts';
import { Access } from './access/grants.ts';
import { grantOperateOutbox, grantOperateSubscription } from './access/operator-grants.ts';
import { DEFAULTS } from './defaults.ts';
import { type Deployment, pathInStack } from './deployment.ts';
import { Alarms } from './monitoring/alarms.ts';
import { createDashboard } from './monitoring/dashboard.ts';
import { type MetricFactory, metricsWith } from './monitoring/metrics.ts';
import type { GrantOptions, OutboxProps } from './outbox-props.ts';
import { createRelay } from './relay/relay-and-sweeper.ts';
import { relayTuning } from './relay/retry-and-retention.ts';
import type { FunctionSettings } from './resources/functions.ts';
import { publishOutbox, publishSubscription } from './resources/manifest-outputs.ts';
import { createTopic } from './resources/messaging.ts';
import { createStorage } from './resources/storage.ts';
import { Routing, settingsOf } from './routing/routing.ts';
import { Backfill } from './subscription/backfill.ts';
import { planSubscription } from './subscription/plan.ts';
import type { SubscriptionProps } from './subscription/props.ts';
import { QueueSubscription, type Subscription } from './subscription/subscription.ts';
import { checkCount, checkDimensionValue, checkDurationMs, refuse } from './validation.ts';

/** A transactional outbox: its table, the relay and sweeper that publish from it, a dashboard and alarms. */
export class Outbox extends Construct {
  /** The value of the `Outbox` metric dimension. */
  readonly outboxName: string;
  readonly table: ITable;
  /** Holds the data of events that are too large to travel whole. */
  readonly bucket: IBucket;
  /** The default topic. Absent when `routes` does not use it. */
  readonly topic?: ITopic;
  /** Holds copies of dead events. */
  readonly deadLetterQueue: IQueue;
  readonly relayFunction: LambdaFunction;
  readonly sweeperFunction: LambdaFunction;
  /** The variables that `createOutbox` reads, for a container or anything else that is no Lambda function. */
  readonly environment: Readonly<Record<string, string>>;
  readonly dashboardName: string;

  readonly #deployment: Deployment;
  readonly #routing: Routing;
  readonly #access: Access;
  readonly #functions: FunctionSettings;
  readonly #alarms: Alarms;
  readonly #metric: MetricFactory;
  readonly #operators: IGrantable[] = [];
  readonly #addedRows: IWidget[] = [];

  constructor(scope: Construct, id: string, props: OutboxProps = {}) {
    super(scope, id);
    const {
      encryptionKey,
      tracing,
      removalPolicy = RemovalPolicy.RETAIN,
      logRetention = DEFAULTS.logRetention,
    } = props;
    const path = pathInStack(this);
    const name = checkDimensionValue(this, 'outboxName', props.outboxName ?? `${Stack.of(this).stackName}/${path}`);
    const indexShards =
      checkCount(this, 'indexShards', props.indexShards, DEFAULT_INDEX_SHARDS) ?? DEFAULT_INDEX_SHARDS;
    const storage = createStorage(this, removalPolicy, encryptionKey, props.lookupIndexes);
    this.environment = {
      [ENV.table]: storage.table.tableName,
      [ENV.bucket]: storage.bucket.bucketName,
      [ENV.indexShards]: String(indexShards),
      [ENV.name]: name,
      ...(storage.lookupIndexes.length > 0 && { [ENV.lookup]: 'true' }),
    };
    this.#access = new Access(storage);
    this.#functions = { environment: this.environment, logRetention, removalPolicy, tracing };
    this.#routing = new Routing(this, props.routes, () => createTopic(this, encryptionKey));

    const { targets, routes } = this.#routing;
    const settings = { destinations: targets.map(settingsOf), routes, ...relayTuning(this, props) };
    const relay = createRelay(this, props, {
      storage,
      targets,
      settings,
      access: this.#access,
      functions: this.#functions,
    });
    const customRelay = Boolean(props.customRelay);
    const outbox = {
      ...storage,
      ...relay,
      id: path,
      name,
      indexShards,
      settings,
      customRelay,
      targets,
      subscriptions: [],
    };
    this.#deployment = outbox;

    const metric = metricsWith({ [DIMENSION.outbox]: name });
    const pendingAgeMs = checkDurationMs(this, 'pendingAgeAlarmThreshold', props.pendingAgeAlarmThreshold);
    const pendingAgeAlarmSeconds = pendingAgeMs ? Math.ceil(pendingAgeMs / 1000) : DEFAULTS.pendingAgeAlarmSeconds;
    this.#metric = metric;
    this.#alarms = new Alarms(this, path, props.alarmTopic);
    this.#alarms.watchOutbox(this, outbox, metric, pendingAgeAlarmSeconds);
    this.dashboardName = createDashboard(this, { outbox, metric, alarms: this.alarms, addedRows: this.#addedRows }).ref;
    publishOutbox(this, outbox, { dashboardName: this.dashboardName, pendingAgeAlarmSeconds });

    this.outboxName = name;
    this.table = storage.table;
    this.bucket = storage.bucket;
    this.topic = this.#routing.defaultTopic;
    this.deadLetterQueue = relay.deadLetterQueue;
    this.relayFunction = relay.relay.handler;
    this.sweeperFunction = relay.sweeper.handler;
  }

  /** Every alarm so far, those of subscriptions included. */
  get alarms(): readonly Alarm[] {
    return this.#alarms.all;
  }

  /** Lets the grantee commit events and read the log. A Lambda function also gets the outbox's variables. */
  grantWrite(grantee: IGrantable, options: GrantOptions = {}): Grant {
    return this.grantRead(grantee, options).combine(this.#access.writer(grantee));
  }

  /** Lets the grantee read the log with `outbox.read`. A Lambda function also gets the outbox's variables. */
  grantRead(grantee: IGrantable, options: GrantOptions = {}): Grant {
    if (options.environment !== false && isFunction(grantee)) pointAt(this, grantee, this.environment);
    return this.#access.reader(grantee);
  }

  /** Lets the grantee run the `outbox` command on this outbox and all its subscriptions, later ones included. */
  grantOperate(grantee: IGrantable): Grant {
    this.#operators.push(grantee);
    grantOperateOutbox(grantee, this.#deployment);
    for (const subscription of this.#deployment.subscriptions) grantOperateSubscription(grantee, subscription);
    return this.#access.operator(grantee);
  }

  /**
   * Delivers events to a function built with `createConsumer`, which may emit events of its own.
   * The subscription's positions are stored under `name`, so a new name makes a new subscription.
   */
  subscribe(name: string, handler: LambdaFunction, props: SubscriptionProps): Subscription {
    const { subscriptions, settings, encryptionKey, id } = this.#deployment;
    const plan = planSubscription({ scope: this, routing: this.#routing, tuning: settings }, name, handler, props);
    for (const other of subscriptions) {
      if (other.subscriptionName === name)
        refuse(this, `it already has a subscription "${name}". Choose another name.`);
      if (other.handler === handler) {
        refuse(
          this,
          `${handler.node.path} already serves subscription "${other.subscriptionName}", and a function can serve only one. ` +
            `Add the events to that subscription, or give "${name}" a function of its own.`,
        );
      }
    }
    pointAt(this, handler, this.environment);
    const subscription = new QueueSubscription(this, plan, this.outboxName, encryptionKey);
    subscriptions.push(subscription);
    limitEnvironment(handler, 'Use prefixes such as "shop.order.*" in `events`.', 'least');
    this.#access.writer(handler);
    this.#access.consumer(handler, name);
    if (plan.readLog) this.#access.reader(handler);
    if (plan.startAt === 'beginning') this.#backfill().add(subscription, this.#access);
    for (const operator of this.#operators) grantOperateSubscription(operator, subscription);
    this.#alarms.watchSubscription(subscription);
    publishSubscription(subscription, id);
    return subscription;
  }

  /** Adds a row at the foot of the dashboard. */
  addWidgets(...widgets: IWidget[]): void {
    if (widgets.length > 0) this.#addedRows.push(new Row(...widgets));
  }

  metricPublished(options?: MetricOptions): Metric {
    return this.#metric(RELAY_METRICS.published, Stats.SUM, options);
  }

  /** Attempts that a destination did not accept. */
  metricFailed(options?: MetricOptions): Metric {
    return this.#metric(RELAY_METRICS.failed, Stats.SUM, options);
  }

  metricRetried(options?: MetricOptions): Metric {
    return this.#metric(RELAY_METRICS.retried, Stats.SUM, options);
  }

  /** Events that became dead. `metricDeadBacklog` counts those that still are. */
  metricDead(options?: MetricOptions): Metric {
    return this.#metric(RELAY_METRICS.dead, Stats.SUM, options);
  }

  /** Milliseconds from commit to acceptance: p99 by default. */
  metricPublishLag(options?: MetricOptions): Metric {
    return this.#metric(RELAY_METRICS.publishLag, Stats.p(99), options);
  }

  /** Events that the sweeper published, not the relay. */
  metricSwept(options?: MetricOptions): Metric {
    return this.#metric(SWEEPER_METRICS.swept, Stats.SUM, options);
  }

  metricBacklog(options?: MetricOptions): Metric {
    return this.#metric(SWEEPER_METRICS.backlog, Stats.MAXIMUM, options);
  }

  /** In seconds. */
  metricOldestPendingAge(options?: MetricOptions): Metric {
    return this.#metric(SWEEPER_METRICS.oldestPendingAge, Stats.MAXIMUM, options);
  }

  metricDeadBacklog(options?: MetricOptions): Metric {
    return this.#metric(SWEEPER_METRICS.deadBacklog, Stats.MAXIMUM, options);
  }

  #backfill(): Backfill {
    if (!this.#deployment.backfill) {
      this.#deployment.backfill = new Backfill(this, this.#functions);
      this.#alarms.watchBackfill(this.#deployment.backfill, this.#deployment.backfill.handler);
    }
    return this.#deployment.backfill;
  }
}
