import { policyOf } from '../../relay/config/policy.ts';
import { dynamoMarks } from '../../store/dynamo/inbox/marks.ts';
import { type EventRef, keyOf } from '../../store/records.ts';
import { inTurns } from '../paging/in-turns.ts';
import { indexPages } from '../paging/index-pages.ts';
import { runSweeper } from '../pending/invoke-sweeper.ts';
import type { Site } from '../target/open-outbox.ts';
import { removeResolvedCopies } from './copies.ts';
import { readDeadEvents } from './relay-events.ts';
import { redriveEvent, skipEvent } from './release-event.ts';
import type { Resolution, Resolving } from './resolution.ts';
import { unmark } from './unmark.ts';

/** Each change is on the condition that the event is dead, so of two operators at once only one makes it. */
export async function resolveRelayEvents(site: Site, work: Resolving): Promise<Resolution['sweep']> {
  const { selection, dryRun, reason } = work;
  const seen = new Set<string>();
  const wake: EventRef[] = [];
  let changed = false;

  for await (const entries of indexPages(site, 'dead')) {
    await inTurns(await readDeadEvents(site, selection, entries), async ({ event, stored }) => {
      // One that dies again at once returns to the end of the list.
      if (seen.has(event.id) || !work.allows(event)) return;
      seen.add(event.id);
      if (dryRun) return work.record(event);
      const { retentionMs } = policyOf(site.outbox.relay, event.type);
      if (reason) await unmark(site, dynamoMarks(site.table), stored);
      if (!(await (reason ? skipEvent(site, stored, { reason, retentionMs }) : redriveEvent(site, stored)))) return;
      changed = true;
      work.record(event);
      const { log, sequence } = stored;
      if (!reason || keyOf(log) !== undefined) wake.push({ log, sequence: reason ? sequence + 1 : sequence });
    });
  }
  if (!changed) return undefined;
  // A crash from here on loses nothing: the scheduled sweep publishes the events, and a flush removes the copies.
  await removeResolvedCopies(site);
  const { published, failed, dead } = await runSweeper(site, wake);
  return { published, failed, dead };
}
