import type { CloudEvent } from '../../events/cloud-event.ts';
import { fingerprintOf } from '../../events/identity.ts';
import type { Log } from '../../store/records.ts';
import { isTakenByAnother, type Marker, markerLogsOf, markerOf } from '../rule/by-id.ts';
import { afterApplying } from '../rule/trail.ts';
import type { Move } from './commit-event.ts';
import type { Consumption } from './consumption.ts';

/** This outbox's ids are random, so its events hardly ever need the second log. */
export function markerLogsToRead({ connection }: Pick<Consumption, 'connection'>, event: CloudEvent): Log[] {
  return markerLogsOf(event).slice(0, event.origin === connection.origin ? 1 : 2);
}

export async function readMarker(run: Consumption, event: CloudEvent): Promise<Marker> {
  const { standings } = run;
  const logs = markerLogsToRead(run, event);
  standings.plan(logs);
  const [first, second] = markerLogsOf(event);
  const { position } = await standings.read(first);
  const needsSecond = logs.length > 1 || isTakenByAnother(event, position);
  return markerOf(event, position, needsSecond ? (await standings.read(second)).position : undefined);
}

export function marking({ log, position }: Marker, event: CloudEvent): Move {
  return { log, from: position, to: afterApplying(position, { sequence: 1, fingerprint: fingerprintOf(event) }) };
}
