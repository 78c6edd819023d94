import type { CloudEvent } from '../events/cloud-event.ts';
import { OutboxError } from '../events/errors.ts';
import { assertSpelling } from '../events/options.ts';
import { assertCount, countFromEnv, ENV, fromEnv } from '../runtime/environment.ts';
import { overrides } from '../runtime/overrides.ts';
import type { FailurePolicy } from './policy/options.ts';

const DEFAULT_MAX_HOPS = 32;
const OPTIONS = [
  'subscription',
  'queueUrl',
  'maxAttempts',
  'startAt',
  'readLog',
  'retry',
  'fallback',
  'maxHops',
  'onFinalFailure',
];
const START_AT = ['creation', 'beginning'];

/** A message's last failure, after which it moves to the dead-letter queue. */
export interface FinalFailure {
  readonly messageId: string;
  /** The event that failed, which may be an earlier one of the message's key. Missing if it cannot be read. */
  readonly cloudEvent?: CloudEvent;
  readonly error: unknown;
  readonly attempts: number;
}

/** `subscribe` on the construct sets the variables, so a deployed consumer needs none of the first five. */
export interface SubscriptionOptions extends FailurePolicy {
  /**
   * The name under which positions are kept.
   * @default the variable `OUTBOX_SUBSCRIPTION`
   */
  readonly subscription?: string;
  /**
   * Used to back off, and to learn when the subscription was created.
   * @default the variable `OUTBOX_QUEUE_URL`. With neither, the subscription starts at the beginning.
   */
  readonly queueUrl?: string;
  /**
   * The queue's `maxReceiveCount`, by which the final failure is known.
   * @default the variable `OUTBOX_MAX_ATTEMPTS`
   */
  readonly maxAttempts?: number;
  /** @default the variable `OUTBOX_START_AT`, or `creation` */
  readonly startAt?: 'creation' | 'beginning';
  /**
   * With false, as for another outbox's events, each is applied once by its id, in the order of arrival.
   * @default the variable `OUTBOX_READ_LOG`, or true
   */
  readonly readLog?: boolean;
  /**
   * The longest chain of consumers that may lead to an event.
   * @default 32
   */
  readonly maxHops?: number;
  /** What it throws is logged and changes nothing. */
  readonly onFinalFailure?: (failure: FinalFailure) => unknown;
}

export interface SubscriptionSettings {
  readonly subscription: string;
  readonly queueUrl?: string;
  readonly maxAttempts: number;
  readonly fromBeginning: boolean;
  readonly readsLog: boolean;
  /** The subscription's filter. Catching up must not bring events that the queue would never get. */
  readonly types: readonly string[];
}

/** A misspelt option, or one of the wrong kind, would leave a default in force without a word. */
export function assertSubscriptionOptions(options: SubscriptionOptions): void {
  assertSpelling('A consumer', options, OPTIONS);
  if (options.startAt !== undefined) oneOf('startAt', options.startAt, START_AT);
  if (options.readLog !== undefined) oneOf('readLog', options.readLog, [true, false]);
}

function oneOf<Value>(name: string, value: unknown, choices: readonly Value[]): Value {
  if (choices.includes(value as Value)) return value as Value;
  throw new OutboxError('INVALID_CONFIG', `${name} is ${JSON.stringify(value)}. Give ${choices.join(' or ')}.`);
}

export function maxHopsOf({ maxHops = DEFAULT_MAX_HOPS }: SubscriptionOptions): number {
  return assertCount('maxHops', maxHops);
}

export function settingsOf(options: SubscriptionOptions): SubscriptionSettings {
  const subscription = options.subscription ?? fromEnv('subscription');
  if (subscription === undefined || !/^[\w-]{1,128}$/.test(subscription)) {
    const problem =
      subscription === undefined
        ? 'The consumer has no subscription'
        : `${JSON.stringify(subscription)} is not a subscription's name`;
    throw new OutboxError(
      'INVALID_CONFIG',
      `${problem}. Call subscribe on the construct, which sets ${ENV.subscription}, or pass \`subscription\`: letters, digits, - and _.`,
    );
  }
  return {
    subscription,
    // The test kit is the queue, and must never reach a real one that the options name.
    queueUrl: overrides() ? undefined : (options.queueUrl ?? fromEnv('queueUrl')),
    maxAttempts: options.maxAttempts ?? countFromEnv('maxAttempts') ?? Infinity,
    fromBeginning:
      (options.startAt ?? oneOf(ENV.startAt, fromEnv('startAt')?.toLowerCase() ?? 'creation', START_AT)) ===
      'beginning',
    readsLog:
      options.readLog ?? oneOf(ENV.readLog, fromEnv('readLog')?.toLowerCase() ?? 'true', ['true', 'false']) === 'true',
    types: fromEnv('eventTypes')
      ?.split(',')
      .map((pattern) => pattern.trim()) ?? ['*'],
  };
}
