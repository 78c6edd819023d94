import { countShardsInUse } from '../../store/dynamo/work-index.ts';
import { type EventStatus, waitingSince } from '../../store/records.ts';
import { removeResolvedCopies } from '../dead/copies.ts';
import { inTurns } from '../paging/in-turns.ts';
import { indexPages } from '../paging/index-pages.ts';
import type { Site } from '../target/open-outbox.ts';
import { runSweeper } from './invoke-sweeper.ts';

const PAGE_SIZE = 500;

export interface FlushOptions {
  /** Count, and change nothing. */
  readonly dryRun?: boolean;
  /** Says that the events which a deleted bus may have dropped have been dealt with. */
  readonly dismissDoubts?: boolean;
  /** Hears how many events have been published so far. */
  readonly onProgress?: (events: number) => void;
}

export interface FlushReport {
  readonly dryRun: boolean;
  /** Pending events at the start, without delayed ones that have yet to be tried. */
  readonly pending: number;
  /** Of those, the ones whose backoff was cut short. */
  readonly hastened: number;
  readonly published: number;
  /** Attempts that a destination did not accept. */
  readonly failed: number;
  readonly dead: number;
  /** False when the sweeper ran out of time without publishing anything. */
  readonly finished: boolean;
}

export async function flush(
  site: Site,
  { dryRun = false, dismissDoubts, onProgress }: FlushOptions = {},
): Promise<FlushReport> {
  const { store, clock } = site;
  const report = { dryRun, pending: 0, hastened: 0, published: 0, failed: 0, dead: 0, finished: true };
  const backingOff: EventStatus[] = [];
  for await (const entries of indexPages(site, 'pending', PAGE_SIZE)) {
    report.pending += entries.length;
    for (const event of await store.readStatuses(entries.filter(({ dueAt }) => dueAt > clock.now()))) {
      if (event?.state === 'pending' && event.attempts > 0) backingOff.push(event);
    }
  }
  report.hastened = backingOff.length;
  if (dryRun) return report;

  // A time in the event's own past, because this machine's clock may be ahead of the sweeper's.
  await inTurns(backingOff, (event) => store.reschedule(event, waitingSince(event) + 1));
  await removeResolvedCopies(site);
  const shards = await countShardsInUse(site.table).catch(() => undefined);
  for (let wake = backingOff; ; wake = []) {
    const { published, failed, dead, finished } = await runSweeper(site, wake, { shards, dismissDoubts });
    report.published += published;
    report.failed += failed;
    report.dead += dead;
    onProgress?.(report.published);
    if (finished || published === 0) return { ...report, finished };
  }
}
