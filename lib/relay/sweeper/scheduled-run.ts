import { watchOf } from '../../publishers/presence.ts';
import { within } from '../../runtime/clock.ts';
import type { Deadline } from '../../runtime/deadline.ts';
import { fromEnv } from '../../runtime/environment.ts';
import { measureBacklog } from '../../store/backlog.ts';
import { DEFAULT_INDEX_SHARDS } from '../../store/layout.ts';
import { type EventRef, isEventRef } from '../../store/records.ts';
import { countStuckSagas } from '../../store/sagas/stuck.ts';
import { confirmDestinations } from '../destinations/presence.ts';
import { reportRelay, reportSweep } from '../invocation/metrics.ts';
import { finishChores, type RelayParts, startRun } from '../invocation/shared-calls.ts';
import { drainAbandonedBatches } from './abandoned-batches.ts';
import { sweep } from './sweep.ts';

/** What an operator's call may give the sweeper. A scheduled one gives nothing that it reads. */
export interface SweepRequest {
  /** Events that were just released, which the index may not show yet. */
  readonly wake?: readonly EventRef[];
  /** The index was seen to have this many shards in use. */
  readonly shards?: number;
  /** The operator has dealt with the events that a deleted bus may have dropped. */
  readonly dismissDoubts?: boolean;
}

export interface SweepReport {
  readonly published: number;
  readonly failed: number;
  readonly dead: number;
  /** False when the sweep ran out of time, or an error made it leave work. The next one carries on. */
  readonly finished: boolean;
}

/** One invocation of the sweeper: the sweep, the chores beside it, and the measure of what is left. */
export async function runSweeper(parts: RelayParts, deadline: Deadline, request: SweepRequest): Promise<SweepReport> {
  const { store, clock } = parts.connection;
  // The last stretch is kept for measuring the backlog, which the alarms need most when time is short.
  const measureMs = (deadline.returnBy - deadline.stopAt) / 2;
  let troubled = false;
  const onError = (error: unknown): void => {
    troubled = true;
    parts.onError(error);
  };
  const run = startRun(
    { ...parts, onError },
    { stopAt: deadline.stopAt - measureMs, returnBy: deadline.returnBy - measureMs },
  );
  const hasTime = (): boolean => clock.now() < run.stopAt;
  const orNothing = <T>(work: Promise<T>): Promise<T | undefined> => {
    const caught = work.catch((error: unknown) => void parts.onError(error));
    return within(clock, deadline.returnBy - clock.now(), caught, () => undefined);
  };

  const { shards: inUse = 0 } = request;
  if (Number.isSafeInteger(inUse) && inUse > DEFAULT_INDEX_SHARDS) await store.raiseShards(inUse);
  if (request.dismissDoubts === true) await store.dismissDoubts();
  const shards = await store.recordSweep(clock.now());
  const queueUrl = fromEnv('streamFailureQueueUrl');
  const draining = queueUrl === undefined ? undefined : orNothing(drainAbandonedBatches(queueUrl, hasTime));
  const watched = parts.routing.publishers.filter(watchOf);
  const confirming = watched.length === 0 ? undefined : orNothing(confirmDestinations(store, watched, parts.onError));
  try {
    await sweep(run, shards, Array.isArray(request.wake) ? request.wake.filter(isEventRef) : undefined);
  } finally {
    reportRelay(run.tally);
  }
  const { published, failed, dead } = run.tally;
  const finished = hasTime() && !troubled;
  const [backlog, stuckSagas] = await Promise.all([
    orNothing(measureBacklog(store, shards, clock.now())),
    orNothing(countStuckSagas(store, shards, clock.now())),
    finishChores(run),
  ]);
  reportSweep({ published, backlog, stuckSagas, abandonedBatches: await draining, inDoubt: await confirming });
  return { published, failed, dead, finished };
}
