const ANY = ['*'];

/** The type patterns that a subscription's filter may let through. What cannot be judged counts as `*`. */
export function typesOfFilter({ FilterPolicy, FilterPolicyScope }: Record<string, string | undefined>): string[] {
  return FilterPolicy && FilterPolicyScope !== 'MessageBody' ? patternsOf(JSON.parse(FilterPolicy).type) : ANY;
}

/** The same for a rule. One for AWS's own events takes none of an outbox's. */
export function typesOfRule(eventPattern: string | undefined): string[] {
  const pattern = JSON.parse(eventPattern || '{}');
  if (patternsOf(pattern.source).every((source) => source.startsWith('aws.'))) return [];
  return patternsOf(pattern['detail-type']);
}

export function quote(types: readonly string[]): string {
  return types.map((type) => `"${type}"`).join(', ');
}

/** SNS and EventBridge spell these alike. */
function patternsOf(conditions: unknown): string[] {
  if (!Array.isArray(conditions)) return ANY;
  return conditions.map((condition) => {
    if (typeof condition === 'string') return condition;
    return typeof condition?.prefix === 'string' ? `${condition.prefix}*` : '*';
  });
}
