import type { TransactWriteItem } from '@aws-sdk/client-dynamodb';
import type { Cancellation } from '../commit.ts';
import { itemKey, number, seconds, text } from './items.ts';
import { type DynamoTable, toUpdate } from './table.ts';

/** `isCancellable`, as a condition. Once it is false for an event, it stays false. */
const IS_CANCELLABLE = {
  condition:
    'attribute_exists(#deliverAt) AND attribute_not_exists(#accepted) AND NOT (#state IN (:published, :skipped))',
  values: { ':published': text('published'), ':skipped': text('skipped') },
};

/** A cancelled event is a skipped one, which every release knows not to send. */
export function cancelEvent(table: DynamoTable, cancellation: Cancellation, now: number): TransactWriteItem {
  const { reason, expiresAt } = cancellation;
  const set = { state: text('skipped'), reason: text(reason), settledAt: number(now), ttl: seconds(expiresAt) };
  return { Update: toUpdate(table, itemKey.event(cancellation), { set, remove: ['list', 'due'], ...IS_CANCELLABLE }) };
}
