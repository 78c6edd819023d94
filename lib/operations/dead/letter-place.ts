import { placeOf } from '../../consume/apply/arrival.ts';
import { eventEntry } from '../../consume/apply/entries.ts';
import { isKeyed, locate } from '../../consume/apply/locate.ts';
import { bounded, markerLogsOf, markerOf } from '../../consume/rule/by-id.ts';
import { otherLogOf } from '../../consume/rule/other-log.ts';
import { fateOf } from '../../consume/rule/trail.ts';
import type { CloudEvent } from '../../events/cloud-event.ts';
import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import { type EventRef, isIdLog, keyLog } from '../../store/records.ts';
import type { Connection } from '../../store/store.ts';
import type { Progress } from '../../store/subscriptions/admin-store.ts';
import type { ConsumerFailure, Position } from '../../store/subscriptions/records.ts';
import type { Feeder } from '../target/feeder.ts';

/** A refusal that holds up no key is stored by its event's id, and any other failure with the key's position. */
export async function causeOf(
  { admin }: Pick<Feeder, 'admin'>,
  subscription: string,
  { wire, place, progress: { failure, position = 0 } }: { wire: CloudEvent; place: EventRef; progress: Progress },
): Promise<ConsumerFailure | undefined> {
  // A key has one failure record, so that of a later event, or of one since passed, says nothing about this one.
  const isCause =
    failure &&
    (failure.sequence === place.sequence || (position < failure.sequence && failure.sequence < place.sequence));
  const own = isIdLog(place.log) ? undefined : (await admin.readProgress(subscription, markerLogsOf(wire)[0])).failure;
  if (own && !(isCause && failure.failedAt > own.failedAt)) return { ...own, sequence: place.sequence };
  if (isCause) return failure;
  if (!isIdLog(place.log) || wire.partitionkey === undefined) return undefined;
  // After a restore under the table's old name, the consumer takes an undone event that is next in line for its key's.
  const ofKey = (await admin.readProgress(subscription, keyLog(bounded(wire.partitionkey)))).failure;
  return ofKey?.eventId === wire.id ? { ...ofKey, sequence: place.sequence } : undefined;
}

/** Where the consumer keeps its position for a letter's event, and whether it would take the letter for a duplicate. */
export async function findPlace(
  connection: Connection,
  { name, readLog }: SubscriptionManifest,
  wire: CloudEvent,
): Promise<{ place: EventRef; resolved: boolean }> {
  const own = placeOf(wire, readLog);
  const logs = [...markerLogsOf(wire), own.log, otherLogOf(wire)];
  const { record, positions } = await connection.store.readPositions(name, logs);
  const [first, second, inOwnLog, inOtherLog] = positions as [Position, Position, Position, Position];
  const { terms = { listed: [], taken: [], readLog, origins: [connection.origin] } } = record;
  const { kind } = readLog && isKeyed(wire) ? await locate(connection, terms.origins, wire) : { kind: 'by id' };
  if (kind !== 'own' && kind !== 'other') {
    const { log, done } = markerOf(wire, first, second);
    return { place: { log, sequence: 1 }, resolved: done };
  }
  const { sequence } = own;
  const [log, position] = kind === 'own' ? [own.log, inOwnLog] : [otherLogOf(wire), inOtherLog];
  const isApplied =
    sequence <= (position.sequence ?? 0) && fateOf(position, eventEntry(wire, sequence), terms) === 'applied';
  return { place: { log, sequence }, resolved: isApplied || position.skipped.includes(sequence) };
}
