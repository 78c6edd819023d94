import type { EventRef } from '../../store/records.ts';
import type { Run } from '../invocation/shared-calls.ts';
import { type Lane, laneOf } from './lane.ts';
import { takeLease } from './lease.ts';
import { runLane } from './run-lane.ts';

/** Sends a long backlog to the end of its log, unless another function is at it. What is left goes to a worker. */
export async function drainKey(run: Run, { log, sequence }: EventRef): Promise<Lane> {
  const lane = { ...laneOf(log, [{ log, sequence }], 'leaseholder'), toEnd: true };
  const endLease = await takeLease(run, log);
  if (!endLease) return { ...lane, halt: { reason: 'taken', sequence } };
  await runLane(run, lane);
  await endLease();

  // A hand-over that came while the lease was held has been dropped, so this looks once more after its end.
  const { halt, reached } = lane;
  if (reached === undefined || (halt && halt.reason !== 'unfinished')) return lane;
  const next = await run.statuses.add({ log, sequence: reached + 1 }).catch(run.onError);
  if (next?.state === 'pending') await run.handOvers?.drain(next);
  return lane;
}
