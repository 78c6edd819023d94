import { Duration } from 'aws-cdk-lib';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { MAX_MESSAGE_LIFE_MS } from '../../events/limits.ts';
import type { RelayTuning } from '../../runtime/relay-settings.ts';
import { isFunction } from '../access/function-environment.ts';
import { DEFAULTS } from '../defaults.ts';
import { inWords, retentionsOf } from '../relay/retry-and-retention.ts';
import { MAX_QUEUE_RETENTION } from '../resources/messaging.ts';
import type { Target } from '../routing/destination.ts';
import type { Routing } from '../routing/routing.ts';
import { checkCount, checkDurationMs, checkTypes, refuse } from '../validation.ts';
import type { SubscriptionProps } from './props.ts';

const NAME = /^[\w-]{1,64}$/;
const LAMBDA_DEFAULT_TIMEOUT_MS = 3000;
const MAX_RECEIVE_COUNT = 1000;
const MAX_CONCURRENCY = 1000;
const MAX_BATCH_SIZE = { plain: 10, windowed: 10_000 };
const MAX_BATCHING_WINDOW_SECONDS = 300;
const MIN_QUEUE_RETENTION_SECONDS = 60;

/** A subscription's props, checked and with the defaults filled in. */
export interface SubscriptionPlan {
  readonly name: string;
  readonly handler: LambdaFunction;
  readonly types: readonly string[];
  readonly source: Target;
  readonly fifo: boolean;
  readonly startAt: 'creation' | 'beginning';
  readonly readLog: boolean;
  readonly maxAttempts: number;
  readonly batchSize: number;
  readonly maxBatchingWindow?: Duration;
  readonly maxConcurrency?: number;
  readonly timeoutSeconds: number;
  readonly queueRetention: Duration;
  readonly queueAgeAlarmSeconds: number;
}

export function planSubscription(
  outbox: { readonly scope: Construct; readonly routing: Routing; readonly tuning: RelayTuning },
  name: string,
  handler: LambdaFunction,
  props: SubscriptionProps,
): SubscriptionPlan {
  const { scope, routing, tuning } = outbox;
  if (typeof name !== 'string' || !NAME.test(name)) {
    refuse(scope, `${JSON.stringify(name)} cannot name a subscription. Use 1 to 64 letters, digits, - and _.`);
  }
  if (!isFunction(handler)) {
    refuse(scope, `subscription "${name}" needs a Function defined in this app, not an alias or an imported one.`);
  }
  const at = (prop: string): string => `${name}.${prop}`;
  const seconds = (prop: string, value: Duration | undefined, least?: number, most?: number): number | undefined => {
    const ms = checkDurationMs(scope, at(prop), value);
    return checkCount(scope, `${at(prop)} in seconds`, ms && ms / 1000, least, most);
  };
  const types = checkTypes(scope, at('events'), props?.events);
  const source = routing.sourceFor(scope, types, props.from);
  const fifo = source.kind === 'topic' && source.topic.fifo;
  const { startAt = 'creation', readLog = true, maxBatchingWindow, queueRetention = MAX_QUEUE_RETENTION } = props;
  if (startAt !== 'creation' && startAt !== 'beginning') {
    refuse(scope, `\`${at('startAt')}\` is ${JSON.stringify(startAt)}. Give 'creation' or 'beginning'.`);
  }
  if (seconds('maxBatchingWindow', maxBatchingWindow, 1, MAX_BATCHING_WINDOW_SECONDS) && fifo) {
    refuse(scope, `\`${at('maxBatchingWindow')}\` does not work with a FIFO topic. Leave it out.`);
  }
  seconds('queueRetention', queueRetention, MIN_QUEUE_RETENTION_SECONDS, MAX_QUEUE_RETENTION.toSeconds());
  const largestBatch = maxBatchingWindow ? MAX_BATCH_SIZE.windowed : MAX_BATCH_SIZE.plain;
  const plan: SubscriptionPlan = {
    name,
    handler,
    types,
    source,
    fifo,
    startAt,
    readLog,
    maxBatchingWindow,
    queueRetention,
    maxAttempts:
      checkCount(scope, at('maxAttempts'), props.maxAttempts, 1, MAX_RECEIVE_COUNT) ?? DEFAULTS.subscriptionMaxAttempts,
    batchSize: checkCount(scope, at('batchSize'), props.batchSize, 1, largestBatch) ?? DEFAULTS.subscriptionBatchSize,
    maxConcurrency: checkCount(scope, at('maxConcurrency'), props.maxConcurrency, 2, MAX_CONCURRENCY),
    timeoutSeconds: seconds('timeout', handler.timeout ?? Duration.millis(LAMBDA_DEFAULT_TIMEOUT_MS)) as number,
    queueAgeAlarmSeconds:
      seconds('queueAgeAlarmThreshold', props.queueAgeAlarmThreshold) ?? DEFAULTS.queueAgeAlarmSeconds,
  };
  if (readLog) assertCanCatchUp(scope, tuning, plan);
  return plan;
}

/** An event must stay in the log for as long as its message can be late, or a gap could not be filled. */
function assertCanCatchUp(scope: Construct, tuning: RelayTuning, plan: SubscriptionPlan): void {
  const savedInEachQueueMs = MAX_QUEUE_RETENTION.toMilliseconds() - plan.queueRetention.toMilliseconds();
  const neededMs = MAX_MESSAGE_LIFE_MS - 2 * savedInEachQueueMs;
  const short = plan.types.flatMap((type) => retentionsOf(tuning, type)).find((each) => each.retentionMs < neededMs);
  if (!short) return;
  refuse(
    scope,
    `subscription "${plan.name}" could not catch up: "${short.type}" is retained for ${inWords(short.retentionMs)}, ` +
      `but a message can be ${inWords(neededMs)} late. Raise \`retention\`, or shorten the subscription's \`queueRetention\`.`,
  );
}
