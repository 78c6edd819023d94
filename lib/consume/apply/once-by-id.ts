import type { Terms } from '../../store/subscriptions/records.ts';
import { ID_MEMORY_MS, isSwitching, type Marker, mayBeAppliedOtherwise } from '../rule/by-id.ts';
import { fateOf } from '../rule/trail.ts';
import { commitEvent } from './commit-event.ts';
import type { Arrival, Consumption, Outcome } from './consumption.ts';
import { eventEntry } from './entries.ts';
import { isKeyed, locate, type Provenance, placeInLog, timeOf } from './locate.ts';
import { marking, readMarker } from './markers.ts';
import { abandoned, forgotten, notRebuilt } from './refusals.ts';
import type { Standing } from './standings.ts';

/** Applies an event that has no key, or any event where the log may not be read, once by its source and id. */
export async function applyById(run: Consumption, arrival: Arrival, { terms }: Standing): Promise<Outcome> {
  const { event } = arrival;
  const { connection } = run;
  const marker = await markerFor(run, arrival);
  if ((await run.standings.read(marker.log)).record.paused)
    return leaveToRebuild(await locate(connection, terms.origins, event));
  if (marker.done || (await wasAppliedInOrder(run, arrival, terms, marker))) {
    run.tally.duplicate++;
    return 'done';
  }

  const isOurs = event.origin !== undefined && terms.origins.includes(event.origin);
  const wasRestored = run.readsLog && isOurs && event.origin !== connection.origin;
  if (wasRestored && (await locate(connection, terms.origins, event)).kind === 'abandoned') throw abandoned();
  const isOld = connection.clock.now() - timeOf(event) > ID_MEMORY_MS;
  if (isOld && marker.position.sequence === undefined && !arrival.redriven) {
    if (isOurs || (run.readsLog && (await locate(connection, terms.origins, event)).kind === 'own')) throw forgotten();
  }
  return (await commitEvent(run, arrival, event, marking(marker, event))) ? 'done' : 'moved';
}

/** It has no place in the log, so its failure and an operator's skip are kept by its id. */
export async function refuseAbandoned(run: Consumption, arrival: Arrival): Promise<Outcome> {
  if ((await markerFor(run, arrival)).done) return 'done';
  throw abandoned();
}

/** The log stores the event, and the rebuild sends it again. */
export function leaveToRebuild(provenance: Provenance): Outcome {
  if (provenance.kind === 'own' && provenance.stored) return 'done';
  throw notRebuilt();
}

async function markerFor(run: Consumption, arrival: Arrival): Promise<Marker> {
  const marker = await readMarker(run, arrival.event);
  arrival.place = { log: marker.log, sequence: 1 };
  arrival.current = { sequence: 1, event: arrival.event };
  return marker;
}

/** Whether the key's position passed the event while `readLog` was on. */
async function wasAppliedInOrder(run: Consumption, { event }: Arrival, terms: Terms, marker: Marker): Promise<boolean> {
  const { connection, standings, subscription } = run;
  const now = connection.clock.now();
  if (!isKeyed(event) || marker.position.sequence === 0 || !mayBeAppliedOtherwise(terms, event, marker.position, now))
    return false;
  const { log, sequence } = placeInLog(event);
  const fence = `switch ${terms.switchedAt} `;
  // Code that read the log before the switch writes no marker, so its commits are kept out from here on.
  if (isSwitching(terms, now) && !(await standings.read(log)).position.fence?.startsWith(fence)) {
    await connection.store.fencePosition(subscription, log, fence + connection.clock.uuid());
    standings.forget(log);
  }
  const { position } = await standings.read(log);
  if (position.skipped.includes(sequence) && event.origin === connection.origin) return true;
  if (sequence > (position.sequence ?? 0) || fateOf(position, eventEntry(event, sequence), terms) !== 'applied')
    return false;
  return (await locate(connection, terms.origins, event)).kind !== 'other';
}
