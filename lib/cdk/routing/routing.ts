import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';
import type { DestinationSettings, RelaySettings } from '../../runtime/relay-settings.ts';
import type { Route } from '../outbox-props.ts';
import { checkTypes, refuse } from '../validation.ts';
import { Destination, type Target } from './destination.ts';
import { covers, intersect } from './pattern-sets.ts';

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
    if (routes.some(({ to }) => to.some((destination) => !destination._target))) this.defaultTopic = createTopic();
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
    checkDestinations(scope, 'from', [from]);
    const index = this.#indexOf(from);
    const source = this.targets[index] ?? refuse(scope, "`from` is in none of the routes. Give a route's destination.");
    const missed = missedBy(index);
    if (missed.length === 0) return source;
    return refuse(scope, `\`from\` never gets ${quote(missed)}. Route them to it, or narrow \`events\`.`);
  }

  #targetOf(destination: Destination): Target | undefined {
    return destination._target ?? (this.defaultTopic && { kind: 'topic', topic: this.defaultTopic });
  }

  #indexOf(destination: Destination): number {
    const target = this.#targetOf(destination);
    return target ? this.targets.findIndex((known) => settingsOf(known).arn === settingsOf(target).arn) : -1;
  }

  #add(destination: Destination): number {
    const target = this.#targetOf(destination);
    if (target && this.#indexOf(destination) < 0) this.targets.push(target);
    return this.#indexOf(destination);
  }
}

export function settingsOf(target: Target): DestinationSettings {
  if (target.kind === 'topic') return { kind: 'topic', arn: target.topic.topicArn, fifo: target.topic.fifo };
  return { kind: 'bus', arn: target.bus.eventBusArn, ...(target.verify ? {} : { verify: false }) };
}

function checkDestinations(scope: Construct, prop: string, destinations: Destination[]): Destination[] {
  const isUsable = (destination: Destination): boolean => {
    if (typeof destination !== 'object' || destination === null || !('_target' in destination)) return false;
    const target = destination._target;
    return !target || Boolean(target.kind === 'topic' ? target.topic?.topicArn : target.bus?.eventBusArn);
  };
  if (destinations.length > 0 && destinations.every(isUsable)) return destinations;
  return refuse(scope, `\`${prop}\` needs Destination.topic(topic), .eventBus(bus) or .defaultTopic().`);
}

function quote(types: readonly string[]): string {
  return [...new Set(types)].map((type) => `"${type}"`).join(', ');
}
