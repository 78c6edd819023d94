import { assertKey } from '../../events/key.ts';
import { type Front, readFront, release } from '../../inbox/waiting/room.ts';
import { slotsOf } from '../../inbox/waiting/slots.ts';
import { assertCount } from '../../runtime/environment.ts';
import type { KeyRef } from '../../store/inbox/wait-store.ts';
import { checkReason } from '../dead/resolve.ts';
import { toIso } from '../inspect/logged-event.ts';
import { inTurns } from '../paging/in-turns.ts';
import { invalid, subscriptionOf } from '../target/find-outbox.ts';
import type { InboxSite, Site } from '../target/open-outbox.ts';
import { inboxesAmong, roomOf } from './room.ts';

const DEFAULT_LIMIT = 50;
const MAX_RELEASE_TRIES = 5;

/** The first event that waits on one key of an inbox. Times are ISO 8601. */
export interface Wait {
  readonly subscription: string;
  readonly key: string;
  readonly source: string;
  readonly id: string;
  readonly type: string;
  readonly sequence: number;
  readonly since: string;
  /** It has waited for longer than the inbox's `waitAlarmThreshold`. */
  readonly overdue: boolean;
  /** How many events wait on the key, and whether that is as many as may. */
  readonly events: number;
  readonly full: boolean;
  /** The last of each type that it waits for. Empty once it is free to go on. */
  readonly missing: readonly { readonly sequence: number; readonly type?: string }[];
  /** When it goes on by itself, because what it lacks may never have been sent here. */
  readonly goesOnAt?: string;
}

export interface WaitQuery {
  readonly subscription?: string;
  readonly key?: string;
  /** @default 50 */
  readonly limit?: number;
}

export interface ReleaseRequest extends Omit<WaitQuery, 'limit'> {
  /** Needed when there is no key, so that everything is never chosen by mistake. */
  readonly all?: boolean;
  /** Stored with each key, for whoever asks later. */
  readonly reason: string;
  readonly dryRun?: boolean;
  /** From a dry run. Nothing else is released, even if it has begun to wait since. */
  readonly confirmed?: readonly Wait[];
}

export interface WaitPage {
  /** The longest first. */
  readonly waits: readonly Wait[];
  readonly more: boolean;
}

export interface ReleaseReport {
  readonly dryRun: boolean;
  readonly waits: readonly Wait[];
}

type Sites = readonly (Site | InboxSite)[];

export async function listWaits(sites: Sites, query: WaitQuery = {}): Promise<WaitPage> {
  const limit = assertCount('limit', query.limit ?? DEFAULT_LIMIT);
  const found = await findFronts(sites, query);
  return { waits: found.slice(0, limit).map(({ wait }) => wait), more: found.length > limit };
}

export async function releaseWaits(sites: Sites, request: ReleaseRequest): Promise<ReleaseReport> {
  const reason = checkReason('A release', request?.reason);
  const { key, all, dryRun = false, confirmed } = request;
  if (key === undefined && !all) throw invalid('Say which waits: a key, or --all.');
  const identify = ({ subscription, source, id }: Wait): string => `${subscription} ${source} ${id}`;
  const allowed = confirmed && new Set(confirmed.map(identify));
  const chosen = (await findFronts(sites, request)).filter(({ wait }) => allowed?.has(identify(wait)) ?? true);

  const released = await inTurns(chosen, async ({ site, front: first, wait }) => {
    const room = roomOf(site);
    let front: Front | undefined = first;
    for (let tries = 1; !dryRun && !(await release(room, front, reason)); tries++) {
      front = await readFront(room, first.key);
      // What it waited for has come.
      if (front?.waiter.fingerprint !== first.waiter.fingerprint) return [];
      if (tries === MAX_RELEASE_TRIES) throw invalid('A key kept changing while it was being released. Try again.');
    }
    return [wait];
  });
  return { dryRun, waits: released.flat() };
}

export async function findFronts(
  sites: Sites,
  { subscription, key }: WaitQuery,
): Promise<{ site: InboxSite; front: Front; wait: Wait }[]> {
  const inboxes = inboxesAmong(sites);
  if (inboxes.length === 0) throw invalid('Events wait only in an inbox. Give the stack that holds the Inbox.');
  if (key !== undefined) assertKey(key, 'waits');
  const subscriptions = inboxes.flatMap((site) => site.subscriptions);
  const only = subscription === undefined ? undefined : subscriptionOf({ subscriptions }, subscription).name;

  const found = await inTurns(inboxes, async (site) => {
    const names = site.subscriptions.map(({ name }) => name).filter((name) => name === (only ?? name));
    const room = roomOf(site);
    const fronts = await inTurns(await keysOf(site, names, key), (each) => readFront(room, each));
    return fronts.flatMap((front) => (front ? { site, front, wait: toWait(site, front) } : []));
  });
  return found.flat().sort((a, b) => a.front.waiter.since - b.front.waiter.since);
}

async function keysOf(site: InboxSite, names: readonly string[], key: string | undefined): Promise<KeyRef[]> {
  if (key !== undefined) return (await inTurns(names, (name) => slotsOf(site.store, name, key))).flat();
  const keys: KeyRef[] = [];
  let cursor: unknown;
  do {
    const page = await roomOf(site).waits.listKeys(cursor);
    keys.push(...page.keys.filter(({ subscription }) => names.includes(subscription)));
    cursor = page.cursor;
  } while (cursor !== undefined);
  return keys;
}

export function toWait({ clock, inbox }: InboxSite, { key, position, waiter, event, turn }: Front): Wait {
  const { missing = [], until = Infinity } = turn.action === 'wait' ? turn : {};
  const { waiting: events = 0 } = position;
  return {
    ...{ subscription: key.subscription, key: event.partitionkey ?? '', source: event.source },
    ...{ id: event.id, type: event.type, sequence: waiter.sequence, since: toIso(waiter.since) },
    overdue: clock.now() - waiter.since > inbox.waitAlarmSeconds * 1000,
    ...{ events, full: events >= inbox.maxWaitingPerKey },
    missing: missing.map(({ sequence, type }) => ({ sequence, type })),
    goesOnAt: until < Infinity ? toIso(until) : undefined,
  };
}

export function describeMissing({ missing }: Pick<Wait, 'missing'>): string {
  const events = missing.map(({ sequence, type }) => `event ${sequence}${type ? ` (${type})` : ''}`);
  return events.join(', ') || 'the watcher to wake it';
}
