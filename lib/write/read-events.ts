import { type CloudEvent, toEvent } from '../events/cloud-event.ts';
import { decodeData } from '../events/decode-data.ts';
import { assertDefinition, type EventDefinition } from '../events/definition.ts';
import { OutboxError, orUnavailable, unavailable } from '../events/errors.ts';
import type { OutboxEvent } from '../events/event.ts';
import { assertKey } from '../events/key.ts';
import { assertFunction, assertOptions } from '../events/options.ts';
import { isErased } from '../events/tombstone.ts';
import { assertCount } from '../runtime/environment.ts';
import { walkLog, wireFormOf, withData } from '../store/log.ts';
import { keyLog, type StoredEvent } from '../store/records.ts';
import type { Connection } from '../store/store.ts';

export interface ReadOptions<Definition extends EventDefinition> {
  /** Start after this sequence, as from a snapshot. */
  readonly after?: number;
  /** Yield only these types, upcast and validated. Without it every event comes, with its data as stored. */
  readonly events?: readonly Definition[];
  /** Hears of each erased event in its turn, and reading goes on. Without it, such an event throws `ERASED_EVENT`. */
  readonly onErased?: (event: { id: string; type: string; sequence: number; erasedAt: string }) => unknown;
}

export async function* readEvents(
  connect: () => Connection,
  key: string,
  options?: ReadOptions<EventDefinition>,
): AsyncGenerator<OutboxEvent> {
  assertKey(key, 'read');
  assertOptions('read', options, ['after', 'events', 'onErased']);
  const { after = 0, events, onErased } = options ?? {};
  if (events !== undefined) assertDefinitions('read', events);
  if (onErased !== undefined) assertFunction('read: `onErased`', onErased);
  const connection = connect();
  for await (const stored of storedEvents(connection, key, { from: assertCount('after', after, 0) + 1 })) {
    // Skipping is the operator's only way past an item that is damaged. Any other skipped event still happened.
    if (stored.state === 'skipped' && stored.lastError?.startsWith('UNREADABLE_EVENT')) continue;
    const wire = wireFormOf(stored);
    const definition = events?.find(({ type }) => type === wire.type);
    if (events && !definition) continue;
    if (onErased && isErased(wire)) {
      await onErased({ id: wire.id, type: wire.type, sequence: stored.sequence, erasedAt: wire.erasedat });
    } else yield await openEvent(connection, wire, definition);
  }
}

export function assertDefinitions(owner: string, events: readonly EventDefinition[]): void {
  if (!Array.isArray(events))
    throw new OutboxError('INVALID_CONFIG', `${owner}: \`events\` must be a list of definitions.`);
  for (const definition of events) assertDefinition(definition);
}

/** A key's items in order, with a code on any failure to read them. */
export async function* storedEvents(
  connection: Connection,
  key: string,
  range: { readonly from: number; readonly to?: number },
): AsyncGenerator<StoredEvent> {
  try {
    yield* walkLog(connection, keyLog(key), range);
  } catch (cause) {
    throw unavailable('read the outbox table', cause);
  }
}

/** The event as a handler gets it: its data fetched, and with a definition, upcast and validated. */
export async function openEvent(
  connection: Connection,
  wire: CloudEvent,
  definition?: EventDefinition,
): Promise<OutboxEvent> {
  const whole = await orUnavailable("read a large event's data", withData(connection, wire));
  return toEvent(wire, await decodeData(whole, definition));
}
