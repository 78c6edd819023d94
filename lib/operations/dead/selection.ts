import { assertTypePattern, matchesType } from '../../events/type-pattern.ts';
import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import { invalid, subscriptionOf } from '../target/find-outbox.ts';
import type { InboxSite, Site } from '../target/open-outbox.ts';

/** An event that the relay gave up on, or a message in one of a subscription's two dead-letter queues. */
export interface DeadEvent {
  /** The event's id. For one that cannot be read: `<key>#<sequence>`, or the message's id. */
  readonly id: string;
  /** `delivery`: SNS or EventBridge could not put it in the subscription's queue. */
  readonly stage: 'relay' | 'consumer' | 'delivery';
  readonly subscription?: string;
  readonly type?: string;
  readonly key?: string;
  readonly sequence?: number;
  /** ISO 8601. */
  readonly deadAt: string;
  readonly attempts?: number;
  readonly error?: string;
  /** The earlier event of its key that failed. This one has not had its turn. */
  readonly waitsFor?: { readonly id: string; readonly sequence: number };
  /** The subscription has since applied or skipped the event, so the message is only left over. */
  readonly resolved?: boolean;
}

/** An event must match every part that is given. */
export interface DeadFilter {
  readonly ids?: readonly string[];
  /** Only this subscription's dead letters. */
  readonly subscription?: string;
  /** Only the relay's dead events. */
  readonly relay?: boolean;
  readonly key?: string;
  /** A type, or a prefix that ends in `*`. */
  readonly type?: string;
  /** Text in the error, in any letter case. */
  readonly error?: string;
  /** These two bound `deadAt`. */
  readonly since?: Date;
  readonly until?: Date;
}

/** A filter, checked. */
export interface Selection {
  /** The outbox, if the relay's dead events are chosen. */
  readonly relay?: Site;
  readonly subscriptions: readonly { readonly site: Site | InboxSite; readonly subscription: SubscriptionManifest }[];
  readonly key?: string;
  /** Whether the filter has this id. */
  names(id: string): boolean;
  matches(event: DeadEvent): boolean;
}

export function isEmptyFilter({ ids, subscription, relay, key, type, error, since, until }: DeadFilter): boolean {
  return !relay && [ids, subscription, key, type, error, since, until].every((part) => part === undefined);
}

export function select(sites: readonly (Site | InboxSite)[], filter: DeadFilter): Selection {
  const { subscription, relay, key, type, error } = filter;
  if (relay && subscription !== undefined) throw invalid('Choose the relay or a subscription, not both.');
  if (type !== undefined) assertTypePattern(type);
  // An unset shell variable must not turn a filter into "everything".
  if (key === '' || error?.trim() === '') throw invalid('A filter is empty. Give it a value, or leave it out.');
  if (filter.ids !== undefined && !Array.isArray(filter.ids)) throw invalid('`ids` must be a list of event ids.');
  const [since = -Infinity, until = Infinity] = [timeOf('since', filter.since), timeOf('until', filter.until)];
  if (since > until) throw invalid('`since` is later than `until`, so nothing could match. Swap them.');
  const ids = filter.ids && new Set(filter.ids.map(normalId));
  const names = (id: string): boolean => ids?.has(normalId(id)) ?? false;
  const all = sites.flatMap((site) => site.subscriptions.map((each) => ({ site, subscription: each })));
  const subscriptions = all.map((each) => each.subscription);
  const only = subscription === undefined ? undefined : subscriptionOf({ subscriptions }, subscription).name;

  return {
    relay: only === undefined ? sites.find((site) => 'outbox' in site) : undefined,
    subscriptions: relay ? [] : all.filter((each) => each.subscription.name === (only ?? each.subscription.name)),
    key,
    names,
    matches: (event) =>
      (!ids || names(event.id) || (event.waitsFor !== undefined && names(event.waitsFor.id))) &&
      (key === undefined || event.key === key) &&
      (type === undefined || matchesType([type], event.type ?? '')) &&
      (error === undefined || (event.error ?? '').toLowerCase().includes(error.toLowerCase())) &&
      Date.parse(event.deadAt) >= since &&
      Date.parse(event.deadAt) <= until,
  };
}

export function timeOf(name: string, time: Date | undefined): number | undefined {
  if (time === undefined || (time instanceof Date && !Number.isNaN(time.getTime()))) return time?.getTime();
  throw invalid(`\`${name}\` must be a valid Date.`);
}

/** A UUID is the same in either case. Any other id, such as one that holds a key, is not. */
export function normalId(id: string): string {
  return /^[\da-f-]{36}$/i.test(id.trim()) ? id.trim().toLowerCase() : id;
}
