import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import { measureBacklog } from '../../store/backlog.ts';
import { countShardsInUse } from '../../store/dynamo/work-index.ts';
import { countStuckSagas } from '../../store/sagas/stuck.ts';
import { isPaused } from '../../store/subscriptions/admin-store.ts';
import { deliveryQueuesOf, depthOf, totalOf } from '../queues/attributes.ts';
import type { Place, Site } from '../target/open-outbox.ts';
import { type LoggedEvent, toIso, toLoggedEvent } from './logged-event.ts';
import { problemsOf } from './problems.ts';
import type { Status, SubscriptionStatus } from './status-report.ts';

const MISSED_RECORDS_COUNTED = 1000;
const OLDEST_SHOWN = 5;
const ENTRIES_SEARCHED = 5000;

export async function status(site: Site): Promise<Status> {
  const { store, clock, outbox } = site;
  const [{ shards: swept, sweptAt }, inUse, destinations] = await Promise.all([
    store.readSweep(),
    // A role that an earlier release granted may not scan the index.
    countShardsInUse(site.table).catch(() => 0),
    store.readDestinations(),
  ]);
  const shards = Math.max(swept, inUse);
  const inDoubt = destinations.flatMap(({ name, doubtSince }) =>
    doubtSince === undefined ? [] : { destination: name, since: toIso(doubtSince) },
  );
  const [backlog, stuckSagas, oldestPending, deadCopies, subscriptions] = await Promise.all([
    measureBacklog(store, shards, clock.now()),
    countStuckSagas(store, shards, clock.now()),
    findOldestPending(site, shards),
    totalOf(site, outbox.deadLetterQueue),
    Promise.all(site.subscriptions.map((subscription) => subscriptionStatus(site, subscription))),
  ]);
  const facts = {
    ...backlog,
    deadCopies,
    stuckSagas,
    inDoubt,
    unsweptShards: shards - swept,
    sweptAt: toIso(sweptAt),
    oldestPending,
    subscriptions,
  };
  const problems = problemsOf(site, facts);
  return { stack: site.stack, outbox: outbox.id, healthy: problems.length === 0, problems, ...facts };
}

async function findOldestPending({ store, clock }: Site, shards: number): Promise<LoggedEvent[]> {
  const limit = Math.ceil(ENTRIES_SEARCHED / shards);
  const pages = await Promise.all(
    Array.from({ length: shards }, (_, shard) => [
      store.readIndex({ list: 'pending', shard, limit }),
      store.readIndex({ list: 'delayed', shard, limit, until: clock.now() }),
    ]).flat(),
  );
  const youngestFirst = pages
    .flatMap(({ entries }) => entries)
    .sort((a, b) => b.waitingSince - a.waitingSince || b.sequence - a.sequence);
  const fronts = [...new Map(youngestFirst.map((entry) => [entry.log, entry])).values()];
  const oldest = fronts.sort((a, b) => a.waitingSince - b.waitingSince).slice(0, OLDEST_SHOWN);
  return (await store.readEvents(oldest)).flatMap((event) => (event?.state === 'pending' ? toLoggedEvent(event) : []));
}

export async function subscriptionStatus(site: Place, subscription: SubscriptionManifest): Promise<SubscriptionStatus> {
  const { name, startAt } = subscription;
  const [queue, deadLetters, undelivered, replay, backfill, missed] = await Promise.all([
    depthOf(site, subscription.queue),
    totalOf(site, subscription.deadLetterQueue),
    totalOf(site, ...deliveryQueuesOf(subscription)),
    site.admin.readReplay(name),
    startAt === 'beginning' ? site.store.readCatchUp(name) : undefined,
    site.admin.readMissed(name, MISSED_RECORDS_COUNTED),
  ]);
  return {
    name,
    waiting: queue.visible,
    inFlight: queue.hidden,
    deadLetters,
    undelivered,
    missed: missed.reduce((sum, { from, to }) => sum + to - from + 1, 0),
    replay: replay && {
      startedAt: toIso(replay.job.startedAt),
      phase: replay.job.phase,
      running: replay.leaseUntil > site.clock.now(),
      paused: isPaused(replay.job),
    },
    backfilling: startAt === 'beginning' && (backfill?.phase ?? 'past') === 'past',
  };
}
