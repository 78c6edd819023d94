import { readMessage } from '../../inbox/messages/read-message.ts';
import { historyOf } from '../../inbox/rule/history.ts';
import { readFront } from '../../inbox/waiting/room.ts';
import { slotsOf } from '../../inbox/waiting/slots.ts';
import type { KeyRef } from '../../store/inbox/wait-store.ts';
import { type LoggedEvent, toIso } from '../inspect/logged-event.ts';
import { checkQuery, type Timeline, type TimelineQuery, timeline, toPosition } from '../inspect/timeline.ts';
import { inTurns } from '../paging/in-turns.ts';
import { type InboxSite, outboxAmong, type Site } from '../target/open-outbox.ts';
import { inboxesAmong, roomOf } from './room.ts';
import { describeMissing, toWait } from './waits.ts';

/** The outbox's timeline of a key. For a key that it has never had, what the inboxes know of it. */
export async function timelineOfAll(sites: readonly (Site | InboxSite)[], query: TimelineQuery): Promise<Timeline> {
  const { key } = query;
  const inboxes = inboxesAmong(sites);
  if (key === undefined || inboxes.length < sites.length) {
    const own = await timeline(outboxAmong(sites), query);
    if (key === undefined || own.lastSequence > 0 || inboxes.length === 0) return own;
  }
  const limit = checkQuery(query);
  const subscribers = inboxes.flatMap((site) => site.subscriptions.map(({ name }) => ({ site, name })));
  const found = await inTurns(subscribers, async ({ site, name }) =>
    inTurns(await slotsOf(site.store, name, key), (slot) => slotTimeline(site, slot, { ...query, limit })),
  );
  const parts = found.flat();
  const events = new Map(parts.flatMap((part) => part.events).map((event) => [`${event.source} ${event.id}`, event]));
  return {
    lastSequence: Math.max(0, ...parts.map(({ lastSequence }) => lastSequence)),
    events: [...events.values()].sort((a, b) => (a.sequence ?? 0) - (b.sequence ?? 0)).slice(0, limit),
    subscriptions: parts.flatMap(({ subscriptions }) => subscriptions),
  };
}

/** An inbox keeps only the events that wait. They are shown as pending. */
async function slotTimeline(
  site: InboxSite,
  key: KeyRef,
  { from = 1, limit, data }: TimelineQuery & { limit: number },
): Promise<Timeline> {
  const room = roomOf(site);
  const [waiters, front, releases, progress, { positions }] = await Promise.all([
    room.waits.readWaiters(key, { from, limit }),
    readFront(room, key),
    room.waits.readReleases(key),
    site.admin.readProgress(key.subscription, key.log),
    site.store.readPositions(key.subscription, [key.log]),
  ]);
  const events = waiters.map(({ body, sequence, since }): LoggedEvent => {
    const wire = readMessage(body);
    const { id, type, source, correlationid: correlationId, causationid: causationId } = wire;
    const isFront = front?.waiter.sequence === sequence;
    return {
      ...{ id, type, key: wire.partitionkey, sequence, source, correlationId, causationId },
      ...{ state: 'pending', committedAt: toIso(Date.parse(wire.time ?? '') || since), attempts: 0, acceptedBy: [] },
      error: isFront ? `${key.subscription} waits for ${describeMissing(toWait(site, front))}` : undefined,
      cloudEvent: data ? wire : undefined,
    };
  });
  const { delivered } = historyOf(positions[0] ?? { skipped: [] });
  const known = [...delivered, ...waiters.map(({ sequence }) => sequence)].sort((a, b) => a - b);
  const position = {
    ...toPosition(key.subscription, [progress], known, true),
    releases: releases.map((each) => ({ ...each, releasedAt: toIso(each.releasedAt) })),
  };
  return { lastSequence: Math.max(progress.position ?? 0, ...known), events, subscriptions: [position] };
}
