import { MAX_MESSAGE_LIFE_MS } from '../../events/limits.ts';
import type { PositionStore } from '../store.ts';
import { FORMAT, itemKey, number, numberIn, seconds, text } from './items.ts';
import { type DynamoTable, getItem, updateItem } from './table.ts';

export function dynamoPositions(table: DynamoTable): PositionStore {
  const readSubscription: PositionStore['readSubscription'] = async (subscription) => {
    const item = await getItem(table, itemKey.subscription(subscription));
    return {
      startAt: numberIn(item?.startAt),
      paused: item?.paused?.BOOL === true,
      leaseUntil: numberIn(item?.leaseUntil),
    };
  };

  return {
    readSubscription,

    async readPosition(subscription, log) {
      const item = await getItem(table, itemKey.position(subscription, log));
      return { sequence: numberIn(item?.sequence), skipped: (item?.skipped?.NS ?? []).map(Number) };
    },

    async recordConsumerFailure(subscription, log, { eventId, sequence, error, attempts, failedAt }) {
      await updateItem(table, itemKey.failure(subscription, log), {
        set: {
          v: FORMAT,
          eventId: text(eventId),
          sequence: number(sequence),
          error: text(error),
          attempts: number(attempts),
          at: number(failedAt),
          ttl: seconds(failedAt + MAX_MESSAGE_LIFE_MS),
        },
      });
    },

    async recordStart(subscription, startAt) {
      const change = { set: { v: FORMAT, startAt: number(startAt) }, condition: 'attribute_not_exists(#startAt)' };
      if (await updateItem(table, itemKey.subscription(subscription), change)) return startAt;
      return (await readSubscription(subscription)).startAt ?? startAt;
    },
  };
}
