import type { DestinationSettings } from '../../runtime/relay-settings.ts';
import type { InboxSite, Site } from '../target/open-outbox.ts';

interface Destination {
  readonly kind: DestinationSettings['kind'];
  readonly arn: string;
}

/** Where events go, as the stack declares it. A relay that runs your own code may have other routes. */
export interface Topology {
  readonly stack: string;
  /** The ids of the stack's inboxes. */
  readonly inboxes: readonly string[];
  /** An event goes to the destinations of every route that has its type. With no outbox there are none. */
  readonly routes: readonly { readonly types: readonly string[]; readonly to: readonly Destination[] }[];
  readonly subscriptions: readonly {
    readonly name: string;
    readonly types: readonly string[];
    readonly from: Destination;
  }[];
}

export async function topology(sites: readonly (Site | InboxSite)[]): Promise<Topology> {
  const { routes = [], destinations = [] } = sites.find((site) => 'outbox' in site)?.outbox.relay ?? {};
  const subscriptions = sites.flatMap((site) => site.subscriptions);
  const brief = ({ kind, arn }: DestinationSettings): Destination => ({ kind, arn });
  return {
    stack: sites[0]?.stack ?? '',
    inboxes: sites.flatMap((site) => ('inbox' in site ? site.inbox.id : [])),
    routes: routes.map(({ types, to }) => ({ types, to: to.flatMap((index) => destinations[index] ?? []).map(brief) })),
    subscriptions: subscriptions.map(({ name, types, source }) => ({ name, types, from: brief(source) })),
  };
}
