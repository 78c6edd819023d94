import { Duration } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { DEFAULT_RETENTION_MS, MIN_RETENTION_MS } from '../../events/limits.ts';
import { covers, intersect } from '../../events/pattern-sets.ts';
import type { EventPolicy, RelayTuning, RetryPolicy } from '../../runtime/relay-settings.ts';
import { DEFAULTS } from '../defaults.ts';
import type { EventPolicyProps, OutboxProps, RetryProps } from '../outbox-props.ts';
import { checkCount, checkDurationMs, checkTypes, refuse } from '../validation.ts';

/** What the props leave out stays out, so that the runtime's defaults apply. */
export function relayTuning(scope: Construct, props: OutboxProps): RelayTuning {
  const { sending } = props;
  if (sending !== undefined && sending !== 'strict' && sending !== 'pipelined') {
    refuse(scope, `\`sending\` is ${JSON.stringify(sending)}. Give 'strict' or 'pipelined'.`);
  }
  return {
    sending,
    ...eventPolicy(scope, '', props),
    overrides: props.overrides?.map((override, index) => ({
      types: checkTypes(scope, `overrides[${index}].types`, override.types),
      ...eventPolicy(scope, `overrides[${index}].`, override),
    })),
    maxConcurrentCalls: checkCount(scope, 'maxConcurrentCalls', props.maxConcurrentCalls),
    sweepConcurrency: checkCount(scope, 'sweepConcurrency', props.sweepConcurrency),
  };
}

/** Each retention that applies to some type of `pattern`, with the part of the pattern that it applies to. */
export function retentionsOf(tuning: RelayTuning, pattern: string): { type: string; retentionMs: number }[] {
  const rules = [
    ...(tuning.overrides ?? []),
    { types: ['*'], retentionMs: tuning.retentionMs ?? DEFAULT_RETENTION_MS },
  ];
  const decided: string[] = [];
  return rules.flatMap(({ types, retentionMs }) => {
    if (retentionMs === undefined) return [];
    const parts = intersect(types, pattern).filter((part) => !covers(decided, part));
    decided.push(...types);
    return parts.map((type) => ({ type, retentionMs: retentionMs === 'forever' ? Infinity : retentionMs }));
  });
}

export function inWords(ms: number): string {
  return Duration.millis(ms).toHumanString();
}

function eventPolicy(scope: Construct, at: string, { retry, retention }: EventPolicyProps): EventPolicy {
  const retentionMs = retention === 'forever' ? retention : checkDurationMs(scope, `${at}retention`, retention);
  if (typeof retentionMs === 'number' && retentionMs < MIN_RETENTION_MS) {
    refuse(
      scope,
      `\`${at}retention\` is ${inWords(retentionMs)}, but ordering relies on at least ${inWords(MIN_RETENTION_MS)}. Raise it.`,
    );
  }
  return { retry: retry && retryPolicy(scope, `${at}retry.`, retry), retentionMs };
}

function retryPolicy(scope: Construct, at: string, retry: RetryProps): RetryPolicy {
  const baseDelayMs = checkDurationMs(scope, `${at}baseDelay`, retry.baseDelay);
  const maxDelayMs = checkDurationMs(scope, `${at}maxDelay`, retry.maxDelay);
  const sendTimeoutMs = checkDurationMs(scope, `${at}sendTimeout`, retry.sendTimeout);
  if (baseDelayMs && maxDelayMs && baseDelayMs > maxDelayMs) {
    refuse(scope, `\`${at}baseDelay\` is longer than \`maxDelay\`. Shorten the one or lengthen the other.`);
  }
  // The other half of an invocation is for reading and marking.
  const longestSendMs = (DEFAULTS.relayTimeoutSeconds * 1000) / 2;
  if (sendTimeoutMs && sendTimeoutMs > longestSendMs) {
    refuse(scope, `\`${at}sendTimeout\` must fit in an invocation. Give at most ${inWords(longestSendMs)}.`);
  }
  const maxAttempts = checkCount(scope, `${at}maxAttempts`, retry.maxAttempts);
  return { baseDelayMs, maxDelayMs, sendTimeoutMs, maxAttempts };
}
