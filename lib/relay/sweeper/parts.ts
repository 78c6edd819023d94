import { sleep } from '../../runtime/clock.ts';
import { shardOf } from '../../store/dynamo/items.ts';
import type { Log } from '../../store/records.ts';
import { RELAY_HEAD_START_MS } from '../config/policy.ts';
import type { Run } from '../invocation/shared-calls.ts';
import { takeLease } from '../lanes/lease.ts';
import type { Part } from '../sending/tasks.ts';
import { dueEntries, inRandomTurn } from './due-entries.ts';
import type { KeyPool } from './key-pool.ts';

/** A backlog is cut into this many parts at least, and into one for each shard of the index at least. */
const MIN_PARTS = 16;
/** For Lambda to start the workers. */
const WORKERS_HEAD_START_MS = 5000;
const ASK_AGAIN_MS = 1000;

/** Whether more is overdue than would fill the pool twice, judging by one shard. Keys spread evenly over them. */
export async function isBacklogLarge(run: Run, pool: KeyPool, shards: number): Promise<boolean> {
  const [shard = 0] = inRandomTurn(run, shards);
  const query = { shard, until: run.clock.now() - RELAY_HEAD_START_MS, limit: Math.ceil((2 * pool.capacity) / shards) };
  const pages = await Promise.all(
    (['pending', 'delayed'] as const).map((list) =>
      run.connection.store.readIndex({ ...query, list }).catch(run.onError),
    ),
  );
  return pages.some((page) => page?.cursor !== undefined);
}

/**
 * Gives each part of the index to a worker, and then goes through the parts itself: it sweeps those that nobody has
 * taken, and comes back to the others. So a lost message, or a queue that nobody reads, loses no more than the head start.
 */
export async function sweepInParts(
  run: Run,
  pool: KeyPool,
  shards: number,
  { spread }: { spread: boolean },
): Promise<void> {
  const { clock, stopAt } = run;
  const until = clock.now();
  const slices = Math.ceil(MIN_PARTS / shards);
  let parts = inRandomTurn(run, shards * slices).map((n) => ({
    shard: n % shards,
    slice: Math.floor(n / shards),
    slices,
  }));

  const sent = spread
    ? await Promise.all(parts.map((part) => run.handOvers?.send({ kind: 'part', part, stopAt })))
    : [];
  if (sent.includes(true)) await sleep(clock, Math.min(WORKERS_HEAD_START_MS, (stopAt - clock.now()) / 4));

  const endings: Promise<void>[] = [];
  // From the last, which the workers reach last.
  for (parts.reverse(); parts.length > 0 && clock.now() < stopAt; ) {
    const taken: Part[] = [];
    for (const part of parts) {
      const started = clock.now() < stopAt ? await startPart(run, pool, part, until) : undefined;
      if (started) endings.push(started.ended);
      else taken.push(part);
    }
    parts = taken;
    if (parts.length > 0) await sleep(clock, Math.min(ASK_AGAIN_MS, stopAt - clock.now()));
  }
  await Promise.all(endings);
}

/** Feeds a part's keys to the pool under a lease, which ends once they have. Undefined if another function holds it. */
export async function startPart(
  run: Run,
  pool: KeyPool,
  { shard, slice, slices }: Part,
  until: number,
): Promise<{ ended: Promise<void> } | undefined> {
  const endLease = await takeLease(run, `part ${shard} ${slice} of ${slices}`);
  if (!endLease) return undefined;

  // Hashed with a prefix, since the keys of one shard have their plain hash in common.
  const isInSlice = (log: Log): boolean => shardOf(`slice ${log}`, slices) === slice;
  const pageSize = Math.ceil(pool.capacity / 2) * slices;
  const running: Promise<unknown>[] = [];
  for await (const page of dueEntries(run, ['pending', 'delayed'], { shards: [shard], until, pageSize })) {
    const entries = page.filter(({ log }) => isInSlice(log));
    await pool.add(entries);
    running.push(pool.finished(entries));
  }
  return { ended: Promise.all(running).then(endLease) };
}
