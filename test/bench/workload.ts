import { formatSequence } from '../../lib/events/cloud-event.ts';
import { fingerprintOf, originOf } from '../../lib/events/identity.ts';
import { toEventItem } from '../../lib/store/dynamo/items.ts';
import { DEFAULT_INDEX_SHARDS } from '../../lib/store/layout.ts';
import { keyLog } from '../../lib/store/records.ts';

export const TABLE_NAME = 'outbox';
export const [SOURCE, TYPE] = ['shop/orders', 'shop.order.placed'];

/** The server and the contenders each build the same items from this. */
export interface Workload {
  size: number;
  perKey: number;
  /** Each key already has a published event. */
  later: boolean;
  /** How long ago the events were committed. A stream that keeps up delivers them within a second. */
  ageMs?: number;
  /** No two runs share a key, since a relay remembers the keys that it has just met. */
  run: number;
}

const digits = (value: number, length: number) => String(value).padStart(length, '0');

function itemOf({ run }: Workload, keyNumber: number, sequence: number, committedAt: number) {
  const idOf = (n: number) => `${digits(run, 8)}-0000-4000-8000-${digits(keyNumber, 6)}${digits(n, 6)}`;
  const id = idOf(sequence);
  const orderId = `order-${digits(run, 4)}-${digits(keyNumber, 6)}`;
  const isLater = sequence > 1;
  const body = JSON.stringify({
    ...{ specversion: '1.0', id, source: SOURCE, type: TYPE, time: new Date(committedAt) },
    ...{ datacontenttype: 'application/json', partitionkey: orderId, sequence: formatSequence(sequence) },
    origin: originOf(TABLE_NAME),
    ...(isLater && { previous: fingerprintOf({ source: SOURCE, id: idOf(sequence - 1) }) }),
    ...(isLater && { lasttypes: `${TYPE}=${sequence - 1}` }),
    correlationid: id,
    data: { orderId, customerId: 'ada', items: [{ sku: 'tea', quantity: 2 }], totalCents: 1250 },
  });
  const previousCommittedAt = isLater ? committedAt : undefined;
  return toEventItem({ log: keyLog(orderId), sequence, body, previousCommittedAt }, committedAt, DEFAULT_INDEX_SHARDS);
}

/** A key's events lie together, as those of one transaction do. */
export function pendingItems(workload: Workload) {
  const { size, perKey, later, ageMs = 0 } = workload;
  const committedAt = Date.now() - ageMs;
  return Array.from({ length: size }, (_, n) =>
    itemOf(workload, Math.floor(n / perKey), (n % perKey) + (later ? 2 : 1), committedAt),
  );
}

export function earlierItems(workload: Workload) {
  const { size, perKey, later, ageMs = 0 } = workload;
  const committedAt = Date.now() - ageMs - 60_000;
  return Array.from({ length: later ? Math.ceil(size / perKey) : 0 }, (_, key) =>
    itemOf(workload, key, 1, committedAt),
  );
}

export function streamRecords(workload: Workload) {
  return pendingItems(workload).map((item, n) => ({
    eventID: `record-${n}`,
    eventName: 'INSERT',
    eventSource: 'aws:dynamodb',
    eventSourceARN: `arn:aws:dynamodb:us-east-1:000000000000:table/${TABLE_NAME}/stream/2030-01-01T00:00:00.000`,
    awsRegion: 'us-east-1',
    dynamodb: {
      ApproximateCreationDateTime: Math.floor(Number(item.at.N) / 1000),
      Keys: { pk: item.pk, sk: item.sk },
      NewImage: item,
      SequenceNumber: String(10n ** 20n + BigInt(n)),
      StreamViewType: 'NEW_IMAGE',
    },
  }));
}
