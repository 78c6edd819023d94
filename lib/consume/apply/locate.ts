import { type CloudEvent, sequenceOf, unreadable } from '../../events/cloud-event.ts';
import { fingerprintOf } from '../../events/identity.ts';
import { hasExpired } from '../../events/ordering.ts';
import { readableWireForm } from '../../store/log.ts';
import { type EventRef, idLog, keyLog, type StoredEvent } from '../../store/records.ts';
import type { Connection } from '../../store/store.ts';
import { bounded } from '../rule/by-id.ts';

/** Whose event a message holds. `abandoned` is one that this outbox wrote, and that a restore of its table undid. */
export type Provenance =
  { readonly kind: 'own'; readonly stored?: StoredEvent } | { readonly kind: 'abandoned' | 'other' };

export function isKeyed(event: CloudEvent): boolean {
  return sequenceOf(event) !== undefined;
}

/** Where this outbox's log holds the event, if it does. */
export function placeInLog(event: CloudEvent): EventRef {
  const sequence = sequenceOf(event);
  if (sequence === undefined) return { log: idLog(bounded(event.id)), sequence: 1 };
  if (!Number.isSafeInteger(sequence) || sequence < 1) throw unreadable('its sequence is not a whole number from 1');
  return { log: keyLog(bounded(event.partitionkey as string)), sequence };
}

/** When the event could first have been sent. 0 if it does not say. */
export function timeOf({ deliverat, time }: CloudEvent): number {
  return Date.parse(deliverat ?? time ?? '') || 0;
}

export function fingerprintIn(stored: StoredEvent): string | undefined {
  const wire = readableWireForm(stored);
  return wire && fingerprintOf(wire);
}

/** Asks the log. `origins` are those that the table has had. */
export async function locate(
  { store, clock, origin }: Connection,
  origins: readonly string[],
  event: CloudEvent,
): Promise<Provenance> {
  const place = placeInLog(event);
  const [stored] = await store.readEvents([place]);
  const isOurs = event.origin !== undefined && origins.includes(event.origin);
  const mayBeOurs = isOurs || event.origin === undefined;
  const stranger: Provenance = { kind: isOurs ? 'abandoned' : 'other' };
  if (stored) {
    const fingerprint = fingerprintIn(stored);
    return (fingerprint ? fingerprint === fingerprintOf(event) : mayBeOurs) ? { kind: 'own', stored } : stranger;
  }
  // It may have expired. One from before a restore may as well have been undone by it, and is not taken on trust.
  const isOld = event.time !== undefined && hasExpired(timeOf(event), clock.now());
  if (event.origin === undefined ? !isOld : event.origin !== origin) return stranger;
  if (!isKeyed(event)) return isOurs && isOld ? { kind: 'own' } : stranger;
  // The key's head stays, and says whether there ever was such an event.
  const [head] = await store.readHeads([place.log]);
  return (head?.sequence ?? 0) >= place.sequence ? { kind: 'own' } : stranger;
}
