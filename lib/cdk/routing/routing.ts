import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';
import { covers, intersect } from '../../events/pattern-sets.ts';
import type { RelaySettings } from '../../runtime/relay-settings.ts';
import { checkTypes, refuse } from '../validation.ts';
import { Destination, type Target } from './destination.ts';
import { arnOf, checkDestinations } from './targets.ts';

/** An event definition, a whole type, a prefix that ends in `*`, or `*` alone. */
export type EventSelector = string | { readonly type: string };

export interface Route {
  readonly types: readonly EventSelector[];
  readonly to: Destination | readonly Destination[];
}

/** An outbox's routes, with each topic or bus listed once however many routes name it. */
export class Routing {
  readonly targets: Target[] = [];
  readonly routes: RelaySettings['routes'];
  /** Present when a route uses it. */
  readonly defaultTopic?: ITopic;

  constructor(scope: Construct, given: readonly Route[] | undefined, createTopic: () => ITopic) {
    const routes = (given ?? [{ types: ['*'], to: Destination.defaultTopic() }]).map((route, index) => ({
      types: checkTypes(scope, `routes[${index}].types`, route.types),
      to: checkDestinations(scope, `routes[${index}].to`, [route.to].flat()),
    }));
    if (routes.some(({ to }) => to.includes(undefined))) this.defaultTopic = createTopic();
    this.routes = routes.map(({ types, to }) => ({ types, to: [...new Set(to.map((each) => this.#add(each)))] }));
  }

  /** The destination that a subscription listens to. It must get every routed type that the subscription takes. */
  sourceFor(scope: Construct, types: readonly string[], from: Destination | undefined): Target {
    const routed = this.routes.flatMap((route) => route.types);
    const wanted = types.flatMap((type) => {
      const parts = intersect(routed, type);
      if (parts.length > 0) return parts;
      return refuse(scope, `no route takes "${type}", so such events would be dead. Add the type to \`routes\`.`);
    });
    const missedBy = (index: number): string[] => {
      const sent = this.routes.flatMap((route) => (route.to.includes(index) ? route.types : []));
      return wanted.filter((type) => !covers(sent, type));
    };
    if (!from) {
      return (
        this.targets.find((_, index) => missedBy(index).length === 0) ??
        refuse(scope, `no one destination gets all of ${quote(wanted)}. Route them to one, or use two subscriptions.`)
      );
    }
    const source = this.find(scope, 'from', from);
    const missed = missedBy(this.targets.indexOf(source));
    if (missed.length === 0) return source;
    return refuse(scope, `\`from\` never gets ${quote(missed)}. Route them to it, or narrow \`events\`.`);
  }

  /** The target of the routes that a prop names. */
  find(scope: Construct, prop: string, destination: Destination): Target {
    const [target] = checkDestinations(scope, prop, [destination]);
    return (
      this.targets[this.#indexOf(target)] ??
      refuse(
        scope,
        `\`${prop}\` is in none of the routes. Give a route's destination, or use an Inbox for another service's events.`,
      )
    );
  }

  #orDefault(target: Target | undefined): Target | undefined {
    return target ?? (this.defaultTopic && { kind: 'topic', topic: this.defaultTopic, fifo: true });
  }

  #indexOf(given: Target | undefined): number {
    const target = this.#orDefault(given);
    return target ? this.targets.findIndex((known) => arnOf(known) === arnOf(target)) : -1;
  }

  #add(given: Target | undefined): number {
    const target = this.#orDefault(given);
    if (target && this.#indexOf(target) < 0) this.targets.push(target);
    return this.#indexOf(target);
  }
}

function quote(types: readonly string[]): string {
  return [...new Set(types)].map((type) => `"${type}"`).join(', ');
}
