import { RemovalPolicy, Stack } from 'aws-cdk-lib';
import { type Alarm, type IWidget, Row } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { INBOX_DEFAULTS } from '../../inbox/settings.ts';
import { ENV } from '../../runtime/environment.ts';
import { allow } from '../access/allow.ts';
import { addEnvironment } from '../access/function-environment.ts';
import { checkKey } from '../access/keys.ts';
import { withManagedPolicies } from '../access/managed-policies.ts';
import { grantReadPayloads } from '../access/payloads.ts';
import { DEFAULTS } from '../defaults.ts';
import { Alarms } from '../monitoring/alarms.ts';
import { watchOriginalTable } from '../monitoring/original-table.ts';
import { createDashboard } from '../monitoring/widgets.ts';
import { pathInStack } from '../resources/names.ts';
import { chooseTable, createTable } from '../resources/table.ts';
import { grantFind } from '../subscription/operator-grants.ts';
import type { Subscription } from '../subscription/subscription.ts';
import { Subscriptions } from '../subscription/subscriptions.ts';
import { checkDimensionValue, checkDurationMs, refuse } from '../validation.ts';
import { InboxAccess } from './access.ts';
import { inboxRows } from './dashboard.ts';
import type { InboxDeployment } from './deployment.ts';
import { publishInbox } from './manifest.ts';
import { reachBucket } from './producer-references.ts';
import type { InboxProps, InboxSubscriptionProps } from './props.ts';
import { planListening } from './subscription-plan.ts';
import { Watcher } from './watcher.ts';

/** Listens to other services' events, once and in order: a table of its own, a dashboard and alarms. */
export class Inbox extends Construct {
  /** The value of the `Outbox` metric dimension. */
  readonly inboxName: string;
  /** Holds each subscription's positions, and the events that wait for an earlier one. */
  readonly table: ITable;
  readonly dashboardName: string;

  readonly #environment: Readonly<Record<string, string>>;
  readonly #access: InboxAccess;
  readonly #alarms: Alarms;
  readonly #watcher: Watcher;
  readonly #subscriptions: Subscriptions;
  readonly #addedRows: IWidget[] = [];

  constructor(scope: Construct, id: string, props: InboxProps = {}) {
    super(scope, id);
    const { removalPolicy = RemovalPolicy.RETAIN } = props;
    const encryptionKey = checkKey(this, props.encryptionKey);
    const path = pathInStack(this);
    const name = checkDimensionValue(this, 'inboxName', props.inboxName ?? `${Stack.of(this).stackName}/${path}`);
    const waitMs = checkDurationMs(this, 'waitAlarmThreshold', props.waitAlarmThreshold);
    const waitAlarmSeconds = waitMs ? Math.ceil(waitMs / 1000) : INBOX_DEFAULTS.waitAlarmSeconds;
    const graceMs = checkDurationMs(this, 'gracePeriod', props.gracePeriod);
    const graceSeconds = graceMs ? Math.ceil(graceMs / 1000) : INBOX_DEFAULTS.graceSeconds;
    const { maxWaitingPerKey = INBOX_DEFAULTS.maxWaitingPerKey, logRetention = DEFAULTS.logRetention, tracing } = props;
    if (!Number.isSafeInteger(maxWaitingPerKey) || maxWaitingPerKey < 1)
      refuse(this, `\`maxWaitingPerKey\` is ${maxWaitingPerKey}. Give a whole number from 1.`);
    const tables = chooseTable(this, createTable(this, removalPolicy, encryptionKey), props.restoredTable);
    const alarms = new Alarms(this, props.alarmTopic);
    this.#alarms = alarms;
    this.#environment = {
      [ENV.inboxTable]: tables.table.tableName,
      [ENV.inboxName]: name,
      [ENV.graceSeconds]: String(graceSeconds),
      [ENV.maxWaitingPerKey]: String(maxWaitingPerKey),
    };
    this.#access = new InboxAccess(tables);
    this.#subscriptions = new Subscriptions({ kind: 'inbox', scope: this, name, encryptionKey, alarms });
    const settings = { environment: this.#environment, logRetention, removalPolicy, tracing };
    this.#watcher = new Watcher(this, { ...settings, name, waitAlarmSeconds });
    this.#watcher.addAlarms(alarms, this);
    this.#access.watcher(this.#watcher.handler);

    const inbox: InboxDeployment = {
      ...tables,
      id: path,
      name,
      ...{ waitAlarmSeconds, graceSeconds, maxWaitingPerKey, watcher: this.#watcher },
      subscriptions: this.#subscriptions.all,
    };
    watchOriginalTable(alarms, this, tables);
    this.dashboardName = createDashboard(this, () => [...inboxRows(inbox, alarms.all), ...this.#addedRows]).ref;
    publishInbox(this, inbox, this.dashboardName);
    this.inboxName = name;
    this.table = tables.table;
  }

  /** Every alarm so far, those of subscriptions included. */
  get alarms(): readonly Alarm[] {
    return this.#alarms.all;
  }

  /**
   * Delivers another service's events to a function built with `createConsumer`, or to its alias or version. To let it
   * emit in the same transaction, pass it to an outbox's `grantWrite` as well.
   */
  subscribe(name: string, handler: IFunction, props: InboxSubscriptionProps): Subscription {
    const plan = planListening(this, name, handler, props);
    const { fn, sources, accounts, foreign } = plan;
    const buckets = [props.payloadBucket ?? []].flat();
    if (!buckets.every((bucket) => typeof bucket?.arnForObjects === 'function')) {
      refuse(this, `\`${name}.payloadBucket\` needs a bucket, such as Bucket.fromBucketName(scope, id, name).`);
    }
    const subscription = this.#subscriptions.add(plan);
    addEnvironment(fn, {
      ...this.#environment,
      ...(sources && { [ENV.trustedSources]: JSON.stringify(sources) }),
      ...(accounts && { [ENV.trustedAccounts]: JSON.stringify(accounts) }),
      ...(foreign && { [ENV.foreign]: 'true' }),
    });
    this.#access.consumer(fn, name);
    this.#watcher.add(subscription);
    for (const bucket of buckets) grantReadPayloads(fn, reachBucket(fn, bucket));
    return subscription;
  }

  /** Lets the grantee run the `outbox` command on this inbox and all its subscriptions, later ones included. */
  grantOperate(grantee: IGrantable): Grant {
    const operator = withManagedPolicies(grantee);
    const grant = this.#access.operator(operator);
    grantFind(operator, this);
    allow(operator, 'events', ['DescribeRule', 'ListTargetsByRule'], [this.#watcher.rule.ruleArn]);
    this.#subscriptions.grantOperate(operator);
    return grant;
  }

  /** Adds a row at the foot of the dashboard. */
  addWidgets(...widgets: IWidget[]): void {
    if (widgets.length > 0) this.#addedRows.push(new Row(...widgets));
  }
}
