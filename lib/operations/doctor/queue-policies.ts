import type { QueueManifest, SubscriptionManifest } from '../../runtime/manifest.ts';
import { attributesOf } from '../queues/attributes.ts';
import type { Place } from '../target/open-outbox.ts';
import { REDEPLOY } from './check.ts';

interface Statement {
  readonly Effect?: string;
  readonly Action?: string | string[];
  readonly Condition?: Record<string, Record<string, string | string[]>>;
}

/** The queue that a redrive policy names. */
export function deadLetterTargetIn(policy: string | undefined): string | undefined {
  return policy ? JSON.parse(policy).deadLetterTargetArn : undefined;
}

/** A queue has one policy, so whoever sets another for it shuts the topic or the rule out. */
export async function problemOfPolicies(place: Place, subscription: SubscriptionManifest): Promise<string | undefined> {
  const { source, ruleArn, forwardingRuleArn, queue, deliveryDeadLetterQueue, remoteDeadLetterQueue } = subscription;
  const far = remoteDeadLetterQueue ?? deliveryDeadLetterQueue;
  const needs: [QueueManifest, string | undefined][] = [
    [queue, ruleArn ?? source.arn],
    [deliveryDeadLetterQueue, ruleArn],
    [far, source.kind === 'topic' ? source.arn : forwardingRuleArn],
  ];
  for (const [each, sender] of needs) {
    if (sender === undefined || admits((await attributesOf(place, each)).Policy, sender)) continue;
    const effect = each === queue ? 'no event reaches the consumer' : 'a delivery that fails is lost';
    return `The policy of ${each.url} does not let ${sender} send, so ${effect}. ${REDEPLOY}`;
  }
  return undefined;
}

/** Lenient: it looks only at what a statement allows, and at the sources that it names. */
function admits(policy: string | undefined, sender: string): boolean {
  const statements: Statement[] = [JSON.parse(policy || '{}').Statement ?? []].flat();
  return statements.some(({ Effect, Action = [], Condition = {} }) => {
    const sources = Object.values(Condition)
      .flatMap(Object.entries)
      .flatMap(([key, value]) => (key.toLowerCase() === 'aws:sourcearn' ? value : []));
    return (
      Effect === 'Allow' &&
      [Action].flat().some((action) => fits(action.toLowerCase(), 'sqs:sendmessage')) &&
      (sources.length === 0 || sources.some((pattern) => fits(pattern, sender)))
    );
  });
}

function fits(pattern: string, text: string): boolean {
  return pattern.includes('*') ? text.startsWith(pattern.slice(0, pattern.indexOf('*'))) : pattern === text;
}
