import { formatSequence } from '../../lib/events/cloud-event.ts';
import { toEventItem } from '../../lib/store/dynamo/items.ts';
import { DEFAULT_INDEX_SHARDS } from '../../lib/store/layout.ts';
import { keyLog } from '../../lib/store/records.ts';

/** The server and the contenders each build the same items from this. */
export interface Workload {
  size: number;
  perKey: number;
  /** Each key already has a published event. */
  later: boolean;
  committedAt: number;
}

function itemOf(keyNumber: number, sequence: number, committedAt: number) {
  const id = `00000000-0000-4000-8000-${String(keyNumber).padStart(6, '0')}${String(sequence).padStart(6, '0')}`;
  const orderId = `order-${String(keyNumber).padStart(8, '0')}`;
  const body = JSON.stringify({
    ...{ specversion: '1.0', id, source: 'shop/orders', type: 'shop.order.placed', time: new Date(committedAt) },
    ...{ datacontenttype: 'application/json', partitionkey: orderId, sequence: formatSequence(sequence) },
    correlationid: id,
    data: { orderId, customerId: 'ada', items: [{ sku: 'tea', quantity: 2 }], totalCents: 1250 },
  });
  const previousCommittedAt = sequence > 1 ? committedAt : undefined;
  return toEventItem({ log: keyLog(orderId), sequence, body, previousCommittedAt }, committedAt, DEFAULT_INDEX_SHARDS);
}

/** A key's events lie together, as those of one transaction do. */
export function pendingItems({ size, perKey, later, committedAt }: Workload) {
  return Array.from({ length: size }, (_, n) =>
    itemOf(Math.floor(n / perKey), (n % perKey) + (later ? 2 : 1), committedAt),
  );
}

export function earlierItems({ size, perKey, later, committedAt }: Workload) {
  return Array.from({ length: later ? Math.ceil(size / perKey) : 0 }, (_, key) => itemOf(key, 1, committedAt));
}

export function streamRecords(workload: Workload) {
  return pendingItems(workload).map((item, n) => ({
    eventID: `record-${n}`,
    eventName: 'INSERT',
    eventSource: 'aws:dynamodb',
    awsRegion: 'us-east-1',
    dynamodb: {
      ApproximateCreationDateTime: Math.floor(workload.committedAt / 1000),
      Keys: { pk: item.pk, sk: item.sk },
      NewImage: item,
      SequenceNumber: String(10n ** 20n + BigInt(n)),
      StreamViewType: 'NEW_IMAGE',
    },
  }));
}
