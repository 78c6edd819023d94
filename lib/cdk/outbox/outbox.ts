import { RemovalPolicy, Stack } from 'aws-cdk-lib';
import { type Alarm, type IWidget, type Metric, type MetricOptions, Row, Stats } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { Grant, IGrantable, IPrincipal } from 'aws-cdk-lib/aws-iam';
import type { IFunction, Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { ENV } from '../../runtime/environment.ts';
import { DEFAULT_INDEX_SHARDS } from '../../store/layout.ts';
import { CATCH_UP_METRICS, DIMENSION, RELAY_METRICS, SWEEPER_METRICS } from '../../telemetry/metric-names.ts';
import { addEnvironment, functionBehind, pointAt, warnIfFrozen } from '../access/function-environment.ts';
import { Access } from '../access/grants.ts';
import { checkKey } from '../access/keys.ts';
import { withManagedPolicies } from '../access/managed-policies.ts';
import { grantReadPayloads } from '../access/payloads.ts';
import { DEFAULTS } from '../defaults.ts';
import { Alarms } from '../monitoring/alarms.ts';
import { metricsWith } from '../monitoring/metrics.ts';
import { createDashboard } from '../monitoring/widgets.ts';
import type { GrantOptions, ListenOptions, OutboxProps } from '../outbox-props.ts';
import { createRelay } from '../relay/relay-and-sweeper.ts';
import { relayTuning } from '../relay/retry-and-retention.ts';
import type { FunctionSettings } from '../resources/functions.ts';
import { createTopic } from '../resources/messaging.ts';
import { pathInStack } from '../resources/names.ts';
import { createStorage } from '../resources/storage.ts';
import { Routing } from '../routing/routing.ts';
import { settingsOf } from '../routing/targets.ts';
import type { SubscriptionProps } from '../subscription/props.ts';
import type { Subscription } from '../subscription/subscription.ts';
import { Subscriptions } from '../subscription/subscriptions.ts';
import { checkCount, checkDimensionValue, checkDurationMs } from '../validation.ts';
import { watchOutbox } from './alarms.ts';
import { Backfill } from './backfill.ts';
import { outboxRows } from './dashboard.ts';
import type { Deployment } from './deployment.ts';
import { watchDestinations } from './destination-alarms.ts';
import { admitListener } from './listeners.ts';
import { publishOutbox } from './manifest.ts';
import { grantOperateOutbox } from './operator-grants.ts';
import { planOwnSubscription } from './subscription-plan.ts';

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
  /** Absent where there are no workers. */
  readonly workerFunction?: LambdaFunction;
  /** The variables that `createOutbox` reads, for a container or anything else that is no Lambda function. */
  readonly environment: Readonly<Record<string, string>>;
  readonly dashboardName: string;

  readonly #deployment: Deployment;
  readonly #routing: Routing;
  readonly #access: Access;
  readonly #functions: FunctionSettings;
  readonly #alarms: Alarms;
  readonly #subscriptions: Subscriptions;
  readonly #nameQueues?: boolean;
  readonly #addedRows: IWidget[] = [];

  constructor(scope: Construct, id: string, props: OutboxProps = {}) {
    super(scope, id);
    const { tracing, removalPolicy = RemovalPolicy.RETAIN, logRetention = DEFAULTS.logRetention } = props;
    const encryptionKey = checkKey(this, props.encryptionKey);
    const path = pathInStack(this);
    const name = checkDimensionValue(this, 'outboxName', props.outboxName ?? `${Stack.of(this).stackName}/${path}`);
    const indexShards =
      checkCount(this, 'indexShards', props.indexShards, DEFAULT_INDEX_SHARDS) ?? DEFAULT_INDEX_SHARDS;
    const storage = createStorage(this, { ...props, removalPolicy });
    this.environment = {
      [ENV.table]: storage.table.tableName,
      [ENV.bucket]: storage.bucket.bucketName,
      [ENV.indexShards]: String(indexShards),
      [ENV.name]: name,
      ...(storage.lookupIndexes.length > 0 && { [ENV.lookup]: 'true' }),
    };
    const access = new Access(storage);
    const functions = { environment: this.environment, logRetention, removalPolicy, tracing };
    const alarms = new Alarms(this, props.alarmTopic);
    this.#access = access;
    this.#functions = functions;
    this.#alarms = alarms;
    this.#nameQueues = props.nameQueues;
    this.#routing = new Routing(this, props.routes, () => createTopic(this, encryptionKey));
    this.#subscriptions = new Subscriptions({ kind: 'outbox', scope: this, name, encryptionKey, alarms });

    const { targets, routes } = this.#routing;
    const settings = { destinations: targets.map(settingsOf), routes, ...relayTuning(this, props) };
    const pendingAgeMs = checkDurationMs(this, 'pendingAgeAlarmThreshold', props.pendingAgeAlarmThreshold);
    const outbox: Deployment = {
      ...storage,
      ...createRelay(this, props, { storage, targets, settings, access, functions }),
      id: path,
      name,
      indexShards,
      settings,
      targets,
      customRelay: Boolean(props.customRelay),
      expectListeners: props.expectListeners ?? true,
      pendingAgeAlarmSeconds: pendingAgeMs ? Math.ceil(pendingAgeMs / 1000) : DEFAULTS.pendingAgeAlarmSeconds,
      metric: metricsWith({ [DIMENSION.outbox]: name }),
      subscriptions: this.#subscriptions.all,
    };
    this.#deployment = outbox;
    watchOutbox(alarms, this, outbox);
    watchDestinations(alarms, this, outbox, props);
    this.dashboardName = createDashboard(this, () => [...outboxRows(outbox, alarms.all), ...this.#addedRows]).ref;
    publishOutbox(this, outbox, this.dashboardName);

    this.outboxName = name;
    this.table = storage.table;
    this.bucket = storage.bucket;
    this.topic = this.#routing.defaultTopic;
    this.deadLetterQueue = outbox.deadLetterQueue;
    this.relayFunction = outbox.relay.handler;
    this.sweeperFunction = outbox.sweeper.handler;
    this.workerFunction = outbox.workers?.worker.handler;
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
    const fn = options.environment === false ? undefined : functionBehind(grantee);
    if (fn) {
      pointAt(this, fn, this.environment);
      warnIfFrozen(grantee);
    }
    return this.#access.reader(grantee);
  }

  /** Lets the grantee read the data of large events whose messages it gets, and nothing of the table. */
  grantReadPayloads(grantee: IGrantable): Grant {
    return grantReadPayloads(grantee, this.bucket);
  }

  /** Lets the inboxes of an `AccountPrincipal` or an `OrganizationPrincipal` subscribe, and read large events. */
  grantListen(listener: IPrincipal, { from, payloads = true }: ListenOptions = {}): void {
    const targets = from ? [this.#routing.find(this, 'from', from)] : this.#routing.targets;
    admitListener(this, listener, targets, payloads ? this.bucket : undefined);
  }

  /** Lets the grantee run the `outbox` command on this outbox and all its subscriptions, later ones included. */
  grantOperate(grantee: IGrantable): Grant {
    const operator = withManagedPolicies(grantee);
    const grant = this.#access.operator(operator);
    grantOperateOutbox(operator, this, this.#deployment);
    this.#subscriptions.grantOperate(operator);
    return grant;
  }

  /**
   * Delivers events to a function built with `createConsumer`, or to its alias or version. It may emit events of its
   * own. The subscription's positions are stored under `name`, so a new name makes a new subscription.
   */
  subscribe(name: string, handler: IFunction, props: SubscriptionProps): Subscription {
    const outbox = {
      scope: this,
      routing: this.#routing,
      tuning: this.#deployment.settings,
      nameQueues: this.#nameQueues,
    };
    const plan = planOwnSubscription(outbox, name, handler, props);
    const { fn, startAt, readLog } = plan;
    pointAt(this, fn, this.environment);
    const subscription = this.#subscriptions.add(plan);
    addEnvironment(fn, { [ENV.startAt]: startAt, [ENV.readLog]: String(readLog) });
    this.#access.consumer(fn, name);
    if (readLog) this.#access.reader(fn);
    this.#backfill().add(subscription);
    return subscription;
  }

  /** Adds a row at the foot of the dashboard. */
  addWidgets(...widgets: IWidget[]): void {
    if (widgets.length > 0) this.#addedRows.push(new Row(...widgets));
  }

  metricPublished(options?: MetricOptions): Metric {
    return this.#deployment.metric(RELAY_METRICS.published, Stats.SUM, options);
  }

  /** Attempts that a destination did not accept. */
  metricFailed(options?: MetricOptions): Metric {
    return this.#deployment.metric(RELAY_METRICS.failed, Stats.SUM, options);
  }

  metricRetried(options?: MetricOptions): Metric {
    return this.#deployment.metric(RELAY_METRICS.retried, Stats.SUM, options);
  }

  /** Events that became dead. `metricDeadBacklog` counts those that still are. */
  metricDead(options?: MetricOptions): Metric {
    return this.#deployment.metric(RELAY_METRICS.dead, Stats.SUM, options);
  }

  /** Milliseconds from commit to acceptance: p99 by default. */
  metricPublishLag(options?: MetricOptions): Metric {
    return this.#deployment.metric(RELAY_METRICS.publishLag, Stats.p(99), options);
  }

  /** Events that the sweeper published, not the relay. */
  metricSwept(options?: MetricOptions): Metric {
    return this.#deployment.metric(SWEEPER_METRICS.swept, Stats.SUM, options);
  }

  metricBacklog(options?: MetricOptions): Metric {
    return this.#deployment.metric(SWEEPER_METRICS.backlog, Stats.MAXIMUM, options);
  }

  /** In seconds. */
  metricOldestPendingAge(options?: MetricOptions): Metric {
    return this.#deployment.metric(SWEEPER_METRICS.oldestPendingAge, Stats.MAXIMUM, options);
  }

  metricDeadBacklog(options?: MetricOptions): Metric {
    return this.#deployment.metric(SWEEPER_METRICS.deadBacklog, Stats.MAXIMUM, options);
  }

  #backfill(): Backfill {
    if (!this.#deployment.backfill) {
      const backfill = new Backfill(this, this.#functions, this.#access);
      const effect = 'The catch-up keeps failing, so a subscription that is new or has changed may lack events.';
      this.#alarms.watchErrors(backfill, 'Errors', backfill.handler, effect);
      this.#alarms.add(backfill, 'Missed', {
        metric: this.#deployment.metric(CATCH_UP_METRICS.missed, Stats.MAXIMUM),
        description:
          'A subscription has missed events that it can no longer be given in order. Run {audit} to list them. Make up for them, and run {audit --accept <why>}.',
      });
      this.#deployment.backfill = backfill;
    }
    return this.#deployment.backfill;
  }
}
