import type { IGrantable } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { limitStack } from '../resources/stack-limits.ts';
import { refuse } from '../validation.ts';
import { watchSubscription } from './alarms.ts';
import { publishSubscription } from './manifest.ts';
import { grantOperateSubscription } from './operator-grants.ts';
import type { SubscriptionPlan } from './plan.ts';
import { type Owner, QueueSubscription } from './subscription.ts';

/** By function, across all outboxes and inboxes: its variables can name only one. */
const served = new WeakMap<Construct, string>();

/** The subscriptions of one outbox or inbox, and those who operate them. */
export class Subscriptions {
  readonly all: QueueSubscription[] = [];
  readonly #owner: Owner;
  readonly #operators: IGrantable[] = [];

  constructor(owner: Owner) {
    this.#owner = owner;
    limitStack(owner.scope);
  }

  add(plan: SubscriptionPlan): QueueSubscription {
    const { scope, alarms } = this.#owner;
    const { name, fn } = plan;
    if (this.all.some(({ subscriptionName }) => subscriptionName === name)) {
      refuse(scope, `it already has a subscription "${name}". Choose another name.`);
    }
    if (served.has(fn)) {
      refuse(
        scope,
        `${fn.node.path} already serves subscription "${served.get(fn)}", and a function can serve only one. ` +
          `Add the events to that subscription, or give "${name}" a function of its own.`,
      );
    }
    const subscription = new QueueSubscription(this.#owner, plan);
    served.set(fn, name);
    this.all.push(subscription);
    for (const operator of this.#operators) grantOperateSubscription(operator, subscription);
    watchSubscription(alarms, subscription);
    publishSubscription(subscription, scope);
    return subscription;
  }

  /** For later subscriptions too. */
  grantOperate(grantee: IGrantable): void {
    this.#operators.push(grantee);
    for (const subscription of this.all) grantOperateSubscription(grantee, subscription);
  }
}
