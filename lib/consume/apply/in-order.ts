import { sequenceOf } from '../../events/cloud-event.ts';
import { fingerprintOf } from '../../events/identity.ts';
import { FILTER_DELAY_MS } from '../../events/limits.ts';
import { readableWireForm } from '../../store/log.ts';
import type { EventRef } from '../../store/records.ts';
import type { Connection } from '../../store/store.ts';
import type { Position } from '../../store/subscriptions/records.ts';
import { nextInOtherLog, otherLogOf } from '../rule/other-log.ts';
import { takenSince } from '../rule/terms.ts';
import { type Fate, fateOf, hasBegun } from '../rule/trail.ts';
import { advanceTo } from './catch-up.ts';
import { commitEvent, commitMove, registrationFor } from './commit-event.ts';
import type { Arrival, Consumption, Outcome } from './consumption.ts';
import { eventEntry, isWithheld } from './entries.ts';
import { fingerprintIn, locate, type Provenance, timeOf } from './locate.ts';
import { marking, readMarker } from './markers.ts';
import { leaveToRebuild, refuseAbandoned } from './once-by-id.ts';
import { notRebuilt, passedOver, waitsFor } from './refusals.ts';
import type { Standing } from './standings.ts';

/** Applies a keyed event in its turn. Only one that is next in line, or was applied lately, needs no look at the log. */
export async function applyInOrder(run: Consumption, arrival: Arrival, standing: Standing): Promise<Outcome> {
  const { event, place } = arrival;
  const { position, terms, record } = standing;
  const at = position.sequence ?? 0;
  if (!record.paused && place.sequence <= at && position.recent?.get(place.sequence) === fingerprintOf(event))
    return acknowledge(run, 'applied');

  const follows = event.previous !== undefined && event.previous === (position.recent?.get(at) ?? event.previous);
  const isLinked = event.origin === run.connection.origin && (place.sequence === 1 || follows);
  const isNext = isLinked && place.sequence === at + 1 && !record.paused;
  const provenance: Provenance = isNext ? { kind: 'own' } : await locate(run.connection, terms.origins, event);
  if (provenance.kind !== 'own') {
    return provenance.kind === 'other' ? applyOthers(run, arrival) : refuseAbandoned(run, arrival);
  }
  if (record.paused) return leaveToRebuild(provenance);
  if (place.sequence > at) {
    const isNewType = (takenSince(terms, event.type) ?? Infinity) > timeOf(event) - FILTER_DELAY_MS;
    arrival.mustBeExpected = isNewType || !hasBegun(position);
    if (!position.skipped.includes(place.sequence)) registrationFor(run, event);
    return advanceTo(run, arrival, standing);
  }
  if (provenance.stored && isWithheld(provenance.stored, readableWireForm(provenance.stored)))
    return acknowledge(run, 'skipped');
  const fate = fateOf(position, eventEntry(event, place.sequence), terms);
  return acknowledge(
    run,
    fate === 'applied' && (await hasDiverged(run.connection, place, position)) ? 'replaced' : fate,
  );
}

function acknowledge({ tally }: Consumption, fate: Fate): Outcome {
  if (fate !== 'applied' && fate !== 'skipped') throw passedOver(fate);
  tally.duplicate++;
  return 'done';
}

/** A position says that earlier events were applied only if the event that it stands on is this log's. */
async function hasDiverged({ store }: Connection, { log }: EventRef, position: Position): Promise<boolean> {
  const { sequence = 0, recent } = position;
  const fingerprint = recent?.get(sequence);
  const [stored] = await store.readEvents([{ log, sequence }]);
  if (stored) return fingerprint !== undefined && fingerprint !== (fingerprintIn(stored) ?? fingerprint);
  const [head] = await store.readHeads([log]);
  return (head?.sequence ?? 0) < sequence;
}

/** Another outbox's key has a position of its own, even where this one has a key of that name. */
async function applyOthers(run: Consumption, arrival: Arrival): Promise<Outcome> {
  const { event } = arrival;
  const place = { log: otherLogOf(event), sequence: sequenceOf(event) as number };
  arrival.place = place;
  const { position, terms, record } = await run.standings.read(place.log);
  if (record.paused) throw notRebuilt();
  registrationFor(run, event);
  // Nothing here can tell under which `readLog` such an event was applied, so it always has a marker too.
  const marker = await readMarker(run, event);
  const step = nextInOtherLog(terms, position, event, place.sequence);
  if (marker.done && step.action !== 'apply') return acknowledge(run, 'applied');
  if (step.action === 'passed') return acknowledge(run, step.fate);
  if (step.action === 'wait') throw waitsFor(step.sequence);
  const move = { log: place.log, from: position, to: step.position };
  const committed = marker.done
    ? await commitMove(run, move)
    : await commitEvent(run, arrival, event, { ...move, also: marking(marker, event) });
  return committed ? 'done' : 'moved';
}
