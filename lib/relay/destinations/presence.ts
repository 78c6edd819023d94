import { type Sighting, TRUST_MS, watchOf } from '../../publishers/presence.ts';
import type { Publisher } from '../../publishers/publisher.ts';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { DestinationRecord, RelayStore } from '../../store/relay-records.ts';

/**
 * A bus that has been deleted accepts events and drops them, and a relay sends for a while on the strength of one look.
 * So each such look is stored, until a later one has found the same bus still there. If it finds none, or another, the
 * events in between are in doubt, and stay so until an operator has dealt with them.
 */
function afterSighting(record: DestinationRecord, { at, incarnation }: Sighting): DestinationRecord {
  const raisesDoubt = record.doubtSince === undefined && isUnconfirmed(record) && incarnation !== record.incarnation;
  return { name: record.name, lookedAt: at, incarnation, doubtSince: raisesDoubt ? record.usedAt : undefined };
}

function isUnconfirmed({ usedAt, lookedAt = 0 }: DestinationRecord): boolean {
  return usedAt !== undefined && lookedAt < usedAt + TRUST_MS;
}

/** Stores what a publisher's check has just seen, if it looked. */
export async function recordSighting(store: RelayStore, publisher: Publisher): Promise<void> {
  const sighting = watchOf(publisher)?.takeSighting();
  if (!sighting) return;
  const { name } = publisher;
  const record = (await store.readDestinations()).find((each) => each.name === name) ?? { name };
  const usedAt = sighting.incarnation === undefined ? undefined : sighting.at;
  await store.updateDestination({ ...afterSighting(record, sighting), usedAt });
}

/** Looks at the destinations that were used lately, and at no others. Returns how many are in doubt. */
export async function confirmDestinations(
  store: RelayStore,
  publishers: readonly Publisher[],
  onError: (error: unknown) => void,
): Promise<number> {
  const confirm = async (record: DestinationRecord): Promise<boolean> => {
    const watch = publishers.filter(({ name }) => name === record.name).map(watchOf)[0];
    const sighting = isUnconfirmed(record) ? await watch?.look(callOptions().abortSignal).catch(onError) : undefined;
    if (!sighting) return record.doubtSince !== undefined;
    const change = afterSighting(record, sighting);
    await store.updateDestination(change);
    return (record.doubtSince ?? change.doubtSince) !== undefined;
  };
  const doubts = await Promise.all((await store.readDestinations()).map(confirm));
  return doubts.filter(Boolean).length;
}
