import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { MAX_MESSAGE_LIFE_MS } from '../../events/limits.ts';
import type { RelayTuning } from '../../runtime/relay-settings.ts';
import { inWords, retentionsOf } from '../relay/retry-and-retention.ts';
import { MAX_QUEUE_RETENTION } from '../resources/messaging.ts';
import type { Routing } from '../routing/routing.ts';
import { planSubscription, type SubscriptionPlan } from '../subscription/plan.ts';
import type { SubscriptionProps } from '../subscription/props.ts';
import { checkEvents, refuse } from '../validation.ts';

interface Surroundings {
  readonly scope: Construct;
  readonly routing: Routing;
  readonly tuning: RelayTuning;
  readonly nameQueues?: boolean;
}

/** Plans a subscription to the outbox's own events. */
export function planOwnSubscription(
  outbox: Surroundings,
  name: string,
  handler: IFunction,
  props: SubscriptionProps,
): SubscriptionPlan {
  const { scope, routing, tuning } = outbox;
  const types = checkEvents(scope, `${name}.events`, props?.events);
  const source = routing.sourceFor(scope, types, props.from);
  const { startAt = 'creation', readLog = true, nameQueues = outbox.nameQueues } = props;
  if (startAt !== 'creation' && startAt !== 'beginning') {
    refuse(scope, `\`${name}.startAt\` is ${JSON.stringify(startAt)}. Give 'creation' or 'beginning'.`);
  }
  const plan = planSubscription(scope, name, handler, props, { types, source, startAt, readLog, nameQueues });
  if (readLog) assertCanCatchUp(scope, tuning, plan);
  else if (plan.fifo && tuning.sending === 'pipelined') {
    refuse(
      scope,
      `subscription "${name}" has \`readLog: false\`, so it relies on its FIFO topic for the order, which pipelined sending does not keep. Turn \`readLog\` on, or use \`sending: 'strict'\`.`,
    );
  }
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
