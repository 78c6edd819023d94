import { Token } from 'aws-cdk-lib';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { checkDestinations } from '../routing/targets.ts';
import { planSubscription, type SubscriptionPlan } from '../subscription/plan.ts';
import { checkEvents, refuse } from '../validation.ts';
import { reachSource } from './producer-references.ts';
import type { InboxSubscriptionProps } from './props.ts';

const PATTERN = {
  test: /^([^*\s]([^*]*[^*\s])?\*?|[^*\s][^*]*\*|\*)$/,
  what: 'whole names, or prefixes that end in *',
};
const ACCOUNT = { test: /^\d{12}$/, what: 'account ids, as strings of 12 digits' };

/** Plans a subscription to another service's events. */
export function planListening(
  scope: Construct,
  name: string,
  handler: IFunction,
  props: InboxSubscriptionProps,
): SubscriptionPlan {
  const at = (prop: string): string => `${name}.${prop}`;
  const source =
    checkDestinations(scope, at('from'), [props?.from])[0] ??
    refuse(scope, `\`${at('from')}\` cannot be the default topic. Give Destination.topic(topic) or .eventBus(bus).`);
  for (const prop of ['startAt', 'readLog']) {
    if (prop in props)
      refuse(scope, `\`${at(prop)}\` needs the producer's log, which an inbox cannot read. Leave it out.`);
  }
  for (const prop of ['accounts', 'detailTypes', 'detailPattern'] as const) {
    if (source.kind === 'bus' || props[prop] === undefined) continue;
    refuse(
      scope,
      `\`${at(prop)}\` works on a bus only: a topic's messages have no account and no detail. Leave it out.`,
    );
  }
  const spaced = [props.events].flat().find((type) => typeof type === 'string' && /\S \S/.test(type));
  if (spaced) {
    refuse(
      scope,
      `"${spaced}" is no event type. Put it in \`detailTypes\`, and the type that it is decoded to in \`events\`.`,
    );
  }
  const types = checkEvents(scope, at('events'), props.events);
  const sources = checkList(scope, at('sources'), props.sources, PATTERN);
  const accounts = checkList(scope, at('accounts'), props.accounts, ACCOUNT);
  const detailTypes = checkList(scope, at('detailTypes'), props.detailTypes, PATTERN);
  const { detailPattern } = props;
  const foreign = props.foreign ?? Boolean(detailTypes || sources?.some((each) => each.startsWith('aws.')));
  if (!foreign && (detailTypes || detailPattern)) {
    refuse(
      scope,
      `\`${at(detailTypes ? 'detailTypes' : 'detailPattern')}\` is for \`foreign\` events. An outbox's event that it left out ` +
        'would keep the later ones of its key waiting.',
    );
  }
  const filter = { types, foreign, sources, accounts, detailTypes, detailPattern };
  return planSubscription(scope, name, handler, props, {
    ...filter,
    source: reachSource(scope, source),
    startAt: 'creation',
    readLog: false,
    nameQueues: true,
  });
}

/** An empty list is refused, because it could be read as "none" or as "any". */
function checkList(
  scope: Construct,
  prop: string,
  values: readonly string[] | undefined,
  { test, what }: { test: RegExp; what: string },
): string[] | undefined {
  if (values === undefined) return undefined;
  const isUsable = (value: unknown): boolean =>
    typeof value === 'string' && (Token.isUnresolved(value) || test.test(value));
  if (Array.isArray(values) && values.length > 0 && !Token.isUnresolved(values) && values.every(isUsable))
    return [...new Set(values)];
  return refuse(scope, `\`${prop}\` is ${JSON.stringify(values)}. List one or more ${what}.`);
}
