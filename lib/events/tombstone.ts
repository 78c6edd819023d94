import type { CloudEvent } from './cloud-event.ts';
import { OutboxError } from './errors.ts';

/** Code that knows nothing of erasure tries to fetch this and fails. With no `dataref` it would see an empty event. */
const NOWHERE = 'urn:dynamodb-outbox:erased';

/** What an erasure leaves of an event: its identity and its place in the order. */
export interface Tombstone extends CloudEvent {
  readonly erasedat: string;
}

/** It lists what stays, so that an attribute which it has never heard of goes. */
export function toTombstone(wire: CloudEvent, erasedAt: string): Tombstone {
  const { specversion, id, source, type, time, partitionkey, sequence, origin, previous, lasttypes } = wire;
  const kept = { specversion, id, source, type, time, partitionkey, sequence, origin, previous, lasttypes };
  const { lasttimes, restoredfrom } = wire;
  return { ...kept, lasttimes, restoredfrom, erasedat: erasedAt, dataref: NOWHERE };
}

export function isErased(wire: CloudEvent): wire is Tombstone {
  return wire.dataref === NOWHERE;
}

export function erasedError({ id, partitionkey, sequence, erasedat }: Tombstone): OutboxError {
  return new OutboxError(
    'ERASED_EVENT',
    `Event ${Number(sequence)} of key ${JSON.stringify(partitionkey)} (${id}) was erased at ${erasedat}, so it has no data. outbox.read goes past it if you give onErased. An aggregate needs another key.`,
  );
}
