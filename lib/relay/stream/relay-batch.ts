import { sleep, within } from '../../runtime/clock.ts';
import { MAX_KEYS_PER_READ } from '../../store/dynamo/table.ts';
import { finishChores, type Run } from '../invocation/shared-calls.ts';
import { type Lane, toLanes, type Wakeup } from '../lanes/lane.ts';
import { runLane } from '../lanes/run-lane.ts';
import type { Freshness } from './freshness.ts';

/** Publishes a stream batch, and returns the wakeups that are worth delivering again. */
export async function relayBatch<W extends Wakeup>(
  run: Run,
  wakeups: readonly W[],
  freshness: Freshness,
): Promise<W[]> {
  const { clock } = run;
  const lanes = toLanes(wakeups, 'relay');
  await within(clock, run.returnBy - clock.now(), runLanes(run, lanes), () => undefined);
  freshness.remember(lanes, clock.now());
  await finishChores(run);

  const byLog = new Map(lanes.map((lane) => [lane.log, lane]));
  return wakeups.filter(({ log, sequence }) => isLeft(run, byLog.get(log) as Lane, sequence));
}

/** A read's worth at a time, so that the first calls are on their way while the later ones are put together. */
async function runLanes(run: Run, lanes: readonly Lane[]): Promise<void> {
  const running: Promise<void>[] = [];
  for (const lane of lanes) {
    if (running.push(runLane(run, lane)) % MAX_KEYS_PER_READ === 0) await sleep(run.clock, 0);
  }
  await Promise.all(running);
}

/** A retry of the batch holds up its whole shard. It is not asked for where it could not help. */
function isLeft({ handOvers }: Run, { done, halt, handedOver, wakeups }: Lane, sequence: number): boolean {
  if (done.has(sequence)) return false;
  if (!halt || halt.reason === 'unfinished' || sequence < halt.sequence) return true;
  if (handedOver) return false;
  if (halt.reason === 'far-behind') return handOvers !== undefined;
  return halt.reason === 'backing-off' && halt.sequence >= (wakeups[0]?.sequence ?? 0);
}
