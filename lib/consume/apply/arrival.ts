import type { CloudEvent } from '../../events/cloud-event.ts';
import { OutboxError } from '../../events/errors.ts';
import { backoffMs, sleep } from '../../runtime/clock.ts';
import type { EventRef, Log } from '../../store/records.ts';
import { loggableReason } from '../../telemetry/log.ts';
import { judge } from '../policy/verdict.ts';
import { markerLogsOf } from '../rule/by-id.ts';
import { hasDeclined } from '../rule/terms.ts';
import type { Arrival, Consumption } from './consumption.ts';
import { applyInOrder } from './in-order.ts';
import { isKeyed, placeInLog, timeOf } from './locate.ts';
import { markerLogsToRead } from './markers.ts';
import { applyById } from './once-by-id.ts';

/** A handler that lost a race for an item is run again at once, this often, before its message is failed. */
const MAX_RERUNS = 4;

/** Where the subscription most likely keeps its position for an event. */
export function placeOf(event: CloudEvent, readsLog: boolean): EventRef {
  return readsLog && isKeyed(event) ? placeInLog(event) : { log: markerLogsOf(event)[0], sequence: 1 };
}

/** The positions that a message is likely to need, so that a batch can read them together. */
export function logsToRead(run: Consumption, event: CloudEvent): Log[] {
  if (run.intake) return run.intake.logsToRead(event);
  const inOrder = run.readsLog && isKeyed(event);
  const { log } = placeOf(event, run.readsLog);
  return inOrder && event.origin !== undefined ? [log] : [log, ...markerLogsToRead(run, event)];
}

/**
 * True once the message may be acknowledged: its event was applied, is known to have been applied or skipped, will be
 * sent again by a rebuild, or is of a type that the subscription has chosen not to take. False when time ran out
 * first. Anything else throws.
 */
export async function applyArrival(run: Consumption, arrival: Arrival): Promise<boolean> {
  const { clock } = run.connection;
  const { event, place } = arrival;
  const apply = run.intake?.apply ?? (run.readsLog && isKeyed(event) ? applyInOrder : applyById);
  for (let reruns = 0; clock.now() < run.stopAt; ) {
    const standing = await run.standings.read(place.log);
    if (!run.handlerFor(event.type) && hasDeclined(standing.terms, event.type, timeOf(event), clock.now())) return true;
    try {
      arrival.place = place;
      arrival.trial = undefined;
      if ((await apply(run, arrival, standing)) === 'done') return true;
    } catch (error) {
      const lostRace =
        error instanceof OutboxError && (error.code === 'CONDITION_FAILED' || error.code === 'SEQUENCE_CONFLICT');
      if (lostRace && ++reruns <= MAX_RERUNS) await sleep(clock, backoffMs(clock, reruns, 40, 400));
      else if (turnToFallback(run, arrival, error)) reruns = 0;
      else throw error;
    }
  }
  return false;
}

/** After a handler's final failure, has the next try run its fallback. False where there is none, or no time for it. */
function turnToFallback(run: Consumption, arrival: Arrival, error: unknown): boolean {
  const { trial, current } = arrival;
  const now = run.connection.clock.now();
  if (!trial?.policy.fallback || trial.isFallback || now >= run.stopAt) return false;
  const { final, attempts } = judge(trial, error, arrival.attempt, run.queue, now);
  if (!final) return false;
  arrival.givenUp = { event: trial.event, error, attempts };
  run.tally.failed++;
  const { id: eventId, type, partitionkey: key } = current.event ?? {};
  const fields = { subscription: run.subscription, eventId, type, key, attempts, reason: loggableReason(error) };
  run.log.warn('An event failed for the last time, and goes to its fallback', fields);
  return true;
}
