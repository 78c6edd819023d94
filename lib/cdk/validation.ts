import { Annotations, type Duration, Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { assertPublished } from '../events/definition.ts';
import { OutboxError } from '../events/errors.ts';
import { assertTypePattern } from '../events/type-pattern.ts';

export function refuse(scope: IConstruct, problem: string): never {
  throw new OutboxError('INVALID_CONFIG', `${scope.node.path}: ${problem}`);
}

/** For what may be right, but the synth cannot tell. The message must hold no token. */
export function warn(scope: IConstruct, id: string, message: string): void {
  Annotations.of(scope).addWarningV2(`dynamodb-outbox:${id}`, message);
}

/** A string, or the JSON of any other value, with each reference written as `<Id>` or `<Id.Attribute>`. */
export function inPlainText(scope: IConstruct, value: unknown): string {
  const flatten = (part: unknown): unknown => {
    if (Array.isArray(part)) return part.map(flatten);
    if (typeof part !== 'object' || part === null) return part;
    const [[name, inner] = []] = Object.entries(part);
    if (name === 'Fn::Join') return (flatten(inner[1]) as string[]).join(inner[0]);
    if (name === 'Ref' || name === 'Fn::GetAtt') return `<${[inner].flat().join('.')}>`;
    if (name?.startsWith('Fn::')) return `<${name}>`;
    return Object.fromEntries(Object.entries(part).map(([key, each]) => [key, flatten(each)]));
  };
  const flat = flatten(Stack.of(scope).resolve(value));
  return typeof flat === 'string' ? flat : JSON.stringify(flat);
}

/** Lets an absent value through, for the caller or the runtime to fill in. */
export function checkCount(
  scope: IConstruct,
  prop: string,
  value: number | undefined,
  least = 1,
  most = Number.MAX_SAFE_INTEGER,
): number | undefined {
  if (value === undefined || (Number.isSafeInteger(value) && value >= least && value <= most)) return value;
  const range = most === Number.MAX_SAFE_INTEGER ? `from ${least}` : `from ${least} to ${most}`;
  return refuse(scope, `\`${prop}\` is ${JSON.stringify(value)}. Give a whole number ${range}, known at synth.`);
}

export function checkDurationMs(scope: IConstruct, prop: string, value: Duration | undefined): number | undefined {
  if (value === undefined) return undefined;
  if (typeof value?.toMilliseconds !== 'function' || value.isUnresolved()) {
    refuse(scope, `\`${prop}\` must be a Duration that is known at synth, such as Duration.minutes(5).`);
  }
  const ms = Math.round(value.toMilliseconds({ integral: false }));
  return ms > 0 ? ms : refuse(scope, `\`${prop}\` is zero. Give a longer Duration.`);
}

/** Event definitions and type patterns, as distinct patterns. */
export function checkTypes(
  scope: IConstruct,
  prop: string,
  types: readonly (string | { readonly type: string })[],
): string[] {
  if (!Array.isArray(types) || types.length === 0) {
    refuse(scope, `\`${prop}\` must list at least one event definition or type pattern, such as ['shop.order.*'].`);
  }
  const patterns = types.map((entry) => (typeof entry === 'string' ? entry : entry?.type));
  try {
    patterns.forEach(assertTypePattern);
  } catch (error) {
    refuse(scope, `\`${prop}\`: ${(error as Error).message}`);
  }
  return [...new Set(patterns)];
}

/** The types that a subscription takes. */
export function checkEvents(...[scope, prop, events]: Parameters<typeof checkTypes>): string[] {
  const types = checkTypes(scope, prop, events);
  try {
    for (const entry of events) if (typeof entry !== 'string') assertPublished(entry);
  } catch (error) {
    refuse(scope, `\`${prop}\`: ${(error as Error).message}`);
  }
  return types;
}

/** CloudWatch drops, without a word, an embedded metric whose dimension it cannot take. */
export function checkDimensionValue(scope: IConstruct, prop: string, value: string): string {
  if (typeof value === 'string' && /^[ -~]{1,255}$/.test(value) && value.trim() === value) return value;
  return refuse(
    scope,
    `${JSON.stringify(value)} cannot be a metric dimension. Set \`${prop}\` to 1 to 255 ASCII characters.`,
  );
}
