import { OutboxError } from '../events/errors.ts';
import { overrides } from './overrides.ts';

/** The variables through which the construct configures functions. Deployed stacks depend on these names. */
export const ENV = {
  // Every function that uses the table.
  table: 'OUTBOX_TABLE',
  bucket: 'OUTBOX_BUCKET',
  indexShards: 'OUTBOX_INDEX_SHARDS',
  /** `true` where the table has a look-up index, whose keys writers must add to each event. */
  lookup: 'OUTBOX_LOOKUP',
  /** The value of the `Outbox` metric dimension. */
  name: 'OUTBOX_NAME',

  // The relay, the sweeper and the workers.
  relay: 'OUTBOX_RELAY',
  deadLetterQueueUrl: 'OUTBOX_DEAD_LETTER_QUEUE_URL',
  streamFailureQueueUrl: 'OUTBOX_STREAM_FAILURE_QUEUE_URL',
  workQueueUrl: 'OUTBOX_WORK_QUEUE_URL',

  // The catch-up, which reads the stack's outputs as the command does.
  stack: 'OUTBOX_STACK',
  /** The construct's path within that stack. */
  id: 'OUTBOX_ID',

  // Consumers.
  subscription: 'OUTBOX_SUBSCRIPTION',
  queueUrl: 'OUTBOX_QUEUE_URL',
  /** The subscription's type patterns, with commas between them. */
  eventTypes: 'OUTBOX_EVENT_TYPES',
  /** The `maxReceiveCount` of the subscription's queue. */
  maxAttempts: 'OUTBOX_MAX_ATTEMPTS',
  /** `creation` or `beginning`. */
  startAt: 'OUTBOX_START_AT',
  /** `false` for a consumer that may not read the log. */
  readLog: 'OUTBOX_READ_LOG',

  // An inbox's functions and consumers.
  inboxTable: 'OUTBOX_INBOX_TABLE',
  /** The value of the `Outbox` dimension of the inbox's metrics. */
  inboxName: 'OUTBOX_INBOX_NAME',
  /** A JSON list of whole sources, and prefixes that end in `*`. */
  trustedSources: 'OUTBOX_TRUSTED_SOURCES',
  /** A JSON list of account ids. */
  trustedAccounts: 'OUTBOX_TRUSTED_ACCOUNTS',
  /** `true` for a subscription to events that no outbox sent. */
  foreign: 'OUTBOX_FOREIGN',
  graceSeconds: 'OUTBOX_GRACE_SECONDS',
  maxWaitingPerKey: 'OUTBOX_MAX_WAITING_PER_KEY',
  /** For the watcher: each subscription's queue URL, as a JSON object. */
  inboxQueues: 'OUTBOX_INBOX_QUEUES',
  waitAlarmSeconds: 'OUTBOX_WAIT_ALARM_SECONDS',
} as const;

export function fromEnv(name: keyof typeof ENV): string | undefined {
  return (overrides()?.env ?? process.env)[ENV[name]]?.trim() || undefined;
}

export function countFromEnv(name: keyof typeof ENV): number | undefined {
  const text = fromEnv(name);
  return text === undefined ? undefined : assertCount(ENV[name], Number(text));
}

export function assertCount(name: string, value: number, least = 1): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new OutboxError('INVALID_CONFIG', `${name} is ${value}. Give a whole number from ${least}.`);
}
