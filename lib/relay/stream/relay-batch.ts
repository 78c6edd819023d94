import { sleep, within } from '../../runtime/clock.ts';
import { MAX_KEYS_PER_READ } from '../../store/dynamo/table.ts';
import { prepareSenders, type Run } from '../invocation/shared-calls.ts';
import { type Lane, runLane, toLanes, type Wakeup } from '../lanes/lane.ts';

/** Publishes a stream batch, and returns the wakeups that are worth delivering again. */
export async function relayBatch<W extends Wakeup>(run: Run, wakeups: readonly W[]): Promise<W[]> {
  if (wakeups.length === 0) return [];
  prepareSenders(run);
  const lanes = toLanes(wakeups, 'relay');
  await within(run.clock, run.returnBy - run.clock.now(), runLanes(run, lanes), () => undefined);

  const byLog = new Map(lanes.map((lane) => [lane.log, lane]));
  return wakeups.filter(({ log, sequence }) => isLeft(byLog.get(log) as Lane, sequence));
}

/** A read's worth at a time, so that the first reads are on their way while the later ones are put together. */
async function runLanes(run: Run, lanes: readonly Lane[]): Promise<void> {
  const running: Promise<void>[] = [];
  for (const lane of lanes) {
    if (running.push(runLane(run, lane)) % MAX_KEYS_PER_READ === 0) await sleep(run.clock, 0);
  }
  await Promise.all(running);
}

/** A retry of the batch holds up its whole shard. It is not asked for where it could not help. */
function isLeft({ done, halt, wakeups }: Lane, sequence: number): boolean {
  if (done.has(sequence)) return false;
  if (!halt || halt.reason === 'unfinished' || sequence < halt.sequence) return true;
  return halt.reason === 'backing-off' && halt.sequence >= (wakeups[0]?.sequence ?? 0);
}
