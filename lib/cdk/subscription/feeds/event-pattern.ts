import { Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { refuse } from '../../validation.ts';
import { conditionsFor, type Filter } from './feed.ts';

const MAX_LENGTH = 2048;

export function eventPatternFor(scope: Construct, filter: Filter): object {
  const pattern = filter.foreign ? foreignPattern(filter) : outboxPattern(filter);
  const { length } = JSON.stringify(Stack.of(scope).resolve(pattern));
  if (length < MAX_LENGTH) return pattern;
  return refuse(
    scope,
    `the event pattern has ${length} characters, and must have under ${MAX_LENGTH}. Use prefixes in \`events\`.`,
  );
}

function outboxPattern({ types, sources, accounts, detailPattern }: Filter): object {
  return {
    'detail-type': anyOf(types),
    account: accounts,
    // IAM can restrict the envelope's source, and the consumer reads the event's, so both must be trusted.
    source: anyOf(sources),
    // A bus can carry other traffic, which is no CloudEvent.
    detail: { ...detailPattern, specversion: ['1.0'], ...(anyOf(sources) && { source: anyOf(sources) }) },
  };
}

/** A CloudEvent has its type in the envelope, or in the detail under an envelope of its sender's choosing. */
function foreignPattern({ types, detailTypes, sources, accounts, detailPattern }: Filter): object {
  const byType = anyOf(types) && {
    $or: [{ 'detail-type': anyOf(types) }, { detail: { type: anyOf(types) } }],
  };
  const pattern = {
    ...(detailTypes ? { 'detail-type': anyOf(detailTypes) } : byType),
    account: accounts,
    source: anyOf(sources),
    detail: detailPattern,
  };
  // EventBridge refuses an empty pattern, and every event has a source.
  return Object.values(pattern).some(Boolean) ? pattern : { source: [{ prefix: '' }] };
}

function anyOf(patterns: readonly string[] | undefined): (string | object)[] | undefined {
  return !patterns || patterns.includes('*') ? undefined : conditionsFor(patterns);
}
