import { Duration, Stack, Token } from 'aws-cdk-lib';
import { Alarm, ComparisonOperator, type IMetric, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';
import { letServiceUseKey } from '../access/keys.ts';
import { pathInStack } from '../resources/names.ts';
import { placementOf } from '../resources/placement.ts';
import { refuse, warn } from '../validation.ts';
import { PERIOD } from './metrics.ts';

const CLOUDWATCH = 'cloudwatch.amazonaws.com';
const MAX_DESCRIPTION_LENGTH = 1024;
const MAX_STACK_NAME_LENGTH = 128;
/** Minutes for which a passing fault is left to mend itself. */
export const PATIENCE = 5;

export interface AlarmSpec {
  readonly metric: IMetric;
  /** It goes off above this value. */
  readonly above?: number;
  /** Breaching periods, out of the last `outOf`. A period is a minute, unless the metric has another. */
  readonly minutes?: number;
  readonly outOf?: number;
  /** It goes off when the metric is zero or absent. */
  readonly whenSilent?: boolean;
  /** Commands are written in braces, without `outbox` and the flags that find the stack. */
  readonly description: string;
}

/** The alarms of one outbox or inbox in one region. */
export class Alarms {
  readonly all: Alarm[] = [];
  readonly topic: ITopic | undefined;
  /** The ARNs of the topics whose lost deliveries have an alarm. */
  readonly watchedTopics = new Set<string>();
  readonly #flags: string;

  /** `place` is in the stack that will hold the alarms. */
  constructor(owner: Construct, topic: ITopic | undefined, place: Construct = owner) {
    const { stackName } = Stack.of(owner);
    // A nested stack's name is known only to itself and its parents.
    const isKnown = place === owner || !Token.isUnresolved(stackName);
    this.#flags = `--stack ${isKnown ? stackName : '<stack>'} --outbox ${pathInStack(owner)}`;
    this.topic = topic;
    if (topic) letCloudWatchPublish(place, topic);
  }

  add(scope: Construct, id: string, spec: AlarmSpec): void {
    const { metric, above = 0, minutes = 1, outOf = PATIENCE, whenSilent, description } = spec;
    const alarm = new Alarm(scope, `${id}Alarm`, {
      metric,
      threshold: above,
      comparisonOperator: whenSilent
        ? ComparisonOperator.LESS_THAN_OR_EQUAL_TO_THRESHOLD
        : ComparisonOperator.GREATER_THAN_THRESHOLD,
      evaluationPeriods: outOf,
      datapointsToAlarm: minutes,
      treatMissingData: whenSilent ? TreatMissingData.BREACHING : TreatMissingData.NOT_BREACHING,
      alarmDescription: this.#spellOut(description),
    });
    if (this.topic) {
      alarm.addAlarmAction(new SnsAction(this.topic));
      alarm.addOkAction(new SnsAction(this.topic));
    }
    this.all.push(alarm);
  }

  watchErrors(scope: Construct, id: string, handler: IFunction, effect: string): void {
    this.add(scope, id, {
      metric: handler.metricErrors({ period: PERIOD }),
      minutes: 3,
      description: `${effect} Run {doctor}, and read the failures on the dashboard.`,
    });
  }

  #spellOut(description: string): string {
    const withFlags = (flags: string): string =>
      description.replace(/\{(.+?)\}/g, (_, command) => `\`outbox ${command}${flags}\``);
    const longest = this.#flags.replace(/\$\{Token\[.+?\]\}/, 'x'.repeat(MAX_STACK_NAME_LENGTH));
    if (withFlags(` ${longest}`).length <= MAX_DESCRIPTION_LENGTH) return withFlags(` ${this.#flags}`);
    return `${withFlags('')} Give each command \`${this.#flags}\`.`;
  }
}

export function inWords(seconds: number): string {
  return Duration.seconds(seconds).toHumanString();
}

function letCloudWatchPublish(scope: Construct, topic: ITopic): void {
  const { account, region } = Stack.of(scope);
  if (placementOf(scope, topic.topicArn, topic.env).region === 'other') {
    refuse(
      scope,
      `alarms in ${region} cannot notify ${topic.node.path}, which is in another region. Give a topic there.`,
    );
  }
  if (topic.fifo)
    warn(topic, 'fifoAlarmTopic', 'CloudWatch cannot notify a FIFO topic. Give the alarms a standard one.');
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
