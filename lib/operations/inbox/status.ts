import { subscriptionProblems } from '../inspect/problems.ts';
import { status, subscriptionStatus } from '../inspect/status.ts';
import type { Status } from '../inspect/status-report.ts';
import type { InboxSite, Site } from '../target/open-outbox.ts';
import { inboxesAmong, roomOf } from './room.ts';
import { describeMissing, findFronts, type Wait } from './waits.ts';

/** As long as the alarm on a stopped watcher waits. */
const WATCH_PATIENCE_MS = 5 * 60_000;
const WAITS_NAMED = 3;
const NO_RELAY = { pending: 0, oldestPendingAgeMs: 0, dead: 0, capped: false, deadCopies: 0, oldestPending: [] };

/** The status of a stack's outbox, if it has one, and of its inboxes. */
export async function statusOfAll(sites: readonly (Site | InboxSite)[]): Promise<Status> {
  const parts = await Promise.all(sites.map((site) => ('inbox' in site ? inboxStatus(site) : status(site))));
  const inboxes = inboxesAmong(sites).map(({ inbox }) => inbox.id);
  return {
    ...(parts[0] as Status),
    ...(inboxes.length > 0 && { inboxes }),
    healthy: parts.every(({ healthy }) => healthy),
    problems: parts.flatMap(({ problems }) => problems),
    subscriptions: parts.flatMap(({ subscriptions }) => subscriptions),
  };
}

async function inboxStatus(site: InboxSite): Promise<Status> {
  const [queues, fronts, watchedAt] = await Promise.all([
    Promise.all(site.subscriptions.map((subscription) => subscriptionStatus(site, subscription))),
    findFronts([site], {}),
    roomOf(site).waits.readWatch(),
  ]);
  const waits = fronts.map(({ wait }) => wait);
  const subscriptions = queues.map((each) => ({
    ...each,
    waitingKeys: waits.filter(({ subscription }) => subscription === each.name).length,
  }));
  const hasStopped = site.clock.now() - (watchedAt ?? site.createdAt) > WATCH_PATIENCE_MS;
  const problems = [
    ...waitProblems(waits.filter(({ overdue, full }) => overdue || full)),
    ...(hasStopped
      ? [`The watcher of ${site.inbox.id} has not finished a run for 5 minutes. Run "outbox doctor".`]
      : []),
    ...subscriptionProblems(subscriptions),
  ];
  return { stack: site.stack, outbox: site.inbox.id, healthy: !problems[0], problems, ...NO_RELAY, subscriptions };
}

function waitProblems(waits: readonly Wait[]): string[] {
  const named = waits.slice(0, WAITS_NAMED).map((wait) => {
    const { subscription, key, source, since, full } = wait;
    const what = `${subscription} has waited since ${since} for ${describeMissing(wait)} of key ${JSON.stringify(key)} from ${source}`;
    return `${what}${full ? ', and no more of its events may wait' : ''}. Run "outbox waits list".`;
  });
  const others = waits.length - named.length;
  return others > 0 ? [...named, `Other keys that have waited too long: ${others}.`] : named;
}
