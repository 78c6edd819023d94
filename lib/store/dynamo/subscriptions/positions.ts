import { MAX_MESSAGE_LIFE_MS } from '../../../events/limits.ts';
import type { PositionStore } from '../../subscriptions/position-store.ts';
import type { SubscriptionRecord } from '../../subscriptions/records.ts';
import { FORMAT, type Item, itemKey, number, numberIn, seconds, text } from '../items.ts';
import { type DynamoTable, getItem, getItems, updateItem } from '../table.ts';
import { readCatchUp } from './catch-ups.ts';
import { toPosition, ttlOf } from './position-items.ts';

export function dynamoPositions(table: DynamoTable): PositionStore {
  return {
    async readPositions(subscription, logs) {
      const keys = [itemKey.subscription(subscription), ...logs.map((log) => itemKey.position(subscription, log))];
      const [record, ...positions] = await getItems(table, keys);
      return { record: toRecord(record), positions: positions.map(toPosition) };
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

    async notePosition(subscription, log, { expected, notBefore, failing, expiresAt }) {
      await updateItem(table, itemKey.position(subscription, log), {
        set: {
          v: FORMAT,
          notBefore: notBefore === undefined ? undefined : number(notBefore),
          failing: failing && text(JSON.stringify(failing)),
          ttl: ttlOf(expiresAt),
        },
        add: expected === undefined ? undefined : { expected: { NS: [String(expected)] } },
      });
    },

    async fencePosition(subscription, log, fence, expiresAt) {
      const set = { v: FORMAT, fence: text(fence), fenced: { BOOL: true }, ttl: ttlOf(expiresAt) };
      await updateItem(table, itemKey.position(subscription, log), { set });
    },

    async recordStart(subscription, startAt) {
      const key = itemKey.subscription(subscription);
      const change = { set: { v: FORMAT, startAt: number(startAt) }, condition: 'attribute_not_exists(#startAt)' };
      if (await updateItem(table, key, change)) return startAt;
      return toRecord(await getItem(table, key)).startAt ?? startAt;
    },

    saveTerms: (subscription, terms, from) =>
      updateItem(table, itemKey.subscription(subscription), {
        set: { v: FORMAT, terms: text(JSON.stringify(terms)) },
        condition: from ? '#terms = :from' : 'attribute_not_exists(#terms)',
        values: from && { ':from': text(JSON.stringify(from)) },
      }),

    readCatchUp: (subscription) => readCatchUp(table, subscription),
  };
}

function toRecord(item: Item = {}): SubscriptionRecord {
  return {
    startAt: numberIn(item.startAt),
    heardAt: numberIn(item.heardAt),
    terms: item.terms?.S === undefined ? undefined : JSON.parse(item.terms.S),
    paused: item.paused?.BOOL === true,
    leaseUntil: numberIn(item.leaseUntil),
  };
}
