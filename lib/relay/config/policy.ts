import { OutboxError } from '../../events/errors.ts';
import { DEFAULT_RETENTION_MS, MIN_RETENTION_MS } from '../../events/limits.ts';
import { assertTypePattern, matchesType } from '../../events/type-pattern.ts';
import { assertCount } from '../../runtime/environment.ts';
import type { EventPolicy, RelayTuning, RetryPolicy } from '../../runtime/relay-settings.ts';

const DEFAULT_RETRY: Required<RetryPolicy> = {
  baseDelayMs: 100,
  maxDelayMs: 300_000,
  sendTimeoutMs: 5000,
  maxAttempts: Infinity,
};

/** An event this young is probably with the relay, so the sweeper leaves it alone. */
export const RELAY_HEAD_START_MS = 2000;

export interface Policy extends Required<RetryPolicy> {
  readonly retentionMs: number | 'forever';
}

/** The policy of an event type. An event whose type cannot be read gets the outbox's own. */
export function policyOf(tuning: RelayTuning, type: string | undefined): Policy {
  const matching = (tuning.overrides ?? []).filter(({ types }) => type !== undefined && matchesType(types, type));
  const layers: EventPolicy[] = [...matching, tuning];
  const retry = (name: keyof RetryPolicy): number =>
    layers.find((layer) => layer.retry?.[name] !== undefined)?.retry?.[name] ?? DEFAULT_RETRY[name];
  return {
    baseDelayMs: retry('baseDelayMs'),
    maxDelayMs: retry('maxDelayMs'),
    sendTimeoutMs: retry('sendTimeoutMs'),
    maxAttempts: retry('maxAttempts'),
    retentionMs: layers.find((layer) => layer.retentionMs !== undefined)?.retentionMs ?? DEFAULT_RETENTION_MS,
  };
}

export function expiryOf({ retentionMs }: Pick<Policy, 'retentionMs'>, settledAt: number): number | undefined {
  return retentionMs === 'forever' ? undefined : settledAt + retentionMs;
}

export function assertTuning(tuning: RelayTuning): void {
  const { overrides = [], maxConcurrentCalls = 1, sweepConcurrency = 1, sending = 'strict' } = tuning;
  if (sending !== 'strict' && sending !== 'pipelined') {
    throw new OutboxError('INVALID_CONFIG', `sending is ${JSON.stringify(sending)}. Give "strict" or "pipelined".`);
  }
  assertCount('maxConcurrentCalls', maxConcurrentCalls);
  assertCount('sweepConcurrency', sweepConcurrency);
  for (const { types } of overrides) assertPatterns(types, 'An override');
  for (const { retry = {}, retentionMs = 'forever' } of [tuning, ...overrides]) {
    for (const [name, value] of Object.entries(retry)) assertRetrySetting(name, value);
    if (retentionMs !== 'forever' && !(Number.isFinite(retentionMs) && retentionMs >= MIN_RETENTION_MS)) {
      throw new OutboxError(
        'INVALID_CONFIG',
        `retentionMs is ${retentionMs}. Give at least ${MIN_RETENTION_MS} (a day), or "forever".`,
      );
    }
  }
}

function assertRetrySetting(name: string, value: number | undefined): void {
  if (!Object.hasOwn(DEFAULT_RETRY, name)) {
    const known = Object.keys(DEFAULT_RETRY).join(', ');
    throw new OutboxError('INVALID_CONFIG', `retry.${name} is not a setting. The settings are ${known}.`);
  }
  if (value !== undefined && !(name === 'maxAttempts' && value === Infinity)) assertCount(`retry.${name}`, value);
}

export function assertPatterns(types: readonly string[], owner: string): void {
  if (!Array.isArray(types) || types.length === 0) {
    throw new OutboxError(
      'INVALID_CONFIG',
      `${owner} has no types. Give a list of patterns, such as ["shop.order.*"].`,
    );
  }
  for (const pattern of types) assertTypePattern(pattern);
}
