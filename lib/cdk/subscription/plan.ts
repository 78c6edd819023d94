import { Duration } from 'aws-cdk-lib';
import type { IFunction, Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';
import { functionBehind } from '../access/function-environment.ts';
import { DEFAULTS } from '../defaults.ts';
import { MAX_QUEUE_RETENTION } from '../resources/messaging.ts';
import type { Target } from '../routing/destination.ts';
import { checkCount, checkDurationMs, refuse, warn } from '../validation.ts';
import type { Filter } from './feeds/feed.ts';
import type { QueueingProps } from './props.ts';

const NAME = /^[\w-]{1,64}$/;
const LAMBDA_DEFAULT_TIMEOUT_MS = 3000;
const MAX_RECEIVE_COUNT = 1000;
const MAX_CONCURRENCY = 1000;
const MAX_BATCH_SIZE = { plain: 10, windowed: 10_000 };
const MAX_BATCHING_WINDOW_SECONDS = 300;
const MIN_QUEUE_RETENTION_SECONDS = 60;

/** What an outbox and an inbox each work out in their own way. */
export interface Listening extends Filter {
  readonly source: Target;
  readonly startAt: 'creation' | 'beginning';
  readonly readLog: boolean;
  readonly nameQueues?: boolean;
}

/** A subscription's props, checked and with the defaults filled in. */
export interface SubscriptionPlan extends Listening {
  readonly name: string;
  /** What the mapping invokes: a function, an alias or a version. */
  readonly handler: IFunction;
  /** What holds the variables. */
  readonly fn: LambdaFunction;
  readonly fifo: boolean;
  readonly maxAttempts: number;
  readonly batchSize: number;
  readonly maxBatchingWindow?: Duration;
  readonly maxConcurrency?: number;
  readonly timeoutSeconds: number;
  readonly queueRetention: Duration;
  readonly queueAgeAlarmSeconds: number;
  readonly sourceAlarmTopic?: ITopic;
}

export function planSubscription(
  scope: Construct,
  name: string,
  handler: IFunction,
  props: QueueingProps,
  listening: Listening,
): SubscriptionPlan {
  if (typeof name !== 'string' || !NAME.test(name)) {
    refuse(scope, `${JSON.stringify(name)} cannot name a subscription. Use 1 to 64 letters, digits, - and _.`);
  }
  const fn =
    functionBehind(handler) ??
    refuse(scope, `subscription "${name}" needs a Function defined in this app, or an alias or a version of one.`);
  const at = (prop: string): string => `${name}.${prop}`;
  const seconds = (prop: string, value: Duration | undefined, least?: number, most?: number): number | undefined => {
    const ms = checkDurationMs(scope, at(prop), value);
    return checkCount(scope, `${at(prop)} in seconds`, ms && ms / 1000, least, most);
  };
  const fifo = isFifo(scope, name, listening.source);
  const { maxBatchingWindow, queueRetention = MAX_QUEUE_RETENTION, sourceAlarmTopic } = props;
  if (seconds('maxBatchingWindow', maxBatchingWindow, 1, MAX_BATCHING_WINDOW_SECONDS) && fifo) {
    refuse(scope, `\`${at('maxBatchingWindow')}\` does not work with a FIFO topic. Leave it out.`);
  }
  seconds('queueRetention', queueRetention, MIN_QUEUE_RETENTION_SECONDS, MAX_QUEUE_RETENTION.toSeconds());
  const largestBatch = maxBatchingWindow ? MAX_BATCH_SIZE.windowed : MAX_BATCH_SIZE.plain;
  return {
    ...listening,
    name,
    handler,
    fn,
    fifo,
    maxBatchingWindow,
    queueRetention,
    sourceAlarmTopic,
    maxAttempts:
      checkCount(scope, at('maxAttempts'), props.maxAttempts, 1, MAX_RECEIVE_COUNT) ?? DEFAULTS.subscriptionMaxAttempts,
    batchSize: checkCount(scope, at('batchSize'), props.batchSize, 1, largestBatch) ?? DEFAULTS.subscriptionBatchSize,
    maxConcurrency: checkCount(scope, at('maxConcurrency'), props.maxConcurrency, 2, MAX_CONCURRENCY),
    timeoutSeconds: seconds('timeout', fn.timeout ?? Duration.millis(LAMBDA_DEFAULT_TIMEOUT_MS)) as number,
    queueAgeAlarmSeconds:
      seconds('queueAgeAlarmThreshold', props.queueAgeAlarmThreshold) ?? DEFAULTS.queueAgeAlarmSeconds,
  };
}

/** Either kind of topic delivers to a standard queue, and the consumer restores the order, so that is the fallback. */
function isFifo(scope: Construct, name: string, source: Target): boolean {
  if (source.kind === 'bus') return false;
  if (source.fifo === undefined) {
    warn(
      scope,
      'topicKind',
      `The name of subscription ${name}'s topic is a token, so it gets standard queues. Say which kind the topic is, ` +
        'with Destination.topic(topic, { fifo: true }) or { fifo: false }.',
    );
  }
  return source.fifo ?? false;
}
